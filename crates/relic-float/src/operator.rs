//! The iVM's arithmetic and logic, reduced to operators on two words.

use relic_ivm::internal::Op;

/// A function of two words, `x` and `y`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operator {
    Add,
    Multiply,
    Divide,
    Remainder,
    Less,
    And,
    Or,
    Xor,
    /// Two to the power `x`; `y` is unused.
    PowerOfTwo,
    /// Not an instruction. The analysis uses it to record that `x` and `y` are equal, and its
    /// result is their common value.
    Same,
}

impl Operator {
    /// The operator of an instruction that pops two words and pushes one.
    #[inline(always)]
    pub fn of(op: Op) -> Option<Self> {
        Some(match op {
            Op::Add => Self::Add,
            Op::Mult => Self::Multiply,
            Op::Div => Self::Divide,
            Op::Rem => Self::Remainder,
            Op::Lt => Self::Less,
            Op::And => Self::And,
            Op::Or => Self::Or,
            Op::Xor => Self::Xor,
            _ => return None,
        })
    }

    /// The result as the iVM defines it. Dividing by zero gives 0, and true is all ones.
    #[inline(always)]
    pub fn apply(self, x: u64, y: u64) -> u64 {
        match self {
            Self::Add => x.wrapping_add(y),
            Self::Multiply => x.wrapping_mul(y),
            Self::Divide => x.checked_div(y).unwrap_or(0),
            Self::Remainder => x.checked_rem(y).unwrap_or(0),
            Self::Less => u64::from(x < y).wrapping_neg(),
            Self::And => x & y,
            Self::Or => x | y,
            Self::Xor => x ^ y,
            Self::Same => x,
            Self::PowerOfTwo => u64::from(x < 64) << (x % 64),
        }
    }

    pub fn is_commutative(self) -> bool {
        matches!(self, Self::Add | Self::Multiply | Self::And | Self::Or | Self::Xor)
    }
}

/// The bytes that a load, a store or a sign extension works on.
#[inline(always)]
pub fn width(op: Op) -> u32 {
    match op {
        Op::Load1 | Op::Store1 | Op::Extend1 => 1,
        Op::Load2 | Op::Store2 | Op::Extend2 => 2,
        Op::Load4 | Op::Store4 | Op::Extend4 => 4,
        _ => 8,
    }
}
