//! The seeded operands on which a routine is compared with the hardware.
//!
//! Uniformly random operands almost never produce a tie, a subnormal or a cancellation, which is
//! where routines go wrong. So most generators here work backwards from such a result. For example,
//! `product_near_tie` picks the low bits of a product and one factor, and solves for the other.
//!
//! The small ranges in the `match` arms only set how often each kind of operand is drawn. If a kind
//! is too rare, a correct routine may be refused for a gap, or a wrong one accepted. The tests in
//! `tests/recognise` check both.

use fastrand::Rng;

use crate::number::{Format, low_bits};
use crate::operation::Operation;

/// Any fixed seed will do. It makes every run give the same verdict.
const SEED: u64 = 754;
/// Exponents range this far beyond the width of the fraction, so that some bits are shifted past
/// the guard bits too.
const EXPONENT_MARGIN: u64 = 8;
/// Newton's method starts with 3 correct bits and doubles them at each step, so five steps give all
/// 64.
const NEWTON_STEPS: u32 = 5;

/// A source of operands for one operation. An operand of 32 bits is zero-extended.
pub struct Operands {
    operation: Operation,
    rng: Rng,
}

impl Operands {
    pub fn new(operation: Operation) -> Self {
        Self { operation, rng: Rng::with_seed(SEED) }
    }

    /// A random word.
    pub fn word(&mut self) -> u64 {
        self.rng.u64(..)
    }

    /// Every pairing of the values at the edges of each class: zeros, subnormals, normals and
    /// infinities.
    pub fn boundaries(&mut self) -> Vec<[u64; 2]> {
        let Some(format) = self.operation.operand_format() else {
            let powers = (0..self.operation.operand_bits()).map(|place| 1u64 << place);
            let near = powers.flat_map(|power| [power - 1, power, power + 1]);
            return near.flat_map(|x| [[x, 0], [x.wrapping_neg(), 0]]).collect();
        };
        let (normal, infinity, one) = (format.min_normal(), format.infinity(), format.encode(1.0));
        let half_unit_of_largest = infinity - u64::from(format.fraction_bits() + 2) * normal;
        let magnitudes = [0, 1, normal / 2, normal - 1, normal, 2 * normal - 1, one - 1, one];
        let magnitudes = magnitudes.into_iter().chain([
            one + 1,
            one + normal,
            half_unit_of_largest,
            infinity - 1,
            infinity,
        ]);
        let values: Vec<u64> = magnitudes.flat_map(|x| [x, x | format.sign_bit()]).collect();
        let seconds = if self.operation.arity() == 2 { &values[..] } else { &[0] };
        values.iter().flat_map(|&x| seconds.iter().map(move |&y| [x, y])).collect()
    }

    /// Operands drawn so that ties, cancellation, overflow and underflow are all common.
    pub fn random(&mut self) -> [u64; 2] {
        let Some(format) = self.operation.operand_format() else {
            return [self.integer(), 0];
        };
        match (self.operation, self.rng.u8(..8)) {
            (Operation::Multiply(_) | Operation::Divide(_), 0 | 1) => {
                self.subnormal_near_tie(format)
            }
            (Operation::Add(_) | Operation::Subtract(_), 0) => self.subnormal_difference(format),
            (Operation::Add(_) | Operation::Subtract(_), 1..=4) => self.sum_near_tie(format),
            (Operation::Multiply(_), 2 | 3) => self.product_near_tie(format),
            (Operation::Divide(_), 2 | 3) => self.nearly_exact_division(format),
            (Operation::Divide(_) | Operation::Compare { .. }, 4) => {
                self.close_significands(format)
            }
            (Operation::ToInteger(_, integer), 2..) => {
                let scale = 2f64.powi(self.rng.i32(-2..=integer.bits() as i32));
                [format.encode(scale) | self.pattern(format.fraction_bits()) | self.sign(format), 0]
            }
            (Operation::Narrow, 2..) => [self.near_single(), 0],
            _ => {
                let x = self.number(format);
                let y = self.partner(format, x);
                if self.one_in(4) { [y, x] } else { [x, y] }
            }
        }
    }

    /// Operands that share much with `operands`, and so are likely to take the same rare branch.
    pub fn vary(&mut self, mut operands: [u64; 2]) -> [u64; 2] {
        let bits = self.operation.operand_bits();
        let format = self.operation.operand_format();
        let fraction_bits = format.map_or(bits, Format::fraction_bits);
        loop {
            let which = self.rng.usize(..self.operation.arity());
            let (x, other) = (operands[which], operands[1 - which]);
            operands[which] = match (self.rng.u8(..8), format) {
                (0, _) => x ^ 1 << (bits - 1),
                (1, _) => x ^ 1 << self.rng.u32(..bits),
                (2, _) => self.nudge(x),
                (3, Some(format)) => {
                    self.number(format) & format.infinity() | x & !format.infinity()
                }
                (4, Some(format)) => self.partner(format, other),
                (5, _) => x & !low_bits(fraction_bits) | self.pattern(fraction_bits),
                _ => {
                    let count = self.rng.u32(1..=fraction_bits);
                    x & !low_bits(count) | self.pattern(count)
                }
            };
            if self.rng.bool() {
                return operands;
            }
        }
    }

