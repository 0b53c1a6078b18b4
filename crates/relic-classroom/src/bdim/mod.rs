//! BDIM, the Basic Decimal Integer Machine: read-only quadruples over cells of 64 bits.

mod describe;
mod input;
mod isa;
mod parse;
mod program;

use std::collections::BTreeMap;
use std::mem;
use std::sync::Arc;

use relic_core::Stop;

use self::input::NumberReader;
use self::isa::Op;
use self::program::{Code, Program};
use crate::processor::{Break, Io, Processor};
use crate::settings::floor_divide;

/// What reading a number adds to the fingerprint, so that no later state looks like an earlier one.
const INPUT_MARK: u64 = 0x6a09_e667_f3bc_c909;

#[derive(Clone)]
pub(crate) struct Bdim {
    pc: usize,
    slots: Box<[i64]>,
    /// The sum of each slot times its weight, and of a mark for each input.
    digest: u64,
    code: Arc<[Code]>,
    surroundings: Box<Surroundings>,
}

/// What the rare instructions need. It lies apart, so that handing it out does not force the
/// compiler to keep the fields above in memory.
#[derive(Clone)]
struct Surroundings {
    program: Arc<Program>,
    reader: NumberReader,
    /// Cells that were set from outside, and that the program never names.
    spare_cells: BTreeMap<u64, i64>,
    warned_of_truth: bool,
    warned_of_jump: bool,
}

impl Processor for Bdim {
    #[inline(always)]
    fn pc(&self) -> u64 {
        self.pc as u64
    }

    #[inline(always)]
    fn execute(&mut self, io: &mut Io) -> Result<(), Break> {
        let Code { op, i, j, k, v, weight } = self.code[self.pc];
        let (slots, rare) = (&*self.slots, &mut *self.surroundings);
        let (x, y) = (|| slots[i as usize], || slots[j as usize]);
        let result = match op {
            Op::Halt => return Err(Break::Ended(Stop::Halt)),
            Op::Input => {
                let number = rare.reader.read(io.console).map_err(Break::Refused)?;
                self.digest = self.digest.wrapping_add(INPUT_MARK);
                number
            }
            Op::Copy => x(),
            Op::Not => i64::from(!rare.truth(x())?),
            Op::Or => i64::from(rare.truth(x())? | rare.truth(y())?),
            Op::And => i64::from(rare.truth(x())? & rare.truth(y())?),
            Op::Add => defined(x(), "+", y(), i64::checked_add)?,
            Op::Subtract => defined(x(), "-", y(), i64::checked_sub)?,
            Op::Multiply => defined(x(), "*", y(), i64::checked_mul)?,
            Op::Divide => defined(x(), "div", y(), floor_divide)?,
            Op::Modulo => defined(x(), "mod", y(), floor_modulo)?,
            Op::Equal => i64::from(x() == y()),
            Op::Greater => i64::from(x() > y()),
            Op::Branch if rare.truth(x())? => return self.jump(v),
            Op::Branch => return self.go_to(self.pc + 1),
            Op::Jump => return self.jump(v),
            Op::Print => {
                print(io, x())?;
                return self.go_to(self.pc + 1);
            }
            Op::Constant => v,
            Op::Stray => return Err(rare.stray(self.pc)),
        };
        self.store(k as usize, weight, result);
        self.go_to(self.pc + 1)
    }

    #[inline(always)]
    fn fingerprint(&self) -> u64 {
        self.digest
    }

    fn same_state(&self, other: &Self) -> bool {
        (self.pc, &self.slots) == (other.pc, &other.slots)
    }

    fn size(&self) -> usize {
        size_of_val(&*self.slots) + 32 * self.surroundings.spare_cells.len()
    }
}

impl Bdim {
    #[inline(always)]
    fn store(&mut self, slot: usize, weight: u64, value: i64) {
        let rise = value.wrapping_sub(mem::replace(&mut self.slots[slot], value));
        self.digest = self.digest.wrapping_add(weight.wrapping_mul(rise as u64));
    }

    #[inline(always)]
    fn jump(&mut self, address: i64) -> Result<(), Break> {
        if address as u64 > self.code.len() as u64 {
            self.surroundings.jump_outside(address)?;
        }
        self.go_to(usize::try_from(address).unwrap_or(usize::MAX))
    }

    #[inline(always)]
    fn go_to(&mut self, address: usize) -> Result<(), Break> {
        self.pc = address;
        if address < self.code.len() { Ok(()) } else { Err(Break::Ended(Stop::Halt)) }
    }
}

impl Surroundings {
    #[inline(always)]
    fn truth(&mut self, value: i64) -> Result<bool, Break> {
        if !matches!(value, 0 | 1) {
            self.doubtful_truth(value)?;
        }
        Ok(value == 1)
    }

    #[cold]
    fn doubtful_truth(&mut self, value: i64) -> Result<(), Break> {
        if self.program.strict {
            Err(Break::fault(format!("{value} is not a truth value: --strict allows 0 and 1")))
        } else if mem::replace(&mut self.warned_of_truth, true) {
            Ok(())
        } else {
            Err(Break::Warning(format!("{value} counts as false: only 1 is true")))
        }
    }

    #[cold]
    fn jump_outside(&mut self, address: i64) -> Result<(), Break> {
        let last = self.program.quadruples.len() - 1;
        if address < 0 {
            Err(Break::fault(format!("cannot jump to {address}: instructions count from 0")))
        } else if mem::replace(&mut self.warned_of_jump, true) {
            Ok(())
        } else {
            let cause = format!("the jump to {address} halts: the last instruction is {last}");
            Err(Break::Warning(cause))
        }
    }

    #[cold]
    fn stray(&self, pc: usize) -> Break {
        let cell = self.program.stray_cell(&self.program.quadruples[pc]).unwrap_or_default();
        let last = self.program.memory_size - 1;
        let hint = if cell < 0 { "" } else { "; -m gives more" };
        Break::fault(format!("cell {cell} is outside memory (0 to {last}){hint}"))
    }
}

/// `x sign y`, if `operation` has a result for it.
#[inline(always)]
fn defined(
    x: i64,
    sign: &str,
    y: i64,
    operation: impl Fn(i64, i64) -> Option<i64>,
) -> Result<i64, Break> {
    operation(x, y).ok_or_else(|| undefined(x, sign, y))
}

#[cold]
fn undefined(x: i64, sign: &str, y: i64) -> Break {
    Break::fault(match y {
        0 => format!("division by zero: {x} {sign} 0"),
        _ => format!("overflow: {x} {sign} {y} does not fit in 64 bits"),
    })
}

/// The remainder that has the sign of the divisor, unless that is zero.
#[inline]
fn floor_modulo(dividend: i64, divisor: i64) -> Option<i64> {
    let remainder = (divisor != 0).then(|| dividend.wrapping_rem(divisor))?;
    let is_opposite = remainder != 0 && (remainder < 0) != (divisor < 0);
    Some(if is_opposite { remainder + divisor } else { remainder })
}

#[inline(never)]
fn print(io: &mut Io, number: i64) -> Result<(), Break> {
    io.print(&format!("{number}\n"))
}
