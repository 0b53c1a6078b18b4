//! Algebraic simplification, applied to each value as it is built.
//!
//! The iVM has no subtraction, shift, equality or signed arithmetic, so programs build them from
//! what it has. For example, `x - y` arrives as `x + (!y + 1)`, and `x << n` as `x * 2^n`. The
//! rules here recover the simple operations, and those in `idioms` the longer ones.
//!
//! Every rule must hold for all inputs. None may assume that the code came from a compiler.

use super::values::Binary::{self, *};
use super::values::{Node, Value, Values, low_bits, sign_extended};

pub(super) const SIGN: u64 = 1 << 63;
/// The most operations that [`Values::demanded_bits`] looks through. Without a limit, a long chain
/// of them would take quadratic time.
const MAX_DEMANDED_BITS_DEPTH: usize = 4;

impl Values {
    /// Builds `x op constant`, simplified.
    pub fn binary_const(&mut self, op: Binary, x: Value, constant: u64) -> Value {
        let y = self.constant(constant);
        self.binary(op, x, y)
    }

    /// Builds `x op y`, simplified. Commutative operands are put in a fixed order with any constant
    /// last, so that the rules need to match only one form.
    pub fn binary(&mut self, op: Binary, x: Value, y: Value) -> Value {
        let rank = |value| (self.as_constant(value).is_some(), value);
        let (x, y) = if op.commutes() && rank(x) > rank(y) { (y, x) } else { (x, y) };
        let simpler = match (self.as_constant(x), self.as_constant(y)) {
            (Some(a), Some(b)) => return self.constant(op.apply(a, b)),
            (_, Some(b)) => self.idiom(op, x, y).or_else(|| self.simplify_with_constant(op, x, b)),
            _ => self.idiom(op, x, y).or_else(|| self.simplify_binary(op, x, y)),
        };
        simpler.unwrap_or_else(|| match Node::Binary(op, x, y) {
            node if self.possible_bits_of(node) == 0 => self.constant(0),
            node => self.intern(node),
        })
    }

    pub fn negate(&mut self, x: Value) -> Value {
        let zero = self.constant(0);
        self.binary(Sub, zero, x)
    }

    /// Sign-extends the low `bits` of `x`.
    pub fn extend(&mut self, bits: u32, x: Value) -> Value {
        let x = self.demanded_bits(x, low_bits(bits));
        match self.node(x) {
            Node::Const(c) => self.constant(sign_extended(bits, c)),
            Node::Extend(fewer, _) if fewer <= bits => x,
            _ if self.possible_bits(x) >> (bits - 1) == 0 => x,
            _ => self.intern(Node::Extend(bits, x)),
        }
    }

    /// Strips from `x` the operations that cannot affect the bits in `mask`.
    pub fn demanded_bits(&self, mut x: Value, mask: u64) -> Value {
        for _ in 0..MAX_DEMANDED_BITS_DEPTH {
            x = match self.node(x) {
                Node::Binary(And, a, b) if self.as_constant(b).is_some_and(|c| mask & !c == 0) => a,
                Node::Binary(Or | Xor, a, b) if self.possible_bits(b) & mask == 0 => a,
                Node::Binary(Or | Xor, a, b) if self.possible_bits(a) & mask == 0 => b,
                Node::Extend(bits, a) if mask >> bits == 0 => a,
                _ => break,
            };
        }
        x
    }

    pub(super) fn as_negation(&self, value: Value) -> Option<Value> {
        self.as_binary(Sub, value).filter(|&(x, _)| self.as_constant(x) == Some(0)).map(|(_, y)| y)
    }

    /// Whether `value` is a comparison or the complement of one, and so is either all ones or 0.
    pub fn is_comparison(&self, value: Value) -> bool {
        let value =
            self.as_binary_const(Xor, value).filter(|(_, c)| *c == !0).map_or(value, |(x, _)| x);
        matches!(self.node(value), Node::Binary(op, ..) if op.compares())
    }

