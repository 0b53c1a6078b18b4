//! Executes the BDIM instructions that touch only cells. This is the machine's fast path.

use super::isa::Op;
use super::program::Code;
use crate::arithmetic::{floor_divide, floor_modulo};
use crate::processor::{FastRun, Position};

/// Every machine has at least this many slots. Most programs need no more.
pub(super) const MIN_SLOTS: usize = 1 << u8::BITS;

/// With exactly [`MIN_SLOTS`] slots, a byte can be the index, so no bounds check is needed.
pub(super) type SmallSlots = [i64; MIN_SLOTS];

/// Lets the fast path be compiled both for [`SmallSlots`] and for any number of slots.
pub(super) trait Slots {
    fn at(&mut self, slot: u32) -> &mut i64;
}

impl Slots for SmallSlots {
    #[inline(always)]
    fn at(&mut self, slot: u32) -> &mut i64 {
        &mut self[usize::from(slot as u8)]
    }
}

impl Slots for [i64] {
    #[inline(always)]
    fn at(&mut self, slot: u32) -> &mut i64 {
        &mut self[slot as usize]
    }
}

/// The cells, borrowed while some instructions run.
pub(super) struct Cells<'a, S: ?Sized = [i64]> {
    pub slots: &'a mut S,
    /// The fingerprint: the sum of each slot times its weight, plus a constant for each input.
    pub digest: u64,
    /// Whether a value other than 0 and 1 counts as true. `None` means that such a value needs a
    /// warning or a fault first.
    pub other_truth: Option<bool>,
}

/// Which instruction comes next.
pub(super) enum Flow {
    Next,
    Jump,
}

impl<S: Slots + ?Sized> Cells<'_, S> {
    /// Implements [`Processor::run_fast`](crate::processor::Processor::run_fast), starting at `pc`.
    /// It also returns the new digest.
    #[inline(never)]
    pub fn run_fast(
        mut self,
        code: &[Code],
        pc: &mut usize,
        max_steps: u64,
        needs_check: impl Fn(Position) -> bool,
    ) -> (FastRun, u64) {
        let (mut start, mut steps) = (*pc, 0);
        let jumped_back = loop {
            let ahead = &code[start..];
            let (taken, target) =
                self.run_straight(&ahead[..ahead.len().min((max_steps - steps) as usize)]);
            let fall_through = start + taken;
            (start, steps) = (target.unwrap_or(fall_through), steps + taken as u64);
            let position = Position { steps, pc: start as u64, fingerprint: self.digest };
            if target.is_none() || (start < fall_through && needs_check(position)) {
                break target.is_some();
            }
        };
        *pc = start;
        (FastRun { steps, jumped_back }, self.digest)
    }

    /// Runs `code` from its start, until a jump is taken or an instruction needs the slow path.
    /// Returns the number of steps, and the jump's target.
    #[inline(always)]
    fn run_straight(&mut self, code: &[Code]) -> (usize, Option<usize>) {
        for (index, next) in code.iter().enumerate() {
            match self.compute(next.fast_op, next) {
                Some(Flow::Next) => {}
                Some(Flow::Jump) => return (index + 1, Some(next.v as usize)),
                None => return (index, None),
            }
        }
        (code.len(), None)
    }

    /// Executes `code` as the operation `op`. Returns `None`, and changes nothing, if the
    /// instruction needs more than the cells, has no defined result, or meets a truth value that
    /// must be reported.
    #[inline(always)]
    pub fn compute(&mut self, op: Op, code: &Code) -> Option<Flow> {
        let (x, y) = (*self.slots.at(code.i), *self.slots.at(code.j));
        let truth =
            |value: i64| if matches!(value, 0 | 1) { Some(value == 1) } else { self.other_truth };
        let result = match op {
            Op::Halt | Op::Input | Op::Print => return None,
            Op::Copy => x,
            Op::Not => i64::from(!truth(x)?),
            Op::Or => i64::from(truth(x)? | truth(y)?),
            Op::And => i64::from(truth(x)? & truth(y)?),
            Op::Add => x.checked_add(y)?,
            Op::Subtract => x.checked_sub(y)?,
            Op::Multiply => x.checked_mul(y)?,
            Op::Divide => floor_divide(x, y)?,
            Op::Modulo => floor_modulo(x, y)?,
            Op::Equal => i64::from(x == y),
            Op::Greater => i64::from(x > y),
            Op::Branch if x != 1 && !truth(x)? => return Some(Flow::Next),
            Op::Branch | Op::Jump => return Some(Flow::Jump),
            Op::Constant => code.v,
        };
        self.store(code.k, code.weight, result);
        Some(Flow::Next)
    }

    #[inline(always)]
    pub fn store(&mut self, slot: u32, weight: u64, value: i64) {
        let difference = value.wrapping_sub(std::mem::replace(self.slots.at(slot), value));
        self.digest = self.digest.wrapping_add(weight.wrapping_mul(difference as u64));
    }
}
