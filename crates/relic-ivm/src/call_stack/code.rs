//! What the code in memory says about calls, returns and the depth of the stack.

use std::collections::VecDeque;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::path::{Path, Word};
use crate::isa::{Decoded, Op};
use crate::{Isa, memory};

/// The most instructions followed for one call stack, which keeps it to a fraction of a second.
const MAX_INSTRUCTIONS: usize = 4_000_000;
/// The most instructions in one walk. The largest functions of SQLite and Ghostscript have fewer.
const MAX_WALK_INSTRUCTIONS: usize = 400_000;
/// A loop that pushes reaches the same instruction at ever greater stack depths. It is followed
/// until it has been seen at this many.
const MAX_DEPTHS: usize = 3;
/// How many levels of callees are examined. Deeper ones are taken to return in the usual way.
const MAX_CALLEE_LEVELS: usize = 6;
/// The longest code, in bytes, from the push of a return address to the end of its call.
const MAX_CALL_BYTES: u64 = 96;
/// A jump table has no length, so it ends at the first entry that leads further than this.
const MAX_CASE_DISTANCE: u64 = 256 << 10;
/// The most entries that are read from one jump table.
const MAX_CASES: u64 = 4096;

/// What the jump that ends at some address does.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Jump {
    /// It leaves its own end on the stack. A call through a pointer has no known `callee`.
    Call {
        callee: Option<u64>,
    },
    ToLabel,
    /// A return, a computed jump, or no jump at all.
    Other,
}

/// A jump to a word that was on the stack at the start of a walk. Distances are from the stack
/// pointer at that start.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Return {
    /// Where the word lay.
    pub slot: i64,
    /// The stack pointer after the jump.
    pub sp: i64,
}

/// The result of following every path from one address to the returns, stepping over calls.
#[derive(Default)]
pub(super) struct Walk {
    /// For each instruction, the distances of the stack pointer from where it started.
    depths: FxHashMap<u64, Depths>,
    /// Those that pass the fewest calls come first.
    pub returns: Vec<Return>,
    /// Whether some path could not be followed to its end.
    pub is_partial: bool,
    /// Whether a loop changes the depth of the stack.
    pub has_varying_depth: bool,
}

/// A list that needs no allocation, since there is one for each instruction.
#[derive(Default)]
struct Depths {
    values: [i64; MAX_DEPTHS],
    count: usize,
}

impl Walk {
    /// The depths at which the walk meets the instruction at `pc`.
    pub fn depths_at(&self, pc: u64) -> &[i64] {
        self.depths.get(&pc).map_or(&[], |depths| &depths.values[..depths.count])
    }

    /// Records that `pc` is reached at `depth`, and says whether to follow the code from there.
    fn arrive(&mut self, pc: u64, depth: i64) -> bool {
        let depths = self.depths.entry(pc).or_default();
        if depths.values[..depths.count].contains(&depth) {
            return false;
        }
        if depths.count == MAX_DEPTHS {
            self.has_varying_depth = true;
            return false;
        }
        depths.values[depths.count] = depth;
        depths.count += 1;
        true
    }
}

/// A walk in progress.
struct Walker {
    walk: Walk,
    start_sp: u64,
    /// Each path, and the call that it has yet to step over.
    pending: VecDeque<(Path, Option<Jump>)>,
}

/// The code in a machine's memory, with what has been found out about it.
pub(super) struct Code<'a> {
    isa: Isa,
    memory: &'a [u8],
    instructions_left: usize,
    callee_level: usize,
    jumps: FxHashMap<u64, Jump>,
    walks: FxHashMap<u64, Rc<Walk>>,
    pops: FxHashMap<u64, Option<i64>>,
}

impl<'a> Code<'a> {
    pub fn new(isa: Isa, memory: &'a [u8]) -> Self {
        let (jumps, walks, pops) = Default::default();
        let instructions_left = MAX_INSTRUCTIONS;
        Self { isa, memory, instructions_left, callee_level: 0, jumps, walks, pops }
    }

    /// The instruction at `pc`, unless it would fault.
    pub fn instruction(&self, pc: u64) -> Option<Decoded> {
        self.isa.decode(self.memory, pc).filter(|instruction| instruction.op != Op::Undefined)
    }

    /// The walk from `pc`, whatever the stack holds.
    pub fn walk_from(&mut self, pc: u64) -> Rc<Walk> {
        if let Some(walk) = self.walks.get(&pc) {
            return Rc::clone(walk);
        }
        let walk = Rc::new(self.walk(Path::symbolic(pc), false));
        self.walks.insert(pc, Rc::clone(&walk));
        walk
    }