    /// The rules for `x op c`. Returns `None` if none applies.
    fn simplify_with_constant(&mut self, op: Binary, x: Value, c: u64) -> Option<Value> {
        let possible_bits = self.possible_bits(x);
        if (op, c) == (Add, SIGN) {
            return Some(self.binary_const(Xor, x, SIGN));
        }
        if let (Add | Mul | And | Or | Xor, Some((inner, first))) =
            (op, self.as_binary_const(op, x))
        {
            return Some(self.binary_const(op, inner, op.apply(first, c)));
        }
        Some(match op {
            Add | Or | Xor | Shl | Shr | Sar if c == 0 => x,
            Mul | Div | Rem | Below if c == 0 => self.constant(0),
            Add if c == 1 && self.as_binary_const(Xor, x).is_some_and(|(_, c)| c == !0) => {
                let flipped = self.binary_const(Xor, x, !0);
                self.negate(flipped)
            }
            Sub => self.binary_const(Add, x, c.wrapping_neg()),
            Mul if c == !0 => self.negate(x),
            Mul if c.is_power_of_two() => self.binary_const(Shl, x, c.trailing_zeros().into()),
            Div if c.is_power_of_two() => self.binary_const(Shr, x, c.trailing_zeros().into()),
            Rem if c.is_power_of_two() => self.binary_const(And, x, c - 1),
            Div => self.divide_by_constant(x, c),
            Rem => {
                let quotient = self.divide_by_constant(x, c);
                let whole = self.binary_const(Mul, quotient, c);
                let rest = self.binary(Sub, x, whole);
                // The mask does not change the result, but records that it is small.
                self.binary_const(And, rest, low_bits(64 - c.leading_zeros()))
            }
            And if possible_bits & !c == 0 => x,
            And if self.demanded_bits(x, c) != x => {
                self.binary_const(And, self.demanded_bits(x, c), c)
            }
            Shr | Shl => {
                let (inner, first) = self.as_binary_const(op, x)?;
                self.binary_const(op, inner, first.saturating_add(c))
            }
            Sar if possible_bits < SIGN => self.binary_const(Shr, x, c),
            Below if possible_bits < c => self.constant(!0),
            Below if c == 1 => self.binary_const(Eq, x, 0),
            Eq if c & !possible_bits != 0 => self.constant(0),
            Eq if c == 0 && self.is_comparison(x) => self.binary_const(Xor, x, !0),
            Eq if c == 0 => {
                let (a, b) = self.as_binary(Xor, x).or(self.as_binary(Sub, x))?;
                self.binary(Eq, a, b)
            }
            _ => return None,
        })
    }

    /// The rules for `x op y` where `y` is not a constant. Returns `None` if none applies.
    fn simplify_binary(&mut self, op: Binary, x: Value, y: Value) -> Option<Value> {
        let orders = [(x, y), (y, x)];
        let as_power = |value| {
            let (base, exponent) = self.as_binary(Shl, value)?;
            (self.as_constant(base) == Some(1)).then_some(exponent)
        };
        Some(match op {
            And | Or if x == y => x,
            Sub | Xor | Below | Less if x == y => self.constant(0),
            Eq if x == y => self.constant(!0),
            Add => {
                if let Some((a, b)) =
                    orders.iter().find_map(|&(a, b)| Some((a, self.as_negation(b)?)))
                {
                    return Some(self.binary(Sub, a, b));
                }
                // Constants move outwards, where they merge and become address offsets.
                let ((a, first), (b, second)) = (self.as_sum(x), self.as_sum(y));
                if first | second == 0 {
                    return None;
                }
                let sum = self.binary(Add, a, b);
                self.binary_const(Add, sum, first.wrapping_add(second))
            }
            Sub if self.as_negation(y).is_some() => self.binary(Add, x, self.as_negation(y)?),
            Sub if self.as_constant(x) == Some(0) => {
                let (a, b) = self.as_binary(Sub, y)?;
                self.binary(Sub, b, a)
            }
            Sub => {
                let (a, b) = (self.as_stack(x)?, self.as_stack(y)?);
                self.constant(a.wrapping_sub(b) as u64)
            }
            Mul => {
                let (a, by) = orders.iter().find_map(|&(a, b)| Some((a, as_power(b)?)))?;
                self.binary(Shl, a, by)
            }
            Div => self.binary(Shr, x, as_power(y)?),
            _ => return None,
        })
    }

    /// Replaces a division by a multiplication, by the method of Granlund and Montgomery. `divisor`
    /// must not be 0 or a power of two.
    fn divide_by_constant(&mut self, x: Value, divisor: u64) -> Value {
        if self.possible_bits(x).max(divisor) >> 32 == 0 {
            return self.binary_const(MulHigh, x, u64::MAX / divisor + 1);
        }
        let bits = 64 - divisor.leading_zeros();
        let excess = (1u128 << bits) - u128::from(divisor);
        let high = self.binary_const(MulHigh, x, ((excess << 64) / u128::from(divisor)) as u64 + 1);
        let gap = self.binary(Sub, x, high);
        let half = self.binary_const(Shr, gap, 1);
        let sum = self.binary(Add, half, high);
        self.binary_const(Shr, sum, u64::from(bits - 1))
    }
}
