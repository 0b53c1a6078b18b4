//! The host's floating point in the intermediate form, for `--fast-float`.
//!
//! A value that is made by one of these operations may be a floating-point number. It never reaches
//! a stack word as such, but only through [`FloatOp::ToBits`].

use relic_float::Format;

use super::values::{Node, Value, Values, low_bits};

/// A floating-point operation. A unary one is given the same operand twice.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum FloatOp {
    FromBits(Format),
    ToBits(Format),
    Add,
    Subtract,
    Multiply,
    Divide,
    /// All ones if the first operand is less than the second, else 0.
    Less,
    /// All ones if either operand is NaN, else 0.
    Unordered,
    FromSigned(Format),
    FromUnsigned(Format),
    /// This and the next round toward zero, to a 64-bit integer.
    ToSigned,
    ToUnsigned,
    /// From single to double precision.
    Widen,
    /// From double to single precision.
    Narrow,
}

impl Values {
    pub fn float(&mut self, op: FloatOp, x: Value, y: Value) -> Value {
        self.intern(Node::Float(op, x, y))
    }

    /// The floating-point number whose bits are the low bits of `word`.
    pub fn float_from_bits(&mut self, format: Format, word: Value) -> Value {
        let bits = self.demanded_bits(word, low_bits(format.bits()));
        match self.node(bits) {
            Node::Float(FloatOp::ToBits(same), number, _) if same == format => number,
            _ => self.float(FloatOp::FromBits(format), bits, bits),
        }
    }
}
