//! The operators that expressions and instructions share, and how to evaluate them on constants.

pub const SIGN_BIT: u64 = 1 << 63;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sign {
    Unsigned,
    Signed,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Order {
    Less,
    AtMost,
    AtLeast,
    Greater,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operator {
    Add,
    Sub,
    Mult,
    And,
    Or,
    Xor,
    Neg,
    Not,
    Pow2,
    ShiftLeft,
    ShiftRight(Sign),
    Div(Sign),
    Rem(Sign),
    Equal,
    Compare(Order, Sign),
    /// Sign extension from this many bytes.
    Extend(u8),
    /// A load of this many bytes from memory.
    Load(u8),
    ReadChar,
}

impl Operator {
    /// The number of words that it pops.
    pub fn arity(self) -> usize {
        match self {
            Self::ReadChar => 0,
            Self::Neg | Self::Not | Self::Pow2 | Self::Extend(_) | Self::Load(_) => 1,
            _ => 2,
        }
    }

    /// The identity element, for the operators that take any number of operands in any order.
    pub fn identity(self) -> Option<u64> {
        match self {
            Self::Add | Self::Or | Self::Xor => Some(0),
            Self::Mult => Some(1),
            Self::And => Some(u64::MAX),
            _ => None,
        }
    }

    /// Its result, unless that depends on memory or input.
    pub fn apply(self, mut operands: impl Iterator<Item = u64>) -> Option<u64> {
        if let Some(identity) = self.identity() {
            return operands.try_fold(identity, |x, y| self.evaluate(x, y));
        }
        self.evaluate(operands.next()?, operands.next().unwrap_or(0))
    }

    fn evaluate(self, x: u64, y: u64) -> Option<u64> {
        use Sign::{Signed, Unsigned};
        let power = |n: u64| if n < 64 { 1u64 << n } else { 0 };
        let truth = |holds: bool| if holds { u64::MAX } else { 0 };
        Some(match self {
            Self::Add => x.wrapping_add(y),
            Self::Sub => x.wrapping_sub(y),
            Self::Mult => x.wrapping_mul(y),
            Self::And => x & y,
            Self::Or => x | y,
            Self::Xor => x ^ y,
            Self::Neg => x.wrapping_neg(),
            Self::Not => !x,
            Self::Pow2 => power(x),
            Self::ShiftLeft => x.wrapping_mul(power(y)),
            Self::ShiftRight(Unsigned) => x.checked_div(power(y)).unwrap_or(0),
            Self::ShiftRight(Signed) => (x as i64 >> y.min(63)) as u64,
            Self::Div(_) | Self::Rem(_) if y == 0 => 0,
            Self::Div(Unsigned) => x / y,
            Self::Div(Signed) => (x as i64).wrapping_div(y as i64) as u64,
            Self::Rem(Unsigned) => x % y,
            Self::Rem(Signed) => (x as i64).wrapping_rem(y as i64) as u64,
            Self::Equal => truth(x == y),
            Self::Compare(order, Signed) => {
                return Self::Compare(order, Unsigned).evaluate(x ^ SIGN_BIT, y ^ SIGN_BIT);
            }
            Self::Compare(Order::Less, Unsigned) => truth(x < y),
            Self::Compare(Order::AtMost, Unsigned) => truth(x <= y),
            Self::Compare(Order::AtLeast, Unsigned) => truth(x >= y),
            Self::Compare(Order::Greater, Unsigned) => truth(x > y),
            Self::Extend(bytes) => {
                let spare = 64 - 8 * u32::from(bytes);
                ((x << spare) as i64 >> spare) as u64
            }
            Self::Load(_) | Self::ReadChar => return None,
        })
    }
}
