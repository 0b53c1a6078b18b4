//! Tells code from data, by following the control flow from address 0.
//!
//! Jumps take their target from the stack, so the tracer simulates just enough of the stack to
//! recognise constants and addresses. What only a computed jump reaches cannot be known that way.
//! So it also tries labels, addresses that the code pushes, the bytes after an unconditional jump,
//! and typical accesses to the stack. Each counts as code if its bytes decode plausibly.
//!
//! A wrong guess costs only readability, because code and data are both printed so that they
//! assemble to the same bytes.

use std::collections::BTreeMap;

use relic_core::MAX_TEXT_BYTES;
use relic_ivm::Isa;
use relic_ivm::internal::{Decoded, Op};
use rustc_hash::FxHashSet;

/// The [`plausibility`] from which a guess counts as code: about three instructions and an `exit`, or
/// one and a jump.
const MIN_PLAUSIBILITY: u8 = 4;
/// The plausibility of a lone `exit`, which is any zero byte.
const EXIT_PLAUSIBILITY: u8 = 1;
/// Tracing stops after this many instructions. Each prints as more than 32 bytes, so the text would
/// be too large to assemble anyway.
const MAX_INSTRUCTIONS: u64 = MAX_TEXT_BYTES / 32;

/// What a byte of the binary has turned out to be.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum ByteKind {
    Data,
    Opcode,
    Immediate,
}

/// What an instruction is known to do. This becomes a comment in the disassembly.
#[derive(Clone, Copy)]
pub enum Note {
    /// It completes the computation of this address.
    Pushes(u64),
    Jumps(u64),
    Calls(u64),
    /// It loads from this offset from the stack pointer.
    Loads(u64),
    /// It stores to this offset from the stack pointer.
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

/// The result of tracing a binary.
pub struct Flow<'a> {
    bytes: &'a [u8],
    isa: Isa,
    pub kinds: Vec<ByteKind>,
    pub notes: BTreeMap<u64, Note>,
    /// See [`plausibility`].
    plausibility: Vec<u8>,
    /// Addresses still to follow that are known to be code.
    certain: Vec<u64>,
    /// Addresses still to follow if they look like code.
    possible: Vec<u64>,
    /// Addresses that are loaded from or stored to.
    variables: FxHashSet<u64>,
    instructions: u64,
}

impl<'a> Flow<'a> {
    pub fn trace(bytes: &'a [u8], isa: Isa, labels: Vec<u64>) -> Self {
        let (kinds, plausibility) = (vec![ByteKind::Data; bytes.len()], plausibility(bytes, isa));
        let (notes, variables) = Default::default();
        let mut flow = Self {
            bytes,
            isa,
            kinds,
            notes,
            plausibility,
            certain: vec![0],
            possible: labels,
            variables,
            instructions: 0,
        };
        flow.explore();
        for at in 0..bytes.len() {
            if flow.kinds[at] == ByteKind::Data && flow.uses_stack_at(at as u64) {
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
                if self.plausibility_at(address) >= MIN_PLAUSIBILITY
                    && !self.variables.contains(&address)
                {
                    self.follow(address);
                }
            } else {
                return;
            }
        }
    }

    /// Whether the instructions for `&n` are at `address`. Compiled code is full of them, so they
    /// reveal functions that nothing refers to.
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

    fn plausibility_at(&self, address: u64) -> u8 {
        usize::try_from(address).ok().and_then(|at| self.plausibility.get(at)).copied().unwrap_or(0)
    }

    /// Records the bytes from `address` on as instructions, up to an unconditional jump, an `exit`,
    /// an undefined opcode or code that has been traced already.
    fn follow(&mut self, mut address: u64) {
        let mut stack = Vec::new();
        while self.instructions < MAX_INSTRUCTIONS
            && let Some(instruction) = self.isa.decode(self.bytes, address)
        {
            let kinds = &mut self.kinds[address as usize..instruction.next as usize];
            if instruction.op == Op::Undefined || kinds.iter().any(|&kind| kind != ByteKind::Data) {
                return;
            }
            self.instructions += 1;
            kinds.fill(ByteKind::Immediate);
            kinds[0] = ByteKind::Opcode;
            if !self.step(address, instruction, &mut stack) {
                return self.possible.push(instruction.next);
            }
            address = instruction.next;
        }
    }

    /// Applies an instruction to what is known of the stack. Returns whether control can fall
    /// through to the next one.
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

    /// Handles a jump that is always taken, and returns `false`. If it leaves an address on the
    /// stack, it is probably a call that returns there.
    fn jump(&mut self, at: u64, next: u64, target: Word, below: Word) -> bool {
        if let Word::Address(back) = below
            && (back == next || self.plausibility_at(back) > EXIT_PLAUSIBILITY)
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

/// For each address, how plausible it is that code starts there. It grows with the number of
/// instructions before the next jump or `exit`, and is 0 if an undefined opcode comes first.
///
/// Text and tables soon hit an undefined opcode. Small numbers soon hit a zero byte, which is
/// `exit`, so ending in `exit` counts for less than ending in a jump.
fn plausibility(bytes: &[u8], isa: Isa) -> Vec<u8> {
    let mut plausibility = vec![0u8; bytes.len() + 1];
    for at in (0..bytes.len()).rev() {
        let Some(instruction) = isa.decode(bytes, at as u64) else { continue };
        let is_branch =
            || isa.decode(bytes, instruction.next).and_then(|i| i.branch_target()).is_some();
        plausibility[at] = match (instruction.op, plausibility[instruction.next as usize]) {
            (Op::Exit, _) => EXIT_PLAUSIBILITY,
            (Op::Jump, _) => MIN_PLAUSIBILITY - 1,
            (Op::Push0, _) if is_branch() => MIN_PLAUSIBILITY - 1,
            (Op::Undefined, _) | (_, 0) => 0,
            (Op::Nop, rest) => rest,
            (_, rest) => rest.saturating_add(1),
        };
    }
    plausibility
}
