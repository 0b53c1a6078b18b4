//! THE: a machine with two registers and an instruction pointer, over one sequence of numbers that
//! is both its code and its data.

mod describe;
mod parse;

use std::ops::RangeInclusive;

use relic_core::Stop;

use crate::arithmetic::floor_divide;
use crate::cycles::mix_bits;
use crate::processor::{Break, Io, Processor};
use crate::settings::Division;

/// What R1, R2 and each element of the sequence can hold.
const VALUES: RangeInclusive<i64> = -127..=127;
/// What I can hold.
const POSITIONS: RangeInclusive<i64> = 0..=255;
/// The fingerprint hashes R2 as if it were an element at position R1 plus this offset, which is
/// beyond any real position.
const REGISTER_HASH_OFFSET: i64 = 512;

/// The registers that can overflow.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Register {
    R1,
    I,
}

#[derive(Clone)]
pub(crate) struct The {
    r1: i64,
    r2: i64,
    i: i64,
    sequence: Vec<i64>,
    /// A hash of the writes to the sequence, for the fingerprint.
    digest: u64,
    overflowed: Option<Register>,
    /// How to round. It is `None` until the user has chosen, or has been warned that there is a
    /// choice.
    division: Option<Division>,
}

impl Processor for The {
    #[inline]
    fn pc(&self) -> u64 {
        self.i as u64
    }

    #[inline(always)]
    fn execute(&mut self, _io: &mut Io) -> Result<(), Break> {
        let Self { r1, r2, i, .. } = *self;
        let opcode = self.element(i)?;
        let mut next = i + length(opcode);
        match opcode {
            0 => return Err(Break::Ended(Stop::Halt)),
            1 => self.r1 = self.element(i + 1)?,
            2 => self.r2 = self.element(i + 1)?,
            3 => self.r1 = self.element(self.element(i + 1)?)?,
            4 => self.r2 = self.element(self.element(i + 1)?)?,
            5 => self.r1 = r2,
            6 => self.r1 = self.element(r2)?,
            7 => self.store(r1, r2)?,
            8 => self.store(self.element(i + 1)?, r1)?,
            9 => next = self.element(i + 1)?,
            10 if r1 == 0 => {}
            10 => next = self.element(i + 1)?,
            11 => self.r1 = self.check_overflow(Register::R1, r1 + r2)?,
            12 => self.r1 = self.check_overflow(Register::R1, r1 - r2)?,
            13 => self.r1 = self.check_overflow(Register::R1, r1 * r2)?,
            14 => self.r1 = self.divide()?,
            15 => self.r1 = -r1,
            16 => self.r1 = (r1 - r2).signum(),
            _ => return Err(Break::fault(format!("{opcode} is not an instruction (0 to 16)"))),
        }
        self.i = self.check_overflow(Register::I, next)?;
        Ok(())
    }

    #[inline]
    fn fingerprint(&self) -> u64 {
        self.digest ^ hash_element(self.r1 + REGISTER_HASH_OFFSET, self.r2)
    }

    fn same_state(&self, other: &Self) -> bool {
        (self.r1, self.r2, self.i, &self.sequence) == (other.r1, other.r2, other.i, &other.sequence)
    }

    fn size(&self) -> usize {
        size_of_val(&*self.sequence)
    }
}

impl The {
    fn peek(&self, position: i64) -> Option<i64> {
        self.sequence.get(usize::try_from(position).ok()?).copied()
    }

    #[inline]
    fn element(&self, position: i64) -> Result<i64, Break> {
        self.peek(position).ok_or_else(|| {
            let last = self.sequence.len() - 1;
            Break::fault(format!("position {position} is outside the sequence (0 to {last})"))
        })
    }

    fn store(&mut self, position: i64, value: i64) -> Result<(), Break> {
        self.digest ^=
            hash_element(position, self.element(position)?) ^ hash_element(position, value);
        self.sequence[position as usize] = value;
        Ok(())
    }

    /// Returns `value` if `register` can hold it. Otherwise the machine stops with an overflow.
    #[inline]
    fn check_overflow(&mut self, register: Register, value: i64) -> Result<i64, Break> {
        let range = if register == Register::I { POSITIONS } else { VALUES };
        if !range.contains(&value) {
            self.overflowed = Some(register);
            return Err(Break::Ended(Stop::Overflow));
        }
        Ok(value)
    }

    fn divide(&mut self) -> Result<i64, Break> {
        let Self { r1, r2, .. } = *self;
        let floor = floor_divide(r1, r2)
            .ok_or_else(|| Break::fault(format!("division by zero: R1 is {r1} and R2 is 0")))?;
        let truncated = r1 / r2;
        if self.division.is_none() && floor != truncated {
            self.division = Some(Division::Truncate);
            return Err(Break::Warning(format!(
                "{r1} / {r2} is taken as {truncated}, but is {floor} if your course rounds down; \
                 choose with --division truncate or --division floor"
            )));
        }
        Ok(if self.division == Some(Division::Floor) { floor } else { truncated })
    }
}

/// How many elements an instruction takes up.
#[inline]
fn length(opcode: i64) -> i64 {
    if matches!(opcode, 1..=4 | 8..=10) { 2 } else { 1 }
}

/// What `value` at `position` contributes to the fingerprint.
#[inline]
fn hash_element(position: i64, value: i64) -> u64 {
    mix_bits((position * 256 + value) as u64)
}
