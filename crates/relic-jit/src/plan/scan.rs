//! Decodes one basic block, and finds what is true of it however it is reached.
//!
//! The iVM computes every address on the stack: a jump target is `get_pc` plus a constant, and a
//! local variable is `get_sp` plus a constant. So the scanner runs the block abstractly, tracking
//! only constants and `sp + constant`. That is enough to see where the block jumps, how it moves
//! the stack pointer, and which of its loads and stores access locals. For example,
//! `get_sp; push1 8; add; load8` reads the stack word at offset 8, and needs no pointer check.

use relic_ivm::internal::{Decoded, Op};

use crate::float::FloatCall;
use crate::guest::{Guest, access_size, arithmetic};
use crate::ir::Binary;
use crate::profile::PointerTarget;

/// The most instructions in a block. Blocks are kept short because the longest one adds to the fuel
/// that a region needs.
const MAX_BLOCK_INSTRUCTIONS: usize = 400;

/// A decoded instruction, with what the scanner and the profile know about it.
#[derive(Clone, Copy, Debug)]
pub struct Instruction {
    pub pc: u64,
    pub decoded: Decoded,
    /// For a load, a store or `set_sp`: the stack offset of its address, if that is known.
    pub offset: Option<i32>,
    /// For a load or store: where the profile expects it to land.
    pub pointer_target: PointerTarget,
    /// For a store: whether it has landed below the end of the code.
    pub is_below_code_end: bool,
}

/// How a block ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ending {
    /// Goes to this address.
    Goto(u64),
    /// Goes to this address if it pops 0.
    Branch(u64),
    /// Jumps to a computed address.
    Jump,
    /// Jumps to an address that was left on the stack.
    Return,
    /// Sets the stack pointer to something unknown.
    NewStack,
    /// Stops before an instruction that only the interpreter can execute.
    Interpreted,
}

/// One use of the stack by a block. Offsets are multiples of 8.
#[derive(Clone, Copy, Debug)]
pub enum StackUse {
    Read(i32),
    /// The whole word is replaced.
    Write(i32),
    /// Any word may become visible here, through a pointer or at a side exit.
    Observe,
}

/// A basic block of guest code.
pub struct BasicBlock {
    pub pc: u64,
    pub instructions: Vec<Instruction>,
    /// Its uses of the stack, in order.
    pub stack_uses: Vec<StackUse>,
    pub ending: Ending,
    /// The address after the block, and the stack pointer there.
    pub next: u64,
    pub offset_after: i32,
    /// Whether it looks like a call: it jumps away with `next` on top of the stack.
    pub is_call: bool,
    /// Set if the block stands for a replaced routine. Its one instruction is then the return,
    /// which takes no step.
    pub float_call: Option<FloatCall>,
}

impl BasicBlock {
    pub fn last_pc(&self) -> u64 {
        self.instructions.last().map_or(self.pc, |it| it.pc)
    }

    /// Whether its last instruction only pops a target, a condition or a stack pointer, and so
    /// writes nothing.
    pub fn ends_by_popping(&self) -> bool {
        let jumps =
            |it: &Instruction| it.decoded.op == Op::Jump || it.decoded.branch_target().is_some();
        self.ending == Ending::NewStack || self.instructions.last().is_some_and(jumps)
    }
}

/// What the scanner knows about the value of a stack word.
#[derive(Clone, Copy, PartialEq)]
enum AbstractValue {
    Const(u64),
    /// The address at this stack offset.
    Stack(u64),
    /// What the word at this offset held before the block.
    Incoming(i32),
    Unknown,
}

struct Scanner<'a> {
    guest: &'a Guest<'a>,
    offset: i32,
    /// The words that the block has written, by offset. A later entry overrides an earlier one.
    words: Vec<(i32, AbstractValue)>,
    stack_uses: Vec<StackUse>,
}

fn scan_float_call(call: FloatCall, pc: u64, offset: i32) -> BasicBlock {
    let decoded = Decoded { op: Op::Jump, immediate: 0, next: pc + 1 };
    let reads = (0..=call.operation.arity() as i32).map(|word| StackUse::Read(offset + 8 * word));
    BasicBlock {
        pc,
        instructions: vec![Instruction {
            pc,
            decoded,
            offset: None,
            pointer_target: PointerTarget::Anywhere,
            is_below_code_end: false,
        }],
        stack_uses: reads.chain([StackUse::Observe, StackUse::Write(offset + 8)]).collect(),
        ending: Ending::Return,
        next: decoded.next,
        offset_after: offset + 8,
        is_call: false,
        float_call: Some(call),
    }
}

/// Scans the block at `pc`, where the stack pointer is at `offset`.
pub fn scan(guest: &Guest, pc: u64, offset: i32) -> BasicBlock {
    if let Some(call) = guest.float_call(pc, offset) {
        return scan_float_call(call, pc, offset);
    }
    let mut scanner = Scanner { guest, offset, words: Vec::new(), stack_uses: Vec::new() };
    let (mut instructions, mut next) = (Vec::new(), pc);
    let ending = loop {
        // A long block is best cut after an instruction that pushes nothing, when no address is
        // half computed.
        let is_between =
            instructions.last().is_some_and(|it: &Instruction| it.decoded.op.row().pushes == 0);
        if instructions.len()
            >= if is_between { MAX_BLOCK_INSTRUCTIONS / 2 } else { MAX_BLOCK_INSTRUCTIONS }
        {
            break Ending::Goto(next);
        }
        let Some(decoded) =
            guest.decode(next).filter(|it| guest.can_compile(it.op, scanner.offset))
        else {
            break Ending::Interpreted;
        };
        let (pointer_target, is_below_code_end) = match access_size(decoded.op) {
            Some(_) => (guest.profile.pointer_target(next), guest.profile.is_below_code_end(next)),
            None => (PointerTarget::Anywhere, false),
        };
        let mut instruction =
            Instruction { pc: next, decoded, offset: None, pointer_target, is_below_code_end };
        let ending = scanner.step(&mut instruction);
        instructions.push(instruction);
        next = decoded.next;
        if let Some(ending) = ending {
            break ending;
        }
    };
    let jumps_away =
        matches!(ending, Ending::Jump) || matches!(ending, Ending::Goto(to) if to != next);
    let is_call = jumps_away && scanner.word(scanner.offset) == AbstractValue::Const(next);
    let Scanner { stack_uses, offset: offset_after, .. } = scanner;
    BasicBlock {
        pc,
        instructions,
        stack_uses,
        ending,
        next,
        offset_after,
        is_call,
        float_call: None,
    }
}

