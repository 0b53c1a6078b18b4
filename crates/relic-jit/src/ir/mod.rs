//! The intermediate form: a region of guest code as blocks of statements over pure values.
//!
//! It has no stack. Stack words are values, and reach memory through plain stores.

mod condition;
mod float;
mod idioms;
mod print;
mod simplify;
#[cfg(test)]
mod tests;
mod values;
mod words;

use std::ops::{Range, RangeInclusive};

use relic_ivm::internal::Op;

pub use self::condition::Condition;
pub use self::float::FloatOp;
pub use self::values::{Binary, Node, Value, Values, low_bits, sign_extended};

pub struct Region {
    pub side_entries: Vec<SideEntry>,
    pub values: Values,
    /// The entry first, and every block after all that lead to it other than round a loop. The
    /// entry's parameters are the fuel (the steps left, less those that the region needs) and `pc`.
    pub blocks: Vec<Block>,
    pub exits: Vec<Exit>,
    pub needs: Needs,
}

/// Another address at which a region is entered, and the stack pointer there, from the root's.
#[derive(Clone, Copy, Debug)]
pub struct SideEntry {
    pub pc: u64,
    pub offset: i32,
}

/// What must hold for a region to be entered.
#[derive(Clone, Debug)]
pub struct Needs {
    pub sp: RangeInclusive<u64>,
    /// More steps than this must be left.
    pub steps: i64,
    /// The stack zone. It is written unchecked, so no compiled code or watchpoint may lie in it.
    pub zone: Range<u64>,
    /// The globals and small tables that are written unchecked too.
    pub globals: Vec<Range<u64>>,
}

pub struct Block {
    pub parameters: Vec<Value>,
    pub body: Vec<Statement>,
    pub end: End,
    pub is_rare: bool,
}

pub enum Statement {
    /// The guest computes this here, so this is a good place to.
    Compute(Value),
    Load {
        result: Value,
        address: Value,
        size: u32,
    },
    Store {
        address: Value,
        size: u32,
        value: Value,
    },
    /// Leaves by `exit` unless the test passes.
    Guard {
        test: Test,
        exit: usize,
    },
    /// A device instruction, its operands as they were pushed. If it fails it leaves by `exit`.
    Device {
        op: Op,
        operands: Vec<Value>,
        result: Value,
        exit: usize,
    },
    /// Counts a call of a floating-point routine, or leaves by `exit` if it is due to be checked.
    CountFloatCall {
        routine: usize,
        exit: usize,
    },
    /// Runs the code at `to.pc` until it returns to `returns_to` with one word popped. `result` is
    /// the steps then left.
    Call {
        to: Transfer,
        returns_to: u64,
        result: Value,
    },
}

#[derive(Clone, Copy)]
pub enum Test {
    Holds(Condition),
    /// No byte that a store would write is compiled code, or watched.
    Writable {
        address: Value,
        size: u32,
    },
    /// This address is at or past the end of the code map.
    PastCode(Value),
    /// This count is above 0.
    Fuel(Value),
}

/// The machine's registers, at a point where all its memory has been written.
#[derive(Clone, Copy)]
pub struct Transfer {
    pub pc: Value,
    pub sp: Value,
    pub steps_left: Value,
    /// The address of the jump, for the profile to learn a computed one's new targets.
    pub site: u64,
}

pub enum End {
    Goto(usize, Vec<Value>),
    /// To the first block, which is the likelier, if the condition holds.
    Branch(Condition, usize, usize),
    Exit(usize),
    /// Goes on in whatever code there is for `pc`.
    Chain(Transfer),
    Return(Transfer),
}

impl End {
    pub fn successors(&self) -> impl Iterator<Item = usize> + use<> {
        match *self {
            Self::Goto(target, _) => [Some(target), None],
            Self::Branch(_, then, otherwise) => [Some(then), Some(otherwise)],
            Self::Exit(_) | Self::Chain(_) | Self::Return(_) => [None, None],
        }
        .into_iter()
        .flatten()
    }
}

/// A side exit: it rebuilds the exact state before an instruction, for the interpreter.
pub struct Exit {
    /// Stack words that compiled code writes on the way out, by offset.
    pub stores: Vec<(i32, Value)>,
    pub fuel: Value,
    pub record: ExitRecord,
}

/// The part of a side exit that is known in advance. It is a table, not code, to compile faster.
#[derive(Clone, Debug)]
pub struct ExitRecord {
    pub cause: Cause,
    pub pc: u64,
    /// The stack pointer, from that on entry.
    pub offset: i32,
    /// Steps taken, but not yet subtracted from the fuel.
    pub owed: i64,
    pub words: Vec<(i32, StaticWord)>,
}

#[derive(Clone, Copy, Debug)]
pub enum StaticWord {
    Const(u64),
    /// An address, from the stack pointer on entry.
    Stack(i64),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cause {
    /// A load or store went where it had not gone before.
    Pointer,
    Fuel,
    /// A side entry was reached with other constants on the stack than its loop relies on.
    WrongEntry,
    /// The interpreter's business: a halt, a fault, a slow device, a breakpoint.
    Interpreted,
}
