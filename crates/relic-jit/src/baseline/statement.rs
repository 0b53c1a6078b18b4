//! The form of a trace between translation and machine code: a list of statements over pure values.
//!
//! All offsets are from the guest's stack pointer at the head of the trace.

use std::ops::Range;

use super::CounterKind;
use crate::host::{CodeCheck, Comparison, PointerCheck};
use crate::ir::{Value, Values};
use crate::runtime::Request;

/// A stack address with a larger offset is treated as an ordinary value, so that sums of offsets
/// cannot overflow.
const MAX_STACK_OFFSET: u64 = 1 << 28;

/// Adds `by` to a stack offset. Returns `None` if the sum is too large to track.
#[inline]
pub fn add_to_offset(offset: i32, by: u64) -> Option<i32> {
    let sum = i64::from(offset).wrapping_add(by as i64);
    (sum.unsigned_abs() < MAX_STACK_OFFSET).then_some(sum as i32)
}

/// What a stack word holds. Most hold constants or stack addresses, which are kept out of
/// [`Values`] because that compiles faster.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Item {
    Const(u64),
    /// The address at this stack offset.
    Stack(i32),
    Value(Value),
}

impl Item {
    pub fn of(value: Value, values: &Values) -> Self {
        match (
            values.as_constant(value),
            values.as_stack(value).and_then(|at| add_to_offset(0, at as u64)),
        ) {
            (Some(constant), _) => Self::Const(constant),
            (_, Some(offset)) => Self::Stack(offset),
            _ => Self::Value(value),
        }
    }

    pub fn to_value(self, values: &mut Values) -> Value {
        match self {
            Self::Const(constant) => values.constant(constant),
            Self::Stack(offset) => values.stack(offset),
            Self::Value(value) => value,
        }
    }
}

/// A write of `item` to the stack word at `offset`.
#[derive(Clone, Copy, Debug)]
pub struct Write {
    pub offset: i32,
    pub item: Item,
    /// The number of statements before it.
    pub position: u32,
    /// Whether the main path does the store, at that position. If not, the word is overwritten
    /// before anything sees it, and only the exits in between store it.
    pub is_performed: bool,
}

/// A place where control may leave the main path.
#[derive(Clone, Debug)]
pub struct Exit {
    pub pc: u64,
    pub offset: i32,
    /// The steps since the trace's start or its last call.
    pub steps: u32,
    /// Its dirty words, as a range of [`Body::dirty`].
    pub dirty: Range<usize>,
}

/// A load or store through a pointer.
#[derive(Clone, Debug)]
pub struct Access {
    pub base: Item,
    pub displacement: i32,
    pub size: u32,
    /// Either check is `None` if it is not needed, as when the same base has passed it already.
    pub check: Option<PointerCheck>,
    pub code_check: Option<CodeCheck>,
    /// Where a failed check goes: to the state before the instruction.
    pub exit: Exit,
}

impl Access {
    /// Its exit, if it has a check that can fail.
    pub fn guard(&self) -> Option<&Exit> {
        (self.check.is_some() || self.code_check.is_some()).then_some(&self.exit)
    }
}

#[derive(Clone, Debug)]
pub enum Statement {
    /// Declares that the stack word at `offset` holds `value`. It is loaded only when it is needed.
    Read {
        value: Value,
        offset: i32,
    },
    Load {
        result: Value,
        access: Access,
    },
    /// A store through a pointer. It may change any stack word from the offset `clobbers_from` up.
    Store {
        item: Item,
        access: Access,
        clobbers_from: i32,
    },
    /// Jumps to other code if the comparison holds.
    Branch {
        comparison: Comparison<Item>,
        exit: Exit,
        kind: CounterKind,
    },
    /// Calls the runtime's helper, which works on the stack in memory. No word is dirty here.
    Helper {
        request: Request,
        exit: Exit,
    },
    /// A guest call. `exit.pc` is the return address, and `exit.offset` is where that lies on the
    /// stack.
    Call {
        target: Item,
        site: u64,
        exit: Exit,
    },
    /// Ends the trace.
    End {
        ending: Ending,
        exit: Exit,
    },
}

/// How a trace ends.
#[derive(Clone, Copy, Debug)]
pub enum Ending {
    /// Goes on at `exit.pc`.
    Goto,
    /// Goes on at `exit.pc` with this stack pointer.
    NewStack(Item),
    /// Jumps, from the instruction at `exit.pc`, to a computed address.
    Jump(Item),
    /// Like `Jump`, but the address was on the stack already, so this is probably a return.
    Return(Item),
}

/// A translated trace.
#[derive(Default)]
pub struct Body {
    pub values: Values,
    pub statements: Vec<Statement>,
    pub writes: Vec<Write>,
    /// The dirty words of each exit in turn, as indices into `writes`.
    pub dirty: Vec<u32>,
    /// The guest bytes of the path.
    pub path: Vec<Range<u64>>,
    /// The guest bytes outside the path that the trace depends on.
    pub lookahead_code: Vec<Range<u64>>,
    /// The starts of the basic blocks on the path, after the head.
    pub blocks_passed: Vec<u64>,
    pub instructions: usize,
    /// The offsets of all the stack bytes that the trace or its lookahead uses.
    pub stack_used: Range<i32>,
}

impl Body {
    pub fn clear(&mut self) {
        self.values.clear();
        self.statements.clear();
        self.writes.clear();
        self.dirty.clear();
        self.path.clear();
        self.lookahead_code.clear();
        self.blocks_passed.clear();
        (self.instructions, self.stack_used) = (0, 0..0);
    }

    #[inline]
    pub fn note_stack_used(&mut self, bytes: Range<i32>) {
        self.stack_used =
            self.stack_used.start.min(bytes.start)..self.stack_used.end.max(bytes.end);
    }

    /// The writes that `exit` must do itself, because the main path has not.
    pub fn missing_at(&self, exit: &Exit) -> impl Iterator<Item = &Write> {
        let writes = self.dirty[exit.dirty.clone()].iter();
        writes.map(|&write| &self.writes[write as usize]).filter(|write| !write.is_performed)
    }

    /// The operands of `value`, and how many there are.
    pub fn operands(&self, value: Value) -> ([Item; 2], usize) {
        let (mut items, mut count) = ([Item::Const(0); 2], 0);
        for operand in self.values.node(value).operands() {
            items[count] = Item::of(operand, &self.values);
            count += 1;
        }
        (items, count)
    }
}
