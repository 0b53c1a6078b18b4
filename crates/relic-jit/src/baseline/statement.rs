//! A trace between translation and machine code: a list of statements over pure values.
//!
//! Offsets are from the guest's stack pointer at the head of the trace.

use std::ops::Range;

use super::TallyKind;
use crate::host::{CodeCheck, Comparison, PointerCheck};
use crate::ir::{Value, Values};
use crate::runtime::Request;

/// Stack addresses further off are ordinary values, so that sums of offsets cannot overflow.
const MAX_STACK_OFFSET: u64 = 1 << 28;

/// The offset of a stack address with `by` added, unless it is too far off.
#[inline]
pub fn moved(offset: i32, by: u64) -> Option<i32> {
    let sum = i64::from(offset).wrapping_add(by as i64);
    (sum.unsigned_abs() < MAX_STACK_OFFSET).then_some(sum as i32)
}

/// What a stack word holds. Most are constants and stack addresses, which are kept out of
/// [`Values`] because that is quicker.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Item {
    Const(u64),
    Stack(i32),
    Value(Value),
}

impl Item {
    pub fn of(value: Value, values: &Values) -> Self {
        match (values.as_constant(value), values.as_stack(value).and_then(|at| moved(0, at as u64)))
        {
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

/// The guest has put `item` in the stack word at `offset`.
#[derive(Clone, Copy, Debug)]
pub struct Write {
    pub offset: i32,
    pub item: Item,
    /// The number of statements before it.
    pub position: u32,
    /// Whether the main path carries it out, at that position. If not, it is overwritten unseen,
    /// and only the exits in between write it.
    pub is_performed: bool,
}

/// A place where control may leave the main path.
#[derive(Clone, Debug)]
pub struct Exit {
    pub pc: u64,
    pub offset: i32,
    /// The steps since the trace's start or its last call.
    pub steps: u32,
    /// The entries of [`Body::unwritten`] that belong to it.
    pub unwritten: Range<usize>,
}

/// A load or store through a pointer.
#[derive(Clone, Debug)]
pub struct Access {
    pub base: Item,
    pub displacement: i32,
    pub size: u32,
    /// Neither check is repeated for a base that has passed it.
    pub check: Option<PointerCheck>,
    pub code_check: Option<CodeCheck>,
    /// To before the instruction.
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
    /// Memory holds `value` in the word at `offset`. It is loaded when it is needed.
    Read {
        value: Value,
        offset: i32,
    },
    Load {
        result: Value,
        access: Access,
    },
    /// It may change any stack word from the offset `clobbers_from` up.
    Store {
        item: Item,
        access: Access,
        clobbers_from: i32,
    },
    /// Jumps to other code if the comparison holds.
    Branch {
        comparison: Comparison<Item>,
        exit: Exit,
        kind: TallyKind,
    },
    /// Has the runtime's helper work on the stack, which is all written.
    Helper {
        request: Request,
        exit: Exit,
    },
    /// `exit` is to where it returns, at the offset of the return address.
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

#[derive(Clone, Copy, Debug)]
pub enum Ending {
    /// Goes on at `exit.pc`.
    Goto,
    /// Goes on at `exit.pc` with this stack pointer.
    NewStack(Item),
    /// Jumps, from the instruction at `exit.pc`, to a computed address.
    Jump(Item),
    Return(Item),
}

#[derive(Default)]
pub struct Body {
    pub values: Values,
    pub statements: Vec<Statement>,
    pub writes: Vec<Write>,
    /// For each exit in turn, the writes that memory may still lack there.
    pub unwritten: Vec<u32>,
    /// The guest bytes of the path.
    pub path: Vec<Range<u64>>,
    /// The guest bytes beyond the exits that it relies on.
    pub looked_at: Vec<Range<u64>>,
    pub blocks_passed: Vec<u64>,
    pub instructions: usize,
    /// The offsets of all the stack bytes that it, or its lookahead, names.
    pub stack_used: Range<i32>,
}

impl Body {
    pub fn clear(&mut self) {
        self.values.clear();
        self.statements.clear();
        self.writes.clear();
        self.unwritten.clear();
        self.path.clear();
        self.looked_at.clear();
        self.blocks_passed.clear();
        (self.instructions, self.stack_used) = (0, 0..0);
    }

    #[inline]
    pub fn note_stack_used(&mut self, bytes: Range<i32>) {
        self.stack_used =
            self.stack_used.start.min(bytes.start)..self.stack_used.end.max(bytes.end);
    }

    /// What memory lacks at `exit`.
    pub fn missing_at(&self, exit: &Exit) -> impl Iterator<Item = &Write> {
        let writes = self.unwritten[exit.unwritten.clone()].iter();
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