    fn one_in(&mut self, count: u8) -> bool {
        self.rng.u8(..count) == 0
    }

    fn sign(&mut self, format: Format) -> u64 {
        self.word() & format.sign_bit()
    }

    /// `x`, give or take two units in the last place.
    fn nudge(&mut self, x: u64) -> u64 {
        x.wrapping_add_signed(self.rng.i64(-2..=2))
    }

    /// `bits` bits, often with long runs of zeros or ones, which make ties and carries.
    fn pattern(&mut self, bits: u32) -> u64 {
        let [first, second] = [(); 2].map(|()| low_bits(self.rng.u32(..=bits)));
        let pattern = match self.rng.u8(..10) {
            0..=2 => return self.word() & low_bits(bits),
            3 => self.word() & first,
            4 => self.word() & !first,
            5 => self.word() & (first ^ second),
            6 => first ^ second,
            7 => first.wrapping_add(1) | second.wrapping_add(1),
            8 => self.rng.u64(..16),
            _ => 0,
        };
        (if self.one_in(3) { !pattern } else { pattern }) & low_bits(bits)
    }

    /// An integer of random length, often near a tie when it is rounded to the result's precision.
    fn integer(&mut self) -> u64 {
        let length = self.rng.u32(1..=self.operation.operand_bits());
        let precision = if self.operation.result_bits() == 32 { 24 } else { 53 };
        let bits = match length.saturating_sub(precision) {
            dropped @ 1.. if self.rng.bool() => self.ending_near_tie(dropped) & low_bits(length),
            _ => self.pattern(length),
        };
        let magnitude = bits | 1 << (length - 1);
        if self.one_in(3) { magnitude.wrapping_neg() } else { magnitude }
    }

    /// A finite number, with the exponents at both ends of the range favoured.
    fn number(&mut self, format: Format) -> u64 {
        let fraction_bits = format.fraction_bits();
        let largest = (format.infinity() >> fraction_bits) - 1;
        let exponent = match self.rng.u8(..16) {
            0..=2 => {
                let shift = self.rng.u32(..fraction_bits);
                return self.sign(format) | self.pattern(fraction_bits) >> shift;
            }
            3 => self.rng.u64(..3),
            4 => self.rng.u64(..u64::from(fraction_bits) + EXPONENT_MARGIN),
            5 => largest - self.rng.u64(..2),
            6 | 7 => largest / 2 + self.rng.u64(..8) - 3,
            _ => self.rng.u64(1..=largest),
        };
        self.sign(format) | exponent << fraction_bits | self.pattern(fraction_bits)
    }

    /// A second operand for `x`. For a product or quotient it aims at a result from
    /// [`Self::number`], and otherwise at bits that overlap.
    fn partner(&mut self, format: Format, x: u64) -> u64 {
        let other = self.number(format);
        if self.one_in(4) {
            return other;
        }
        let (value, target) = (format.decode(x), format.decode(other));
        let partner = match self.operation {
            Operation::Multiply(_) => format.encode(target / value),
            Operation::Divide(_) => format.encode(value / target),
            _ => return self.overlapping(format, x),
        };
        match self.rng.u8(..4) {
            0 => partner,
            1 => self.nudge(partner),
            // A short significand makes the result exact, or a tie.
            _ => partner & !low_bits(format.fraction_bits() - self.rng.u32(..3)),
        }
    }

    /// A number whose bits overlap or just miss those of `x` when the two are added.
    fn overlapping(&mut self, format: Format, x: u64) -> u64 {
        let fraction_bits = format.fraction_bits();
        let sign = self.sign(format);
        if self.one_in(4) {
            let count = self.rng.u32(..=fraction_bits);
            return (x & !low_bits(count) | self.pattern(count)) ^ sign;
        }
        let widest = if self.one_in(3) { 2 } else { u64::from(fraction_bits) + EXPONENT_MARGIN };
        let gap = self.rng.u64(..=widest) << fraction_bits;
        sign | (x & format.infinity()).saturating_sub(gap) | self.pattern(fraction_bits)
    }

    /// A double near a single, or near the midpoint of two.
    fn near_single(&mut self) -> u64 {
        let single = self.number(Format::Single);
        let [low, high] = [single, single + 1].map(|bits| Format::Single.decode(bits));
        let base = if self.rng.bool() { low } else { low.midpoint(high) };
        let count = self.rng.u32(..32);
        if self.rng.bool() {
            return base.to_bits() | 1 << count;
        }
        base.to_bits().wrapping_add(self.pattern(count)).wrapping_sub(self.rng.u64(..2))
    }

