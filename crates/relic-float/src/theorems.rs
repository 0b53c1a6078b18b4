//! What the analysis assumes about a routine's unrounded result, and the evidence for it.
//!
//! Routines share their rounding code between operations, and so have branches that no operand can
//! take, for reasons that known bits and intervals cannot show. Without help, the analysis would
//! report those branches as gaps and refuse correct routines.
//!
//! The *unrounded result* is the exact significand with a few guard bits, of which the last is
//! sticky. Two theorems hold for it:
//!
//! - A normalised quotient is never a tie, and never exceeds the largest significand, so rounding
//!   never carries out of it.
//! - A sum that is subnormal is exact, so its guard bits are zero.
//!
//! To use them, the analysis must know which of a routine's values is the unrounded result. Each
//! instruction starts with every [`Hypothesis`] about that, and each test removes those that it
//! contradicts. For example, if a value was the quotient with three guard bits in every one of many
//! tests, it is assumed always to be, and so never to end in binary `100`. This is evidence of the
//! same kind as for the routine's own result, and not proof.
//!
//! Two more assumptions are of the same kind. The first is for sums. If an instruction ran only in
//! tests with a subnormal sum, and extracted bits that were zero every time, they are assumed
//! always to be zero: they are the bits that rounding would lose.
//!
//! The second is for dividing doubles. Long division corrects each estimated digit by comparing
//! remainders with products, and only number theory shows that some outcomes are impossible.
//! Between the first `div` by the divisor and the finished quotient, a comparison of two variables
//! is therefore assumed to have only the outcomes that the tests gave it. Many tests aim at just
//! these corrections. No such assumption is made for a comparison with a constant.

use crate::number::{Format, LOW_HALF, low_bits};
use crate::operation::Operation;

/// The range of guard bits to look for. libgcc keeps 3, and SoftFloat 7 or 10.
const MIN_GUARD_BITS: u32 = 2;
const MAX_GUARD_BITS: u32 = 10;
const PARTS: [Part; 4] = [Part::Whole, Part::Low, Part::Guard, Part::Carrying];

/// Which bits of the unrounded result a value holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Part {
    /// The value is the result.
    Whole,
    /// Its low half is the result's low half.
    Low,
    /// Its low bits are the guard bits.
    Guard,
    /// The value holds none of it. But the instruction runs only when the result's low half is so
    /// large that rounding carries into the upper half, which is on the stack.
    Carrying,
}

impl Part {
    fn tracks_upper_half(self) -> bool {
        matches!(self, Self::Low | Self::Carrying)
    }
}

/// A guess that an instruction produces a `part` of the unrounded result with this many
/// `guard_bits`.
#[derive(Clone, Copy, Debug)]
pub struct Hypothesis {
    pub part: Part,
    pub guard_bits: u32,
}

impl Hypothesis {
    /// The bits of the value that the hypothesis is about.
    pub fn mask(self) -> u64 {
        match self.part {
            Part::Whole => u64::MAX,
            Part::Low => LOW_HALF,
            Part::Guard => low_bits(self.guard_bits),
            Part::Carrying => 0,
        }
    }

    /// The smallest and the largest quotient.
    pub fn quotient_bounds(self, format: Format) -> (u64, u64) {
        let smallest = format.min_normal();
        (smallest << self.guard_bits, (2 * smallest - 1) << self.guard_bits)
    }
}

/// The hypotheses that no run of one instruction has contradicted.
#[derive(Clone, Copy, Debug)]
pub struct Evidence {
    /// A bit for each hypothesis.
    hypotheses: u64,
    /// A bit for each word from the stack pointer up whose low half has held the upper half of the
    /// result in every run. Only [`Part::Low`] and [`Part::Carrying`] keep track of it.
    upper_halves: u64,
}

impl Evidence {
    /// Before the first run.
    pub const ALL: Self = Self {
        hypotheses: (1 << (PARTS.len() as u32 * (MAX_GUARD_BITS - MIN_GUARD_BITS + 1))) - 1,
        upper_halves: u64::MAX,
    };
    pub const NONE: Self = Self { hypotheses: 0, upper_halves: 0 };

    pub fn is_empty(&self) -> bool {
        self.hypotheses == 0
    }

