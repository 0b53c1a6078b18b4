//! The types of number that routines take and return.

use std::fmt;

/// The low half of a word.
pub(crate) const LOW_HALF: u64 = 0xffff_ffff;

/// A word whose low `count` bits are set, for `count` up to 64.
pub(crate) fn low_bits(count: u32) -> u64 {
    u64::MAX.checked_shr(64 - count).unwrap_or(0)
}

/// An IEEE 754 binary format.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Format {
    /// binary32, C's `float`.
    Single,
    /// binary64, C's `double`.
    Double,
}

impl Format {
    /// The width of a number: 32 or 64.
    pub fn bits(self) -> u32 {
        match self {
            Self::Single => 32,
            Self::Double => 64,
        }
    }

    pub(crate) fn fraction_bits(self) -> u32 {
        match self {
            Self::Single => 23,
            Self::Double => 52,
        }
    }

    pub(crate) fn sign_bit(self) -> u64 {
        1 << (self.bits() - 1)
    }

    /// The bits of the smallest normal number, which are also the place of the implicit bit.
    pub(crate) fn min_normal(self) -> u64 {
        1 << self.fraction_bits()
    }

    pub(crate) fn infinity(self) -> u64 {
        self.sign_bit() - self.min_normal()
    }

    /// The number that the low bits of `word` encode. A double holds every single exactly.
    pub(crate) fn decode(self, word: u64) -> f64 {
        match self {
            Self::Single => f32::from_bits(word as u32).into(),
            Self::Double => f64::from_bits(word),
        }
    }

    /// The bits of `value`, rounded to nearest with ties to even.
    pub(crate) fn encode(self, value: f64) -> u64 {
        match self {
            Self::Single => (value as f32).to_bits().into(),
            Self::Double => value.to_bits(),
        }
    }
}

impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Single => "f32",
            Self::Double => "f64",
        })
    }
}

/// An integer type that is converted to or from floating point.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Integer {
    /// Signed, 32 bits.
    I32,
    /// Unsigned, 32 bits.
    U32,
    /// Signed, 64 bits.
    I64,
    /// Unsigned, 64 bits.
    U64,
}

impl Integer {
    /// The width: 32 or 64.
    pub fn bits(self) -> u32 {
        match self {
            Self::I32 | Self::U32 => 32,
            Self::I64 | Self::U64 => 64,
        }
    }

    /// Whether the type has negative values.
    pub fn is_signed(self) -> bool {
        matches!(self, Self::I32 | Self::I64)
    }

    /// The power of two just above the largest value.
    pub fn limit(self) -> f64 {
        (1u128 << (self.bits() - u32::from(self.is_signed()))) as f64
    }

    /// The integer in the low bits of `word`.
    pub(crate) fn decode(self, word: u64) -> i128 {
        match self {
            Self::I32 => (word as i32).into(),
            Self::U32 => (word as u32).into(),
            Self::I64 => (word as i64).into(),
            Self::U64 => word.into(),
        }
    }
}

impl fmt::Display for Integer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}{}", if self.is_signed() { 'i' } else { 'u' }, self.bits())
    }
}
