//! What the compilers may look at.

use std::collections::BTreeSet;

use relic_ivm::Isa;
use relic_ivm::internal::{Decoded, Op};

use crate::float::{FloatCall, Routines, stack_of};
use crate::ir::Binary;
use crate::profile::Profile;
use crate::ranges::Ranges;
use crate::stack_zone::StackZone;

pub struct Guest<'a> {
    pub isa: Isa,
    pub memory: &'a [u8],
    pub profile: &'a Profile,
    pub stack: StackZone,
    pub routines: &'a Routines,
    pub breakpoints: &'a BTreeSet<u64>,
    /// Bytes whose instructions must be left to the interpreter.
    pub off_limits: &'a Ranges,
}

impl Guest<'_> {
    /// The instruction at `pc`, unless compiled code must stop before it.
    #[inline]
    pub fn decode(&self, pc: u64) -> Option<Decoded> {
        let decoded = self.isa.decode(self.memory, pc)?;
        let Guest { stack: StackZone { bytes: zone, .. }, .. } = self;
        let must_stop = pc < zone.end && zone.start < decoded.next
            || self.off_limits.overlaps(&(pc..decoded.next))
            || !self.breakpoints.is_empty() && self.breakpoints.contains(&pc)
            || self.routines.at(pc).is_some();
        (!must_stop).then_some(decoded)
    }

    /// Whether compiled code can carry out `op` with the stack pointer at `offset`.
    #[inline]
    pub fn can_compile(&self, op: Op, offset: i32) -> bool {
        use Op::{Check, Exit, NewFrame, NextFrame, ReadFrame, Undefined};
        let (pops, pushes) = (i64::from(op.row().pops), i64::from(op.row().pushes));
        let top = i64::from(offset) + 8 * pops;
        !matches!(op, Exit | Undefined | Check | NewFrame | ReadFrame | NextFrame)
            && self.stack.covers(top - 8 * pops.max(pushes), top)
    }

    /// The call of a replaced routine at `entry`, if its stack at `offset` is in the zone.
    pub fn float_call(&self, entry: u64, offset: i32) -> Option<FloatCall> {
        let (index, routine) = self.routines.at(entry)?;
        let stack = stack_of(routine);
        let (start, end) = (stack.start + i64::from(offset), stack.end + i64::from(offset));
        self.stack.covers(start, end).then_some(FloatCall {
            routine: index,
            operation: routine.operation,
            upper_half: routine.upper_half,
            stack: start as i32..end as i32,
        })
    }
}

/// The bytes that a load or store moves.
pub fn access_size(op: Op) -> Option<u32> {
    match op {
        Op::Load1 | Op::Store1 => Some(1),
        Op::Load2 | Op::Store2 => Some(2),
        Op::Load4 | Op::Store4 => Some(4),
        Op::Load8 | Op::Store8 => Some(8),
        _ => None,
    }
}

/// The operation of an instruction that pops two words and pushes one.
pub fn arithmetic(op: Op) -> Option<Binary> {
    Some(match op {
        Op::Add => Binary::Add,
        Op::Mult => Binary::Mul,
        Op::Div => Binary::Div,
        Op::Rem => Binary::Rem,
        Op::Lt => Binary::Below,
        Op::And => Binary::And,
        Op::Or => Binary::Or,
        Op::Xor => Binary::Xor,
        _ => return None,
    })
}
