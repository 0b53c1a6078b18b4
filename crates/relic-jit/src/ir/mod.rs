//! The intermediate form (IR): a region as blocks of statements over pure values.
//!
//! It is in static single assignment form, with block parameters in place of phi nodes, and it has
//! no stack. Stack words are [`Value`]s, and reach memory through plain stores. Only loads, stores,
//! guards and calls are ordered [`Statement`]s. Arithmetic lives in a graph, [`Values`], which
//! simplifies each expression as it is built. The baseline compiler uses that graph too, with
//! statements of its own.
//!
//! `tests/jit/cases` has small programs beside their IR, and is the quickest way to get a feel for
//! it.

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

/// The IR of one region.
pub struct Region {
    pub side_entries: Vec<SideEntry>,
    pub values: Values,
    /// The entry block is first, and each block follows all its predecessors except those on back
    /// edges. The entry's parameters are the fuel, less [`Preconditions::steps`], and the `pc` at
    /// which the region was entered.
    pub blocks: Vec<Block>,
    pub exits: Vec<Exit>,
    pub preconditions: Preconditions,
}

/// An address other than the root at which a region can be entered.
#[derive(Clone, Copy, Debug)]
pub struct SideEntry {
    pub pc: u64,
    /// The stack pointer there, as an offset from that at the root.
    pub offset: i32,
}

/// What must hold for a region to be entered.
#[derive(Clone, Debug)]
pub struct Preconditions {
    /// The stack pointer at the root must lie in this range.
    pub sp: RangeInclusive<u64>,
    /// More steps than this must be left.
    pub steps: i64,
    /// The stack zone. It is written without checks, so no byte of it may be protected.
    pub zone: Range<u64>,
    /// The globals and small tables that are also written without checks.
    pub globals: Vec<Range<u64>>,
}

pub struct Block {
    pub parameters: Vec<Value>,
    pub body: Vec<Statement>,
    pub end: End,
    /// Whether it is seldom run, and so belongs out of line.
    pub is_rare: bool,
}

pub enum Statement {
    /// A hint: the guest computes this value here, so this is a good place to compute it.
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
    /// A device instruction, with its operands in the order that they were pushed. If it fails, it
    /// leaves by `exit`.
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
    /// Calls the code at `to.pc`, and continues when that returns to `returns_to` having popped one
    /// word. `result` is the number of steps then left.
    Call {
        to: Transfer,
        returns_to: u64,
        result: Value,
    },
}

/// What a guard checks.
#[derive(Clone, Copy)]
pub enum Test {
    Holds(Condition),
    /// No byte that this store would write is protected.
    Writable {
        address: Value,
        size: u32,
    },
    /// This address is above every protected byte.
    PastCode(Value),
    /// This amount of fuel is greater than 0.
    Fuel(Value),
}

/// The machine's registers when control passes to other code. No word is dirty at that point.
#[derive(Clone, Copy)]
pub struct Transfer {
    pub pc: Value,
    pub sp: Value,
    pub steps_left: Value,
    /// The address of the jump, so that the profile can learn new targets of a computed jump.
    pub site: u64,
}

/// How a block ends. Blocks and exits are named by their indices.
pub enum End {
    /// Jumps to a block, with arguments for its parameters.
    Goto(usize, Vec<Value>),
    /// Goes to the first block if the condition holds, and otherwise to the second. The first is
    /// the likelier.
    Branch(Condition, usize, usize),
    Exit(usize),
    /// Jumps to whatever code there is for `pc`.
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
    /// The dirty words that compiled code writes on the way out, by offset.
    pub stores: Vec<(i32, Value)>,
    pub fuel: Value,
    pub record: ExitRecord,
}

/// The part of a side exit that is known at compile time. The dispatcher applies it, which leaves
/// Cranelift less code to compile.
#[derive(Clone, Debug)]
pub struct ExitRecord {
    pub cause: SideExitCause,
    pub pc: u64,
    /// The stack pointer, as an offset from that at the root.
    pub offset: i32,
    /// The steps that have been taken but not yet subtracted from the fuel.
    pub pending_steps: i64,
    /// The dirty words that the dispatcher writes, by offset.
    pub words: Vec<(i32, StaticWord)>,
}

/// The value of a stack word that is known at compile time.
#[derive(Clone, Copy, Debug)]
pub enum StaticWord {
    Const(u64),
    /// The address at this offset from the stack pointer at the root.
    Stack(i64),
}

/// Why a region takes a side exit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SideExitCause {
    /// A load or store failed its guard.
    Pointer,
    /// Too little fuel is left to reach the next check.
    Fuel,
    /// A loop was reached by a side entry, and the stack lacks a constant that the loop assumes.
    WrongEntry,
    /// The interpreter must execute the next instruction: a halt, a fault, a slow device or a
    /// breakpoint.
    Interpreted,
}