impl Scanner<'_> {
    fn word(&self, offset: i32) -> AbstractValue {
        let found = self.words.iter().rfind(|(at, _)| *at == offset);
        found.map_or(AbstractValue::Incoming(offset), |(_, known)| *known)
    }

    fn read(&mut self, offset: i32) -> AbstractValue {
        self.stack_uses.push(StackUse::Read(offset));
        self.word(offset)
    }

    fn write(&mut self, offset: i32, known: AbstractValue) {
        self.stack_uses.push(StackUse::Write(offset));
        self.words.push((offset, known));
    }

    fn pop(&mut self) -> AbstractValue {
        self.offset += 8;
        self.read(self.offset - 8)
    }

    fn push(&mut self, known: AbstractValue) {
        self.offset -= 8;
        self.write(self.offset, known);
    }

    /// Applies one instruction, and returns the block's ending if it is the last.
    fn step(&mut self, instruction: &mut Instruction) -> Option<Ending> {
        use AbstractValue::{Const, Stack, Unknown};
        let Decoded { op, immediate, next } = instruction.decoded;
        if let Some(target) = instruction.decoded.branch_target() {
            // A jump to the next instruction is a way to drop a word.
            if target == next {
                self.offset += 8;
                return None;
            }
            return Some(match self.pop() {
                Const(0) => Ending::Goto(target),
                Const(_) => Ending::Goto(next),
                _ => Ending::Branch(target),
            });
        }
        if let Some(size) = access_size(op) {
            instruction.offset = self.access(size, op.row().pushes == 1);
            return None;
        }
        let result = match op {
            Op::Nop => return None,
            Op::Jump => {
                return Some(match self.pop() {
                    Const(target) => Ending::Goto(target),
                    AbstractValue::Incoming(from) if from < self.offset => Ending::Return,
                    _ => Ending::Jump,
                });
            }
            Op::SetSp => {
                let Stack(offset) = self.pop() else { return Some(Ending::NewStack) };
                instruction.offset = self.guest.stack.as_stack_pointer(offset as i64);
                let Some(offset) = instruction.offset else { return Some(Ending::NewStack) };
                self.offset = offset;
                return None;
            }
            Op::GetPc => Const(next),
            Op::GetSp => Stack(self.offset as u64),
            Op::Push0 | Op::Push1 | Op::Push2 | Op::Push4 | Op::Push8 => Const(immediate),
            Op::Not | Op::Pow2 | Op::Extend1 | Op::Extend2 | Op::Extend4 => {
                match (op, self.pop()) {
                    (Op::Not, Const(x)) => Const(!x),
                    (Op::Pow2, Const(x)) => Const(Binary::Shl.apply(1, x)),
                    (Op::Extend1, Const(x @ ..0x100)) => Const(x as i8 as u64),
                    (Op::Extend2, Const(x @ ..0x1_0000)) => Const(x as i16 as u64),
                    (Op::Extend4, Const(x @ ..0x1_0000_0000)) => Const(x as i32 as u64),
                    _ => Unknown,
                }
            }
            _ => match arithmetic(op) {
                Some(op) => match (op, self.pop(), self.pop()) {
                    (_, Const(y), Const(x)) => Const(op.apply(x, y)),
                    (Binary::Add, Const(c), Stack(at)) | (Binary::Add, Stack(at), Const(c)) => {
                        Stack(at.wrapping_add(c))
                    }
                    _ => Unknown,
                },
                None => {
                    self.device(op);
                    return None;
                }
            },
        };
        self.push(result);
        None
    }

    fn device(&mut self, op: Op) {
        self.stack_uses.push(StackUse::Observe);
        for _ in 0..op.row().pops {
            self.pop();
        }
        if op.row().pushes == 1 {
            self.push(AbstractValue::Unknown);
        }
    }

    /// Applies a load or store, and returns its stack offset if that is known.
    fn access(&mut self, size: u32, is_load: bool) -> Option<i32> {
        let offset = match self.pop() {
            AbstractValue::Stack(offset) => self.guest.stack.within_word(offset as i64, size),
            _ => None,
        };
        let stored = (!is_load).then(|| self.pop());
        let mut loaded = AbstractValue::Unknown;
        match (offset.map(|offset| offset & !7), stored) {
            (Some(word), None) if size == 8 => loaded = self.read(word),
            (Some(word), Some(known)) if size == 8 => self.write(word, known),
            (Some(word), _) => {
                self.read(word);
                if !is_load {
                    self.write(word, AbstractValue::Unknown);
                }
            }
            (None, _) => {
                self.stack_uses.push(StackUse::Observe);
                if !is_load {
                    // The store may hit any word. Words now read as `Incoming`, which may be wrong,
                    // but that only guides the guess that a jump is a return.
                    self.words.clear();
                }
            }
        }
        if is_load {
            self.push(loaded);
        }
        offset
    }
}