    pub fn hypotheses(self) -> impl Iterator<Item = Hypothesis> {
        set_bits(self.hypotheses).map(Self::hypothesis)
    }

    /// The distances in bytes from the stack pointer to the words that hold the upper half.
    pub fn upper_halves(self) -> impl Iterator<Item = u64> {
        let tracking = self.hypotheses().filter(|hypothesis| hypothesis.part.tracks_upper_half());
        let widths = tracking.fold(0u32, |set, hypothesis| set | 1 << hypothesis.guard_bits);
        // Hypotheses that differ in their guard bits would mean different words.
        let words = if widths.count_ones() == 1 { self.upper_halves } else { 0 };
        set_bits(words).map(|word| 8 * u64::from(word))
    }

    /// Drops the hypotheses that are contradicted by a run that produced `value`, in a test with
    /// this unrounded `result`. `stack` returns the word at a distance from the stack pointer.
    pub fn update(&mut self, result: Option<Unrounded>, value: u64, stack: &dyn Fn(u64) -> u64) {
        let old = std::mem::replace(self, Self::NONE);
        let Some(result) = result else { return };
        for bit in set_bits(old.hypotheses) {
            let hypothesis = Self::hypothesis(bit);
            let predicted = result.with_guard_bits(hypothesis.guard_bits);
            let is_carrying = hypothesis.part == Part::Carrying;
            let largest = hypothesis.quotient_bounds(result.format).1;
            if (value ^ predicted) & hypothesis.mask() != 0
                || is_carrying && predicted & LOW_HALF <= largest & LOW_HALF
            {
                continue;
            }
            let words = set_bits(old.upper_halves).filter(|&word| {
                hypothesis.part.tracks_upper_half()
                    && stack(8 * u64::from(word)) & LOW_HALF == predicted >> 32
            });
            let upper_halves = words.fold(0, |set, word| set | 1 << word);
            self.hypotheses |= u64::from(!is_carrying || upper_halves != 0) << bit;
            self.upper_halves |= upper_halves;
        }
    }

    fn hypothesis(bit: u32) -> Hypothesis {
        let parts = PARTS.len() as u32;
        Hypothesis { part: PARTS[(bit % parts) as usize], guard_bits: MIN_GUARD_BITS + bit / parts }
    }
}

/// The places of the bits that are set in `word`.
fn set_bits(word: u64) -> impl Iterator<Item = u32> {
    let rests = std::iter::successors(Some(word), |rest| Some(rest & rest.wrapping_sub(1)));
    rests.take_while(|&rest| rest != 0).map(u64::trailing_zeros)
}

/// The unrounded result of one test, if a theorem applies to it.
#[derive(Clone, Copy, Debug)]
pub struct Unrounded {
    /// Bit 63 is the place of the implicit bit, and bit 0 is sticky.
    bits: u64,
    format: Format,
}

impl Unrounded {
    pub fn of(operation: Operation, operands: [u64; 2]) -> Option<Self> {
        match operation {
            Operation::Divide(format) => {
                let (x, y) = (significand(format, operands[0])?, significand(format, operands[1])?);
                let (x, y) = (u128::from(x) << if x < y { 64 } else { 63 }, u128::from(y));
                Some(Self { bits: (x / y) as u64 | u64::from(x % y != 0), format })
            }
            Operation::Add(format) | Operation::Subtract(format) => {
                let magnitude = operation.evaluate(operands)? & !format.sign_bit();
                let bits = magnitude << (63 - format.fraction_bits());
                (magnitude < format.min_normal()).then_some(Self { bits, format })
            }
            _ => None,
        }
    }

    fn with_guard_bits(self, guard_bits: u32) -> u64 {
        let dropped = 63 - self.format.fraction_bits() - guard_bits;
        self.bits >> dropped | u64::from(self.bits & low_bits(dropped) != 0)
    }
}

/// The significand of a finite number other than zero, shifted until bit 63 is set.
fn significand(format: Format, bits: u64) -> Option<u64> {
    let magnitude = bits & !format.sign_bit();
    let implicit = if magnitude < format.min_normal() { 0 } else { format.min_normal() };
    let significand = magnitude & low_bits(format.fraction_bits()) | implicit;
    (1..format.infinity()).contains(&magnitude).then(|| significand << significand.leading_zeros())
}
