//! The operations that hardware can do in a routine's place, each with its guard.

use std::cmp::Ordering;
use std::fmt;

use crate::number::{Format, Integer, LOW_HALF, low_bits};

/// What a routine computes from its arguments `x` (the first) and `y`.
///
/// Rounding is to nearest with ties to even, and subnormals are exact. An operand of 32 bits is
/// the low half of its argument; the upper half is ignored.
///
/// The *guard* says which calls may be done in hardware. It excludes a call where an operand or
/// the result is NaN, and for [`Operation::ToInteger`] one that is out of range.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Operation {
    /// `x + y`
    Add(Format),
    /// `x - y`
    Subtract(Format),
    /// `x * y`
    Multiply(Format),
    /// `x / y`
    Divide(Format),
    /// One of three words, by the order of `x` and `y`. The two zeros are equal.
    Compare {
        /// The format of both operands.
        format: Format,
        /// The result if `x < y`.
        less: u64,
        /// The result if `x == y`.
        equal: u64,
        /// The result if `x > y`.
        greater: u64,
    },
    /// The floating-point number nearest to the integer `x`.
    FromInteger(Integer, Format),
    /// `x` rounded toward zero. The guard is `|x| < limit` for a signed type and
    /// `0.0 <= x < limit` for an unsigned one, with [`Integer::limit`]. It admits `-0.0`.
    ToInteger(Format, Integer),
    /// Single to double.
    Widen,
    /// Double to single.
    Narrow,
}

impl Operation {
    /// The number of arguments: 1 or 2.
    pub fn arity(self) -> usize {
        match self {
            Self::FromInteger(..) | Self::ToInteger(..) | Self::Widen | Self::Narrow => 1,
            _ => 2,
        }
    }

    /// The format of the operands, or `None` for an integer operand.
    pub fn operand_format(self) -> Option<Format> {
        match self {
            Self::Add(format)
            | Self::Subtract(format)
            | Self::Multiply(format)
            | Self::Divide(format)
            | Self::Compare { format, .. }
            | Self::ToInteger(format, _) => Some(format),
            Self::Widen => Some(Format::Single),
            Self::Narrow => Some(Format::Double),
            Self::FromInteger(..) => None,
        }
    }

    /// The width of each operand: 32 or 64.
    pub fn operand_bits(self) -> u32 {
        match self {
            Self::FromInteger(integer, _) => integer.bits(),
            _ => self.operand_format().map_or(64, Format::bits),
        }
    }

    /// The width of the result: 32 or 64. A comparison gives a whole word.
    pub fn result_bits(self) -> u32 {
        match self {
            Self::Add(format)
            | Self::Subtract(format)
            | Self::Multiply(format)
            | Self::Divide(format)
            | Self::FromInteger(_, format) => format.bits(),
            Self::ToInteger(_, integer) => integer.bits(),
            Self::Compare { .. } | Self::Widen => 64,
            Self::Narrow => 32,
        }
    }

    /// The bits of the result, zero-extended, or `None` outside the guard.
    pub fn evaluate(self, [first, second]: [u64; 2]) -> Option<u64> {
        let number = |format: Format, value: f64| (!value.is_nan()).then(|| format.encode(value));
        // A double has more than twice a single's precision, so rounding to double and then to
        // single gives the same result as rounding once.
        let arithmetic = |format: Format, operator: fn(f64, f64) -> f64| {
            number(format, operator(format.decode(first), format.decode(second)))
        };
        match self {
            Self::Add(format) => arithmetic(format, |x, y| x + y),
            Self::Subtract(format) => arithmetic(format, |x, y| x - y),
            Self::Multiply(format) => arithmetic(format, |x, y| x * y),
            Self::Divide(format) => arithmetic(format, |x, y| x / y),
            Self::Compare { format, less, equal, greater } => {
                Some(match format.decode(first).partial_cmp(&format.decode(second))? {
                    Ordering::Less => less,
                    Ordering::Equal => equal,
                    Ordering::Greater => greater,
                })
            }
            Self::FromInteger(integer, Format::Single) => {
                Some((integer.decode(first) as f32).to_bits().into())
            }
            Self::FromInteger(integer, Format::Double) => {
                Some((integer.decode(first) as f64).to_bits())
            }
            Self::ToInteger(format, integer) => {
                let x = format.decode(first);
                let in_range = x.abs() < integer.limit() && (integer.is_signed() || x >= 0.0);
                in_range.then(|| x as i128 as u64 & low_bits(integer.bits()))
            }
            Self::Widen => number(Format::Double, Format::Single.decode(first)),
            Self::Narrow => number(Format::Single, Format::Double.decode(first)),
        }
    }
}

impl fmt::Display for Operation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Add(format) => write!(f, "{format} add"),
            Self::Subtract(format) => write!(f, "{format} subtract"),
            Self::Multiply(format) => write!(f, "{format} multiply"),
            Self::Divide(format) => write!(f, "{format} divide"),
            Self::Compare { format, .. } => write!(f, "{format} compare"),
            Self::FromInteger(integer, format) => write!(f, "{integer} to {format}"),
            Self::ToInteger(format, integer) => write!(f, "{format} to {integer}"),
            Self::Widen => f.write_str("f32 to f64"),
            Self::Narrow => f.write_str("f64 to f32"),
        }
    }
}

/// What a routine leaves in the upper half of the word that gets its result.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum UpperHalf {
    /// The word is the result: all 64 bits of it, or 32 bits and then zeros.
    Written,
    /// Only the low half is written, and the upper half of the first argument stays.
    Kept,
    /// Each bit is a copy of bit 31 of the result.
    SignExtended,
}

impl UpperHalf {
    /// The word that holds `result` in place of `argument`.
    pub(crate) fn word(self, result: u64, argument: u64) -> u64 {
        match self {
            Self::Written => result,
            Self::Kept => argument & !LOW_HALF | result & LOW_HALF,
            Self::SignExtended => result as i32 as u64,
        }
    }
}
