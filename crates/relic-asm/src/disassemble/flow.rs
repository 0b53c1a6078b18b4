//! Tells code from data, by following the jumps from address 0.
//!
//! What only a computed jump reaches cannot be known. So labels, addresses that the code takes,
//! gaps after code and uses of the stack are tried too, and count as code if they read like it. A
//! wrong guess costs only readability, since both spell out the same bytes.

use std::collections::BTreeMap;

use relic_core::MAX_TEXT_BYTES;
use relic_ivm::Isa;
use relic_ivm::internal::{Decoded, Op};
use rustc_hash::FxHashSet;

/// A stretch reads like code if it earns this much before it jumps or exits.
const CONVINCING: u8 = 4;
/// So many lines of code are sure to be more text than can be read back, so tracing stops there.
const MOST_INSTRUCTIONS: u64 = MAX_TEXT_BYTES / 32;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Byte {
    Data,
    Opcode,
    Immediate,
}

/// What an instruction turns out to do.
#[derive(Clone, Copy)]
pub enum Note {
    Pushes(u64),
    Jumps(u64),
    Calls(u64),
    /// With the offset from the stack pointer.
    Loads(u64),
    Stores(u64),
}

/// What is known of a word on the stack.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Word {
    Unknown,
    Number(u64),
    Address(u64),
    Stack(u64),
}

pub struct Flow<'a> {
    bytes: &'a [u8],
    isa: Isa,
    pub kinds: Vec<Byte>,
    pub notes: BTreeMap<u64, Note>,
    /// For each address, how much the bytes from there on read like code. 0 is not at all.
    likeness: Vec<u8>,
    certain: Vec<u64>,
    possible: Vec<u64>,
    /// Addresses that are loaded from or stored to.
    variables: FxHashSet<u64>,
    instructions: u64,
}

impl<'a> Flow<'a> {
    pub fn trace(bytes: &'a [u8], isa: Isa, labels: Vec<u64>) -> Self {
        let (kinds, likeness) = (vec![Byte::Data; bytes.len()], likeness(bytes, isa));
        let (notes, variables) = Default::default();
        let mut flow = Self {
            bytes,
            isa,
            kinds,
            notes,
            likeness,
            certain: vec![0],
            possible: labels,
            variables,
            instructions: 0,
        };
        flow.explore();
        for at in 0..bytes.len() {
            if flow.kinds[at] == Byte::Data && flow.uses_stack_at(at as u64) {
                flow.possible.push(at as u64);
                flow.explore();
            }
        }
        flow
    }

    fn explore(&mut self) {
        loop {
            if let Some(address) = self.certain.pop() {
                self.follow(address);
            } else if let Some(address) = self.possible.pop() {
                if self.likeness_at(address) >= CONVINCING && !self.variables.contains(&address) {
                    self.follow(address);
                }
            } else {
                return;
            }
        }
    }

    /// Whether the instructions for `&n` stand at `address`: the mark of code that nothing refers
    /// to.
    fn uses_stack_at(&self, address: u64) -> bool {
        let decode = |at| self.isa.decode(self.bytes, at);
        let mut ops =
            std::iter::successors(decode(address), |last| decode(last.next)).map(|i| i.op);
        ops.next() == Some(Op::GetSp)
            && matches!(ops.next(), Some(Op::Push1 | Op::Push2))
            && matches!(
                [ops.next(), ops.next()],
                [Some(Op::Add), _] | [Some(Op::Not), Some(Op::Add)]
            )
    }

    fn likeness_at(&self, address: u64) -> u8 {
        usize::try_from(address).ok().and_then(|at| self.likeness.get(at)).copied().unwrap_or(0)
    }

    /// Marks the instructions from `address` on, until one cannot be followed by the next.
    fn follow(&mut self, mut address: u64) {
        let mut stack = Vec::new();
        while self.instructions < MOST_INSTRUCTIONS
            && let Some(instruction) = self.isa.decode(self.bytes, address)
        {
            let kinds = &mut self.kinds[address as usize..instruction.next as usize];
            if instruction.op == Op::Undefined || kinds.iter().any(|&kind| kind != Byte::Data) {
                return;
            }
            self.instructions += 1;
            kinds.fill(Byte::Immediate);
            kinds[0] = Byte::Opcode;
            if !self.step(address, instruction, &mut stack) {
                return self.possible.push(instruction.next);
            }
            address = instruction.next;
        }
    }