    /// Two small numbers so close that their difference is likely to be subnormal.
    fn subnormal_difference(&mut self, format: Format) -> [u64; 2] {
        let fraction_bits = format.fraction_bits();
        let exponent = self.rng.u32(1..=fraction_bits);
        let x = u64::from(exponent) << fraction_bits | self.pattern(fraction_bits);
        let length = self.rng.u32(..=fraction_bits + 1 - exponent);
        let y = x - self.pattern(length);
        [x | self.sign(format), y | self.sign(format)]
    }

    /// `count` bits for rounding to drop: an exact tie, or a value just beside one. A routine that
    /// loses one bit from its sticky bit is right on nearly all other operands.
    fn near_tie(&mut self, count: u32) -> u64 {
        let half = 1u64 << (count - 1);
        // The bits next to the guard bits are the likeliest to be lost.
        let distance = if self.rng.bool() { self.rng.u32(1..6) } else { self.rng.u32(..count) };
        match self.rng.u8(..6) {
            0 => half,
            1 => half - (half >> distance),
            _ => half | half >> distance,
        }
    }

    /// Random bits whose low `count` are near a tie.
    fn ending_near_tie(&mut self, count: u32) -> u64 {
        self.word() << count | self.near_tie(count)
    }

    /// A sum or difference near the midpoint of two numbers.
    fn sum_near_tie(&mut self, format: Format) -> [u64; 2] {
        let fraction = low_bits(format.fraction_bits());
        let widest = if self.rng.bool() { 8 } else { format.fraction_bits() };
        let gap = self.rng.u32(2..=widest);
        let (bits, overlap) = (self.word() & fraction, fraction >> gap);
        // A sum that carries into a higher exponent drops one more bit, and one that borrows drops
        // one fewer.
        let (bits, opposite, dropped) = match self.rng.u8(..3) {
            0 => (bits | fraction & !overlap, 0, gap + 1),
            1 => (bits & overlap, format.sign_bit(), gap - 1),
            _ => (bits, self.sign(format), gap),
        };
        let x = self.number(format) & !fraction | bits;
        let exponent = (x & format.infinity()).saturating_sub(u64::from(gap) * format.min_normal());
        let sign = x & format.sign_bit() ^ opposite;
        let y = sign | exponent | self.ending_near_tie(dropped) & fraction;
        if self.rng.bool() { [x, y] } else { [y, x] }
    }

    /// A product near the midpoint of two normal numbers.
    fn product_near_tie(&mut self, format: Format) -> [u64; 2] {
        let fraction = low_bits(format.fraction_bits());
        let x = self.word() & fraction | format.min_normal() | 1;
        // Newton's method finds the inverse of `x` modulo 2^64.
        let inverse = (0..NEWTON_STEPS)
            .fold(x, |guess, _| guess.wrapping_mul(2u64.wrapping_sub(x.wrapping_mul(guess))));
        let y = self.near_tie(format.fraction_bits()).wrapping_mul(inverse);
        [x, y].map(|significand| format.encode(1.0) | significand & fraction)
    }

    /// A product or quotient near the midpoint of two subnormals.
    fn subnormal_near_tie(&mut self, format: Format) -> [u64; 2] {
        let dropped = self.rng.u32(1..=format.fraction_bits() + 1);
        let fraction = self.ending_near_tie(dropped) & low_bits(format.fraction_bits());
        let x = self.sign(format) | format.min_normal() | fraction;
        let scale = (1u64 << dropped) as f64;
        [
            x,
            format.encode(if self.operation == Operation::Divide(format) {
                scale
            } else {
                1.0 / scale
            }),
        ]
    }

    /// Two numbers whose significands agree down to some bit.
    fn close_significands(&mut self, format: Format) -> [u64; 2] {
        let fraction = low_bits(format.fraction_bits());
        let (x, place) = (self.number(format), self.rng.u32(..format.fraction_bits()));
        let difference = 1 << place | self.pattern(place);
        [x, self.number(format) & !fraction | (x ^ difference) & fraction]
    }

    /// A division that leaves a tiny remainder after some number of quotient bits. Random operands
    /// almost never do, and it is where long division corrects its estimates.
    fn nearly_exact_division(&mut self, format: Format) -> [u64; 2] {
        let precision = format.fraction_bits() + 1;
        let divisor = self.pattern(precision) | format.min_normal() | 1;
        let count = self.rng.u32(..precision);
        let remainder = self.pattern(count) + 1;
        // The dividend is the remainder divided by 2^shift, modulo the divisor.
        let shift = if self.rng.bool() { precision } else { self.rng.u32(..precision) };
        let mut dividend = if self.rng.bool() { remainder } else { divisor - remainder };
        for _ in 0..shift + self.rng.u32(..4) {
            dividend = (dividend + dividend % 2 * divisor) / 2;
        }
        if dividend + divisor < 2 * format.min_normal() {
            dividend += divisor;
        }
        let [x, y] = [dividend, divisor].map(|significand| format.encode(significand as f64));
        [self.number(format) & !low_bits(precision - 1) | x & low_bits(precision - 1), y]
    }
}
