//! Branch conditions, in the form that the host tests them: one comparison.
//!
//! The iVM can branch only on whether a word is 0, so programs first compute a mask of all ones or
//! 0. This module recovers the comparison behind that mask.

use super::simplify::SIGN;
use super::values::{Binary, Node, Value, Values};

/// Whether `x relation y` is `expected`. The relation is `Eq`, `Below` or `Less`.
#[derive(Clone, Copy, Debug)]
pub struct Condition {
    pub relation: Binary,
    pub x: Value,
    pub y: Value,
    pub expected: bool,
}

impl Condition {
    pub fn new(relation: Binary, x: Value, y: Value) -> Self {
        Self { relation, x, y, expected: true }
    }

    pub fn negated(self) -> Self {
        Self { expected: !self.expected, ..self }
    }
}

impl Values {
    /// The condition that `value` is 0.
    pub fn is_zero(&mut self, value: Value) -> Condition {
        let zero = self.constant(0);
        let as_comparison = |values: &Self, value| match values.node(value) {
            Node::Binary(op, x, y) if op.compares() => Some(Condition::new(op, x, y)),
            _ => None,
        };
        let flipped = |values: &Self, value| {
            let (inner, u64::MAX) = values.as_binary_const(Binary::Xor, value)? else {
                return None;
            };
            Some(as_comparison(values, inner)?.negated())
        };
        // A comparison is all ones or 0, so testing some of its bits is the same as testing all.
        let whole = self
            .as_binary_const(Binary::And, value)
            .filter(|(_, c)| *c != 0)
            .map_or(value, |(x, _)| x);
        if let Some(holds) = as_comparison(self, whole).or(flipped(self, whole)) {
            return holds.negated();
        }
        match self.node(value) {
            Node::Binary(Binary::Xor | Binary::Sub, x, y) => Condition::new(Binary::Eq, x, y),
            Node::BySign(x, 0, _) => Condition::new(Binary::Less, x, zero).negated(),
            Node::BySign(x, _, 0) => Condition::new(Binary::Less, x, zero),
            _ => Condition::new(Binary::Eq, value, zero),
        }
    }

    /// Whether comparing only the low 32 bits of the operands gives the same result, as it does for
    /// C's `int`. The host can then compare them without extending them first.
    pub fn compares_ints(&self, Condition { relation, x, y, .. }: Condition) -> bool {
        [x, y].into_iter().all(|value| match self.node(value) {
            Node::Const(number) if relation == Binary::Less => number == number as i32 as u64,
            Node::Extend(32, _) => relation == Binary::Less,
            _ => relation != Binary::Less && self.possible_bits(value) >> 32 == 0,
        })
    }

    /// The outcome of `condition`, if it is always the same.
    pub fn decide(&self, Condition { relation, x, y, expected }: Condition) -> Option<bool> {
        let holds = match (self.as_constant(x), self.as_constant(y)) {
            (Some(a), Some(b)) => relation.apply(a, b) != 0,
            _ if x == y => relation == Binary::Eq,
            (_, Some(0)) if relation == Binary::Less && self.possible_bits(x) < SIGN => false,
            _ => return None,
        };
        Some(holds == expected)
    }
}
