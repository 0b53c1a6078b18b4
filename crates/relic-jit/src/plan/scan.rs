//! Reads one basic block, and finds what is true of it however it is reached.
//!
//! Following constants and `sp + constant` through the block is enough to see where it jumps, how
//! it moves the stack pointer, and which of its loads and stores are really a function's locals.

use relic_ivm::internal::{Decoded, Op};

use crate::float::FloatCall;
use crate::guest::{Guest, access_size, arithmetic};
use crate::ir::Binary;
use crate::profile::Reach;

/// The most instructions in a block. The longest block adds to the fuel that a region needs.
const MAX_BLOCK: usize = 400;

#[derive(Clone, Copy, Debug)]
pub struct Instruction {
    pub pc: u64,
    pub decoded: Decoded,
    /// For a load, a store or `set_sp`: its address, if that is a known offset in the stack.
    pub offset: Option<i32>,
    pub reach: Reach,
    /// For a store: whether it has landed below the end of the code.
    pub is_among_code: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ending {
    Goto(u64),
    /// Goes to this address if it pops 0.
    Branch(u64),
    /// Jumps to a computed address.
    Jump,
    /// Jumps to an address that was left on the stack.
    Return,
    /// Sets the stack pointer to something unknown.
    NewStack,
    /// The instruction after the block is the interpreter's.
    Interpreted,
}

/// How a block touches the stack words, in order. Offsets are multiples of 8.
#[derive(Clone, Copy, Debug)]
pub enum Touch {
    Read(i32),
    /// The whole word is replaced.
    Write(i32),
    /// A side exit or a pointer may show any word.
    Observe,
}

pub struct Scanned {
    pub pc: u64,
    pub instructions: Vec<Instruction>,
    pub touches: Vec<Touch>,
    pub ending: Ending,
    /// The address after the block, and the stack pointer there.
    pub next: u64,
    pub offset_after: i32,
    /// It jumps away with its own next address on top of the stack.
    pub is_call: bool,
    /// It stands for a replaced routine. Its one instruction is then the return, and takes no step.
    pub float_call: Option<FloatCall>,
}

impl Scanned {
    pub fn last_pc(&self) -> u64 {
        self.instructions.last().map_or(self.pc, |it| it.pc)
    }

    /// Whether its last instruction decides where it goes, and so writes nothing.
    pub fn ends_by_popping(&self) -> bool {
        let jumps =
            |it: &Instruction| it.decoded.op == Op::Jump || it.decoded.branch_target().is_some();
        self.ending == Ending::NewStack || self.instructions.last().is_some_and(jumps)
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Known {
    Const(u64),
    Stack(u64),
    /// What the word at this offset held before the block.
    Incoming(i32),
    Unknown,
}

struct Scanner<'a> {
    guest: &'a Guest<'a>,
    offset: i32,
    words: Vec<(i32, Known)>,
    touches: Vec<Touch>,
}

fn scan_float_call(call: FloatCall, pc: u64, offset: i32) -> Scanned {
    let decoded = Decoded { op: Op::Jump, immediate: 0, next: pc + 1 };
    let reads = (0..=call.operation.arity() as i32).map(|word| Touch::Read(offset + 8 * word));
    Scanned {
        pc,
        instructions: vec![Instruction {
            pc,
            decoded,
            offset: None,
            reach: Reach::Anywhere,
            is_among_code: false,
        }],
        touches: reads.chain([Touch::Observe, Touch::Write(offset + 8)]).collect(),
        ending: Ending::Return,
        next: decoded.next,
        offset_after: offset + 8,
        is_call: false,
        float_call: Some(call),
    }
}

pub fn scan(guest: &Guest, pc: u64, offset: i32) -> Scanned {
    if let Some(call) = guest.float_call(pc, offset) {
        return scan_float_call(call, pc, offset);
    }
    let mut scanner = Scanner { guest, offset, words: Vec::new(), touches: Vec::new() };
    let (mut instructions, mut next) = (Vec::new(), pc);
    let ending = loop {
        // A long block is best cut between statements, when no address is half computed.
        let is_between =
            instructions.last().is_some_and(|it: &Instruction| it.decoded.op.row().pushes == 0);
        if instructions.len() >= if is_between { MAX_BLOCK / 2 } else { MAX_BLOCK } {
            break Ending::Goto(next);
        }
        let Some(decoded) =
            guest.decode(next).filter(|it| guest.can_compile(it.op, scanner.offset))
        else {
            break Ending::Interpreted;
        };
        let (reach, is_among_code) = match access_size(decoded.op) {
            Some(_) => (guest.profile.reach(next), guest.profile.is_among_code(next)),
            None => (Reach::Anywhere, false),
        };
        let mut instruction = Instruction { pc: next, decoded, offset: None, reach, is_among_code };
        let ending = scanner.step(&mut instruction);
        instructions.push(instruction);
        next = decoded.next;
        if let Some(ending) = ending {
            break ending;
        }
    };
    let jumps_away =
        matches!(ending, Ending::Jump) || matches!(ending, Ending::Goto(to) if to != next);
    let is_call = jumps_away && scanner.word(scanner.offset) == Known::Const(next);
    let Scanner { touches, offset: offset_after, .. } = scanner;
    Scanned { pc, instructions, touches, ending, next, offset_after, is_call, float_call: None }
}

impl Scanner<'_> {
    fn word(&self, offset: i32) -> Known {
        let found = self.words.iter().rfind(|(at, _)| *at == offset);
        found.map_or(Known::Incoming(offset), |(_, known)| *known)
    }

    fn read(&mut self, offset: i32) -> Known {
        self.touches.push(Touch::Read(offset));
        self.word(offset)
    }

    fn write(&mut self, offset: i32, known: Known) {
        self.touches.push(Touch::Write(offset));
        self.words.push((offset, known));
    }

    fn pop(&mut self) -> Known {
        self.offset += 8;
        self.read(self.offset - 8)
    }

    fn push(&mut self, known: Known) {
        self.offset -= 8;
        self.write(self.offset, known);
    }

    fn step(&mut self, instruction: &mut Instruction) -> Option<Ending> {
        use Known::{Const, Stack, Unknown};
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
                    Known::Incoming(from) if from < self.offset => Ending::Return,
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
        self.touches.push(Touch::Observe);
        for _ in 0..op.row().pops {
            self.pop();
        }
        if op.row().pushes == 1 {
            self.push(Known::Unknown);
        }
    }

    /// A load or store. Gives its offset in the stack, if it has a known one.
    fn access(&mut self, size: u32, is_load: bool) -> Option<i32> {
        let offset = match self.pop() {
            Known::Stack(offset) => self.guest.stack.within_word(offset as i64, size),
            _ => None,
        };
        let stored = (!is_load).then(|| self.pop());
        let mut loaded = Known::Unknown;
        match (offset.map(|offset| offset & !7), stored) {
            (Some(word), None) if size == 8 => loaded = self.read(word),
            (Some(word), Some(known)) if size == 8 => self.write(word, known),
            (Some(word), _) => {
                self.read(word);
                if !is_load {
                    self.write(word, Known::Unknown);
                }
            }
            (None, _) => {
                self.touches.push(Touch::Observe);
                if !is_load {
                    // It may hit any word. `Incoming` only guides guesses, so it may be wrong.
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
