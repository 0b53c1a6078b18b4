//! Branch conditions as the host has them: one comparison.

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
        let truth = |values: &Self, value| match values.node(value) {
            Node::Binary(op, x, y) if op.compares() => Some(Condition::new(op, x, y)),
            _ => None,
        };
        let flipped = |values: &Self, value| {
            let (inner, u64::MAX) = values.as_with(Binary::Xor, value)? else { return None };
            Some(truth(values, inner)?.negated())
        };
        // Some bits of a truth value are as good as all.
        let whole =
            self.as_with(Binary::And, value).filter(|(_, c)| *c != 0).map_or(value, |(x, _)| x);
        if let Some(holds) = truth(self, whole).or(flipped(self, whole)) {
            return holds.negated();
        }
        match self.node(value) {
            Node::Binary(Binary::Xor | Binary::Sub, x, y) => Condition::new(Binary::Eq, x, y),
            Node::BySign(x, 0, _) => Condition::new(Binary::Less, x, zero).negated(),
            Node::BySign(x, _, 0) => Condition::new(Binary::Less, x, zero),
            _ => Condition::new(Binary::Eq, value, zero),
        }
    }

    /// Whether `condition` is the same on the low 32 bits of its operands, as one between C's
    /// `int`s is. The host then compares them without extending them first.
    pub fn compares_ints(&self, Condition { relation, x, y, .. }: Condition) -> bool {
        [x, y].into_iter().all(|value| match self.node(value) {
            Node::Const(number) if relation == Binary::Less => number == number as i32 as u64,
            Node::Extend(32, _) => relation == Binary::Less,
            _ => relation != Binary::Less && self.ones(value) >> 32 == 0,
        })
    }

    /// The outcome of `condition`, if it is always the same.
    pub fn decide(&self, Condition { relation, x, y, expected }: Condition) -> Option<bool> {
        let holds = match (self.as_constant(x), self.as_constant(y)) {
            (Some(a), Some(b)) => relation.apply(a, b) != 0,
            _ if x == y => relation == Binary::Eq,
            (_, Some(0)) if relation == Binary::Less && self.ones(x) < SIGN => false,
            _ => return None,
        };
        Some(holds == expected)
    }
}
