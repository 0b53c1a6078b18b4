//! Recovers signed arithmetic from the unsigned instruction sequences that stand for it.
//!
//! Sign extension, signed comparison and arithmetic shifts are written in only a few ways, so they
//! are matched by shape. The sign factors of a signed division are written in many ways, so they
//! are evaluated instead: an expression that depends only on the sign of one value is computed for
//! both signs, and becomes a [`Node::BySign`]. For example, `1 - 2 * (x >> 63)` becomes
//! `BySign(x, 1, -1)`.

use super::simplify::SIGN;
use super::values::Binary::{self, *};
use super::values::{Node, Value, Values};

impl Values {
    /// Returns a simpler form of `x op y`, if that completes an idiom.
    pub(super) fn idiom(&mut self, op: Binary, x: Value, y: Value) -> Option<Value> {
        if let Some(value) = self.function_of_sign(op, x, y) {
            return Some(value);
        }
        match op {
            Below => self.signed_comparison(x, y).or_else(|| self.lowered_comparison(x, y)),
            Add => {
                self.sign_extension(x, y).or_else(|| self.either_way(x, y, Self::variable_shift))
            }
            Or => self.either_way(x, y, Self::constant_shift),
            Mul => self.either_way(x, y, Self::times_sign),
            Shr if self.as_constant(y) == Some(63) => Some(self.by_sign(x, 0, 1)),
            And if self.as_constant(y) == Some(SIGN) => Some(self.by_sign(x, 0, SIGN)),
            _ => None,
        }
    }

    /// Tries `rule` with the operands in both orders.
    fn either_way(
        &mut self,
        x: Value,
        y: Value,
        rule: fn(&mut Self, Value, Value) -> Option<Value>,
    ) -> Option<Value> {
        rule(self, x, y).or_else(|| rule(self, y, x))
    }

    /// Builds the value that is `plus` if `x` is not negative, and otherwise `minus`.
    fn by_sign(&mut self, x: Value, plus: u64, minus: u64) -> Value {
        if plus == minus || self.possible_bits(x) < SIGN {
            return self.constant(plus);
        }
        match self.as_binary_const(Xor, x) {
            Some((inner, c)) if c < SIGN => self.by_sign(inner, plus, minus),
            Some((inner, _)) => self.by_sign(inner, minus, plus),
            None => self.intern(Node::BySign(x, plus, minus)),
        }
    }

    /// Folds `x op y` if each operand is a constant or depends only on the sign of the same value.
    fn function_of_sign(&mut self, op: Binary, x: Value, y: Value) -> Option<Value> {
        let cases = |value| match self.node(value) {
            Node::Const(c) => Some((None, c, c)),
            Node::BySign(of, plus, minus) => Some((Some(of), plus, minus)),
            _ => None,
        };
        let ((first, a, b), (second, c, d)) = (cases(x)?, cases(y)?);
        let of = first.or(second).filter(|&of| second.is_none_or(|second| second == of))?;
        Some(self.by_sign(of, op.apply(a, c), op.apply(b, d)))
    }

    /// `x * (1 or -1)` is a conditional negation.
    fn times_sign(&mut self, x: Value, factor: Value) -> Option<Value> {
        let Node::BySign(of, 1, u64::MAX) = self.node(factor) else { return None };
        let mask = self.by_sign(of, 0, !0);
        let flipped = self.binary(Xor, x, mask);
        Some(self.binary(Sub, flipped, mask))
    }

    /// Matches a number of 8, 16, 32 or 64 bits with its sign bit flipped, and returns it with its
    /// width.
    fn as_biased(&self, value: Value) -> Option<(Value, u32)> {
        let (x, bias) = self.as_binary_const(Xor, value)?;
        let bits = [8, 16, 32, 64].into_iter().find(|bits| bias == 1 << (bits - 1))?;
        (self.possible_bits(x) / 2 < bias).then_some((x, bits))
    }

    fn signed(&mut self, bits: u32, x: Value) -> Value {
        if bits == 64 { x } else { self.extend(bits, x) }
    }

    /// Matches `(x ^ sign) - sign`, a sign extension.
    fn sign_extension(&mut self, x: Value, y: Value) -> Option<Value> {
        let (x, bits) = self.as_biased(x)?;
        let unbiases = self.as_constant(y)?.wrapping_neg() == 1 << (bits - 1);
        unbiases.then(|| self.signed(bits, x))
    }

    /// Matches `(x ^ sign) < (y ^ sign)`, a signed comparison. Either side may have been folded
    /// into a constant.
    fn signed_comparison(&mut self, x: Value, y: Value) -> Option<Value> {
        let (_, bits) = self.as_biased(x).or(self.as_biased(y))?;
        let bias = 1 << (bits - 1);
        let unbias = |values: &mut Self, side| match values.as_constant(side) {
            Some(c) if c / 2 < bias => Some(values.constant(c.wrapping_sub(bias))),
            _ => {
                let (side, _) = values.as_biased(side).filter(|&(_, same)| same == bits)?;
                Some(values.signed(bits, side))
            }
        };
        let (x, y) = (unbias(self, x)?, unbias(self, y)?);
        Some(self.binary(Less, x, y))
    }

    /// Matches `(x - sign) < (y - sign)`, which is also a signed comparison if the numbers are
    /// narrower than a word.
    fn lowered_comparison(&mut self, x: Value, y: Value) -> Option<Value> {
        let bias = self.as_binary_const(Add, x).or(self.as_binary_const(Add, y))?.1.wrapping_neg();
        let bits = [8, 16, 32].into_iter().find(|bits| bias == 1 << (bits - 1))?;
        let raise = |values: &mut Self, side| {
            let raised = values.binary_const(Add, side, bias);
            (values.possible_bits(raised) >> bits == 0).then(|| values.extend(bits, raised))
        };
        let (x, y) = (raise(self, x)?, raise(self, y)?);
        Some(self.binary(Less, x, y))
    }

    /// Matches `shifted | -(shifted & top_bit)`, an arithmetic shift by a constant.
    fn constant_shift(&mut self, shifted: Value, fill: Value) -> Option<Value> {
        let (x, by) = self.as_binary_const(Shr, shifted)?;
        let top_bit = self.as_binary_const(And, self.as_negation(fill)?)?;
        (top_bit == (shifted, Shr.apply(SIGN, by))).then(|| self.binary_const(Sar, x, by))
    }

    /// Matches `(x >> n) + 2 * (sign - (sign >> n))`, where `sign` is the top bit of `x`. This is
    /// an arithmetic shift by a variable.
    fn variable_shift(&mut self, shifted: Value, fill: Value) -> Option<Value> {
        let (x, by) = self.as_binary(Shr, shifted)?;
        let (half, 1) = self.as_binary_const(Shl, fill)? else { return None };
        let (sign, moved) = self.as_binary(Sub, half)?;
        let matches = self.node(sign) == Node::BySign(x, 0, SIGN)
            && self.as_binary(Shr, moved) == Some((sign, by));
        matches.then(|| self.binary(Sar, x, by))
    }
}
