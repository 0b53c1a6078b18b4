//! What BDIM's instructions do to its cells.

use super::isa::Op;
use super::program::Code;
use crate::processor::{FastRun, Position};
use crate::settings::floor_divide;

/// The fewest slots that a machine has. Most programs need no more.
pub(super) const FEW: usize = 1 << u8::BITS;

/// With exactly that many slots a byte is the index, so no bounds check is needed.
pub(super) type FewSlots = [i64; FEW];

pub(super) trait Slots {
    fn at(&mut self, slot: u32) -> &mut i64;
}

impl Slots for FewSlots {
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

/// The cells, borrowed for a stretch of instructions.
pub(super) struct Cells<'a, S: ?Sized = [i64]> {
    pub slots: &'a mut S,
    /// The sum of each slot times its weight, plus a constant for each input.
    pub digest: u64,
    /// What a value other than 0 and 1 counts as. `None` if it must be reported first.
    pub other_truth: Option<bool>,
}

/// Which instruction comes next.
pub(super) enum Flow {
    Next,
    Jump,
}

impl<S: Slots + ?Sized> Cells<'_, S> {
    /// [`Processor::run_fast`](crate::processor::Processor::run_fast), from `pc` on. It also gives
    /// back the digest.
    #[inline(never)]
    pub fn run_fast(
        mut self,
        code: &[Code],
        pc: &mut usize,
        room: u64,
        needs_check: impl Fn(Position) -> bool,
    ) -> (FastRun, u64) {
        let (mut start, mut steps) = (*pc, 0);
        let jumped_back = loop {
            let ahead = &code[start..];
            let (taken, target) =
                self.run_straight(&ahead[..ahead.len().min((room - steps) as usize)]);
            let onward = start + taken;
            (start, steps) = (target.unwrap_or(onward), steps + taken as u64);
            let position = Position { steps, pc: start as u64, fingerprint: self.digest };
            if target.is_none() || (start < onward && needs_check(position)) {
                break target.is_some();
            }
        };
        *pc = start;
        (FastRun { steps, jumped_back }, self.digest)
    }

    /// Runs `code` from its start, up to the first jump or the first one that needs the slow path.
    /// Gives the steps taken, and the jump's target.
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

    /// Carries out `code` as `op`. It gives `None`, and changes nothing, for an instruction that
    /// needs more than the cells, an undefined result, or a truth value that must be reported.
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
        let rise = value.wrapping_sub(std::mem::replace(self.slots.at(slot), value));
        self.digest = self.digest.wrapping_add(weight.wrapping_mul(rise as u64));
    }
}

/// The remainder that has the sign of the divisor, unless that is zero.
#[inline]
fn floor_modulo(dividend: i64, divisor: i64) -> Option<i64> {
    let remainder = (divisor != 0).then(|| dividend.wrapping_rem(divisor))?;
    let is_opposite = remainder != 0 && (remainder < 0) != (divisor < 0);
    Some(if is_opposite { remainder + divisor } else { remainder })
}