    /// The walk from the machine's next instruction, which can use what the stack holds now.
    pub fn walk_from_current(&mut self, pc: u64, sp: u64) -> Walk {
        let mut path = Path::current(pc, sp);
        if self.op_at(pc.wrapping_sub(1)) == Op::Push0 && memory::get(self.memory, sp, 8) == Some(0)
        {
            path.previous = Op::Push0;
        }
        self.walk(path, false)
    }

    /// How many bytes a call takes off the stack, its return address included. `None` if the
    /// callee never returns.
    pub fn bytes_popped_by(&mut self, callee: Option<u64>) -> Option<i64> {
        const USUAL: Option<i64> = Some(8);
        let Some(callee) = callee else { return USUAL };
        if let Some(&known) = self.pops.get(&callee) {
            return known;
        }
        if self.callee_level == MAX_CALLEE_LEVELS {
            return USUAL;
        }
        // A recursive call finds this entry.
        self.pops.insert(callee, USUAL);
        self.callee_level += 1;
        let walk = self.walk(Path::symbolic(callee), true);
        self.callee_level -= 1;
        let popped = match walk.returns.iter().find(|exit| exit.slot == 0) {
            Some(exit) => Some(exit.sp),
            None if walk.is_partial || !walk.returns.is_empty() => USUAL,
            None => None,
        };
        self.pops.insert(callee, popped);
        popped
    }

    /// What the jump just before `end` does. Code cannot be decoded backwards, so each start
    /// before it is tried, nearest first.
    pub fn jump_before(&mut self, end: u64) -> Jump {
        let before = |distance| self.op_at(end.wrapping_sub(distance));
        let is_branch = matches!(before(2), Op::JumpZero | Op::JumpForward | Op::JumpBack);
        if before(1) != Op::Jump && !(is_branch && before(3) == Op::Push0) {
            return Jump::Other;
        }
        if let Some(&known) = self.jumps.get(&end) {
            return known;
        }
        let mut jump = Jump::Other;
        for start in (end.saturating_sub(MAX_CALL_BYTES)..end).rev() {
            let Some((target, top)) = self.run_to_jump(start, end) else { continue };
            let label = if let Word::Label(address) = target { Some(address) } else { None };
            if top == Word::Label(end) {
                jump = Jump::Call { callee: label };
                break;
            }
            if label.is_some() {
                jump = Jump::ToLabel;
            }
        }
        self.jumps.insert(end, jump);
        jump
    }

    /// Whether `address` follows a call.
    pub fn is_return_address(&mut self, address: u64) -> bool {
        matches!(self.jump_before(address), Jump::Call { .. })
    }

    /// If the code from `start` runs straight to a jump that ends at `end`: that jump's target,
    /// and the word that it leaves on top.
    fn run_to_jump(&self, start: u64, end: u64) -> Option<(Word, Word)> {
        let mut path = Path::symbolic(start);
        while path.pc < end {
            let instruction = self.instruction(path.pc).filter(|it| it.op != Op::Exit)?;
            if let Some(target) = pop_jump_target(&mut path, instruction) {
                return (instruction.next == end).then(|| (target, path.top()));
            }
            if instruction.branch_target().is_some_and(|target| target != instruction.next) {
                return None;
            }
            path.execute(instruction, self.memory);
        }
        None
    }

    fn op_at(&self, address: u64) -> Op {
        let opcode = memory::get(self.memory, address, 1);
        opcode.map_or(Op::Undefined, |opcode| self.isa.ops()[opcode as usize])
    }

    fn walk(&mut self, start: Path, stops_at_return: bool) -> Walk {
        let start_sp = start.sp;
        let mut walker =
            Walker { walk: Walk::default(), start_sp, pending: [(start, None)].into() };
        let mut dead_ends = Vec::new();
        while let Some((mut path, call)) = walker.next_path(stops_at_return) {
            if let Some(Jump::Call { callee }) = call {
                let popped = self.bytes_popped_by(callee);
                path.set_sp(path.sp.wrapping_add_signed(popped.unwrap_or(8)));
                if popped.is_none() {
                    // What follows such a call is not its continuation, but the frame is still there.
                    dead_ends.push((path.pc, path.sp.wrapping_sub(start_sp) as i64));
                    continue;
                }
            }
            self.follow(path, &mut walker);
            if stops_at_return && walker.walk.returns.iter().any(|exit| exit.slot == 0) {
                break;
            }
        }
        // These are recorded last. Otherwise a path that jumps to the same code would be taken for
        // one that was already followed.
        for (pc, depth) in dead_ends {
            walker.walk.arrive(pc, depth);
        }
        walker.walk
    }

