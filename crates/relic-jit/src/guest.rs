//! What both compilers know about the guest program, and which of its instructions they may
//! compile.

use std::collections::BTreeSet;

use relic_ivm::Isa;
use relic_ivm::internal::{Decoded, Op};

use crate::float::{FloatCall, Routines, stack_of};
use crate::ir::Binary;
use crate::profile::Profile;
use crate::ranges::Ranges;
use crate::stack_zone::StackZone;

/// A read-only view of the guest for one compilation.
pub struct Guest<'a> {
    pub isa: Isa,
    pub memory: &'a [u8],
    pub profile: &'a Profile,
    pub stack: StackZone,
    pub routines: &'a Routines,
    pub breakpoints: &'a BTreeSet<u64>,
    /// Code that the guest keeps rewriting, which is left to the interpreter.
    pub volatile: &'a Ranges,
}

impl Guest<'_> {
    /// Decodes the instruction at `pc`. Returns `None` if compiled code must stop before it: it
    /// lies in the stack zone, is volatile, has a breakpoint, or starts a replaced routine.
    #[inline]
    pub fn decode(&self, pc: u64) -> Option<Decoded> {
        let decoded = self.isa.decode(self.memory, pc)?;
        let Guest { stack: StackZone { bytes: zone, .. }, .. } = self;
        let must_stop = pc < zone.end && zone.start < decoded.next
            || self.volatile.overlaps(&(pc..decoded.next))
            || !self.breakpoints.is_empty() && self.breakpoints.contains(&pc)
            || self.routines.at(pc).is_some();
        (!must_stop).then_some(decoded)
    }

    /// Whether compiled code can execute `op` with the stack pointer at `offset`. Every word that
    /// it pops or pushes must be in the stack zone.
    #[inline]
    pub fn can_compile(&self, op: Op, offset: i32) -> bool {
        use Op::{Check, Exit, NewFrame, NextFrame, ReadFrame, Undefined};
        let (pops, pushes) = (i64::from(op.row().pops), i64::from(op.row().pushes));
        let top = i64::from(offset) + 8 * pops;
        !matches!(op, Exit | Undefined | Check | NewFrame | ReadFrame | NextFrame)
            && self.stack.covers(top - 8 * pops.max(pushes), top)
    }

    /// Describes the call, if `entry` is a replaced routine and the stack that it would use from
    /// `offset` lies in the zone.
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

/// The number of bytes that `op` moves, if it is a load or store.
pub fn access_size(op: Op) -> Option<u32> {
    match op {
        Op::Load1 | Op::Store1 => Some(1),
        Op::Load2 | Op::Store2 => Some(2),
        Op::Load4 | Op::Store4 => Some(4),
        Op::Load8 | Op::Store8 => Some(8),
        _ => None,
    }
}

/// The operation of `op`, if it is arithmetic on two words.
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