    /// Applies an instruction to what is known of the stack. Says whether the next one can follow.
    fn step(&mut self, at: u64, instruction: Decoded, stack: &mut Vec<Word>) -> bool {
        use Word::{Address, Number, Stack, Unknown};
        let (op, row) = (instruction.op, instruction.op.row());
        let [top, below] = [0, 1].map(|n| stack.iter().nth_back(n).copied().unwrap_or(Unknown));
        stack.truncate(stack.len().saturating_sub(row.pops.into()));

        if let Some(target) = instruction.branch_target() {
            if top == Number(0) {
                return self.jump(at, instruction.next, Address(target), below);
            }
            self.certain.push(target);
            self.notes.extend((target != instruction.next).then_some((at, Note::Jumps(target))));
        }
        let result = match (op, top, below) {
            (Op::Exit, ..) => return false,
            (Op::Jump, ..) => return self.jump(at, instruction.next, top, below),
            (Op::GetPc, ..) => Address(instruction.next),
            (Op::GetSp, ..) => Stack(0),
            (Op::Push0 | Op::Push1 | Op::Push2 | Op::Push4 | Op::Push8, ..) => {
                Number(instruction.immediate)
            }
            (Op::Not, Number(x), _) => Number(!x),
            (Op::Pow2, Number(x @ 0..64), _) => Number(1 << x),
            (Op::Add, Number(y), Stack(x)) => Stack(x.wrapping_add(y)),
            (Op::Add, Number(y), Address(x)) | (Op::Add, Address(x), Number(y)) => {
                let address = x.wrapping_add(y);
                self.notes.insert(at, Note::Pushes(address));
                self.possible.push(address);
                Address(address)
            }
            (Op::Load1 | Op::Load2 | Op::Load4 | Op::Load8, ..) => {
                self.access(at, top, Note::Loads)
            }
            (Op::Store1 | Op::Store2 | Op::Store4 | Op::Store8, ..) => {
                self.access(at, top, Note::Stores)
            }
            _ => Unknown,
        };
        stack.extend(std::iter::repeat_n(result, row.pushes.into()));
        true
    }

    fn access(&mut self, at: u64, place: Word, note: fn(u64) -> Note) -> Word {
        match place {
            Word::Address(address) => _ = self.variables.insert(address),
            Word::Stack(offset) => _ = self.notes.insert(at, note(offset)),
            _ => {}
        }
        Word::Unknown
    }

    /// A jump that is always taken. One that leaves an address on the stack is likely to come back
    /// to it.
    fn jump(&mut self, at: u64, next: u64, target: Word, below: Word) -> bool {
        if let Word::Address(back) = below
            && (back == next || self.likeness_at(back) > 1)
        {
            self.certain.push(back);
        }
        if let Word::Address(target) = target {
            let note = if below == Word::Address(next) { Note::Calls } else { Note::Jumps };
            self.notes.insert(at, note(target));
            self.certain.push(target);
        }
        false
    }
}

/// Text and tables soon hit an undefined opcode, and small numbers an `exit`, which so earns least.
fn likeness(bytes: &[u8], isa: Isa) -> Vec<u8> {
    let mut likeness = vec![0u8; bytes.len() + 1];
    for at in (0..bytes.len()).rev() {
        let Some(instruction) = isa.decode(bytes, at as u64) else { continue };
        let is_branch =
            || isa.decode(bytes, instruction.next).and_then(|i| i.branch_target()).is_some();
        likeness[at] = match (instruction.op, likeness[instruction.next as usize]) {
            (Op::Exit, _) => 1,
            (Op::Jump, _) => CONVINCING - 1,
            (Op::Push0, _) if is_branch() => CONVINCING - 1,
            (Op::Undefined, _) | (_, 0) => 0,
            (Op::Nop, rest) => rest,
            (_, rest) => rest.saturating_add(1),
        };
    }
    likeness
}