    /// Follows a path up to its next jump, and queues the paths that go on from there.
    fn follow(&mut self, mut path: Path, walker: &mut Walker) {
        while walker.walk.arrive(path.pc, path.sp.wrapping_sub(walker.start_sp) as i64) {
            if self.instructions_left == 0 || walker.walk.depths.len() > MAX_WALK_INSTRUCTIONS {
                walker.walk.is_partial = true;
                return walker.pending.clear();
            }
            self.instructions_left -= 1;
            let Some(instruction) = self.instruction(path.pc).filter(|it| it.op != Op::Exit) else {
                return;
            };
            if let Some(target) = pop_jump_target(&mut path, instruction) {
                return self.follow_jump(path, target, instruction.next, walker);
            }
            path.execute(instruction, self.memory);
            if let Some(target) = instruction.branch_target().filter(|&target| target != path.pc) {
                path.is_current = false;
                walker.queue_path(&path, target);
            }
        }
    }

    /// Follows the jump to `target` that ends at `end`.
    fn follow_jump(&mut self, mut path: Path, target: Word, end: u64, walker: &mut Walker) {
        let value = path.resolve(target, self.memory);
        let written_as = if path.is_current { self.jump_before(end) } else { Jump::Other };
        let address = match value {
            Word::Label(address) => Some(address),
            Word::Number(address) if path.is_current || path.previous.row().immediate > 0 => {
                Some(address)
            }
            _ => None,
        };
        if path.top() == Word::Label(end) || matches!(written_as, Jump::Call { .. }) {
            (path.pc, path.is_current, path.previous) = (end, false, Op::Jump);
            return walker.pending.push_back((path, Some(Jump::Call { callee: address })));
        }
        // A walk from the machine's next instruction can start between a jump and the push of its
        // target. That target then looks like a return address, but is none.
        let may_return = written_as != Jump::ToLabel
            && address.is_none_or(|address| self.is_return_address(address));
        match (target, address) {
            (Word::Initial(_), _) if path.has_lost_sp => walker.walk.is_partial = true,
            (Word::Initial(slot), _) if may_return => {
                let distance = |address: u64| address.wrapping_sub(walker.start_sp) as i64;
                let exit = Return { slot: distance(slot), sp: distance(path.sp) };
                if !walker.walk.returns.contains(&exit) {
                    walker.walk.returns.push(exit);
                }
            }
            (_, Some(address)) => walker.queue_path(&path, address),
            // This is how `longjmp` ends, and it does not return.
            _ if path.has_lost_sp => {}
            (Word::TableEntry { table, base }, _) => {
                let entry = |index| memory::get(self.memory, table.wrapping_add(8 * index), 8);
                let cases = (0..MAX_CASES).map_while(entry).map(|case| case.wrapping_add(base));
                let is_near = |&case: &u64| case != base && case.abs_diff(end) <= MAX_CASE_DISTANCE;
                let queued = walker.pending.len();
                cases.take_while(is_near).for_each(|case| walker.queue_path(&path, case));
                walker.walk.is_partial |= walker.pending.len() == queued;
            }
            _ => walker.walk.is_partial = true,
        }
    }
}

impl Walker {
    /// Paths without a call come first. To find just any return, it is best to go on from the latest
    /// call, which examines far fewer callees than taking them all in turn.
    fn next_path(&mut self, wants_any_return: bool) -> Option<(Path, Option<Jump>)> {
        match self.pending.front() {
            Some((_, Some(_))) if wants_any_return => self.pending.pop_back(),
            _ => self.pending.pop_front(),
        }
    }

    fn queue_path(&mut self, path: &Path, pc: u64) {
        let mut path = path.clone();
        (path.pc, path.is_current, path.previous) = (pc, false, Op::Jump);
        self.pending.push_front((path, None));
    }
}

/// If `instruction` always jumps, pops its operand and gives its target.
fn pop_jump_target(path: &mut Path, instruction: Decoded) -> Option<Word> {
    if instruction.op == Op::Jump {
        return Some(path.pop());
    }
    // A short jump is written as a conditional one on a pushed 0.
    let target = instruction.branch_target().filter(|_| path.previous == Op::Push0)?;
    path.pop();
    Some(Word::Label(target))
}
