//! Relates expressions that bits and intervals alone would treat as independent.
//!
//! Arithmetic on pairs of 32-bit words finds a carry as `x + y < x`, and computes `y - x` once `x -
//! y` has proved negative. Each such expression is tied here to an equal one in a standard form,
//! with [`Operator::Same`], so that what a branch shows about either holds for both. For example,
//! if both are below 2^63, `x < y` is tied to the sign of `x - y`, so the side of the branch on
//! which `x >= y` also knows that the difference did not wrap.
//!
//! A standard form must equal its expression for all values in the operands' sets.

use super::expressions::{Expressions, Term};
use crate::number::LOW_HALF;
use crate::operator::Operator::{self, Add, And, Less, Multiply, Or, Same, Xor};

const MINUS_ONE: Term = Term::Constant(u64::MAX);
/// How deep a sum is taken apart.
const MAX_SUM_DEPTH: u32 = 5;

/// A sum modulo 2^32: terms below 2^32, each with a count that may be negative.
type Sum = Vec<(Term, i32)>;

/// The term for `operator` on `x` and `y`, tied to its standard form if it has one.
pub fn apply(expressions: &mut Expressions, operator: Operator, x: Term, y: Term) -> Term {
    let both_vary = both_vary(expressions, x, y);
    if operator == Add && both_vary {
        match (negated(expressions, x), negated(expressions, y)) {
            (None, Some(y)) => return difference(expressions, x, y),
            (Some(x), None) => return difference(expressions, y, x),
            _ => {}
        }
    }
    let term = expressions.apply(operator, x, y);
    let standard = match operator {
        _ if expressions.as_constant(term).is_some() => None,
        And if y == Term::Constant(LOW_HALF) && term != x => low_half(expressions, x),
        And => bit_of_low_half(expressions, x, y),
        Less if both_vary => {
            carry(expressions, x, y).or_else(|| sign_of_difference(expressions, x, y))
        }
        Less if y == Term::Constant(1) => {
            compared_for_equality(expressions, x).map(|(x, y)| is_equal(expressions, x, y))
        }
        _ => None,
    };
    let Some(standard) = standard else { return term };
    // If the two have no value in common, the path is impossible and any term will do.
    let _ = expressions.assume(term, &expressions.values(standard));
    expressions.apply(Same, term, standard)
}

/// A term that is zero exactly when `condition` is. If `condition` is `x ^ y`, the term is tied to
/// `x - y`.
pub fn branch_condition(expressions: &mut Expressions, condition: Term) -> Term {
    if compared_for_equality(expressions, condition).is_none() {
        return condition;
    }
    let is_zero = apply(expressions, Less, condition, Term::Constant(1));
    expressions.apply(Xor, is_zero, MINUS_ONE)
}

/// Whether `condition` compares two values of which neither is constant.
pub fn compares_variables(expressions: &Expressions, mut condition: Term) -> bool {
    loop {
        condition = match expressions.definition(condition) {
            Some((Less | Xor, x, y)) if both_vary(expressions, x, y) => return true,
            Some((Same, inner, _) | (Xor, inner, MINUS_ONE) | (Less, inner, Term::Constant(1))) => {
                inner
            }
            _ => return false,
        }
    }
}

fn both_vary(expressions: &Expressions, x: Term, y: Term) -> bool {
    expressions.as_constant(x).is_none() && expressions.as_constant(y).is_none()
}

/// `x`, if `term` is `-x`.
fn negated(expressions: &Expressions, term: Term) -> Option<Term> {
    match expressions.definition(term)? {
        (Multiply, x, MINUS_ONE) => Some(x),
        _ => None,
    }
}

/// `x` and `y`, if `term` is `x ^ y` and neither is constant. That is how the iVM tests for
/// equality.
fn compared_for_equality(expressions: &Expressions, term: Term) -> Option<(Term, Term)> {
    match expressions.definition(term)? {
        (Xor, x, y) if both_vary(expressions, x, y) => Some((x, y)),
        _ => None,
    }
}

/// `x - y`, built on the same node as `y - x`.
fn difference(expressions: &mut Expressions, x: Term, y: Term) -> Term {
    if x == y {
        Term::Constant(0)
    } else if x < y {
        let minus_y = expressions.apply(Multiply, y, MINUS_ONE);
        expressions.apply(Add, x, minus_y)
    } else {
        let reversed = difference(expressions, y, x);
        expressions.apply(Multiply, reversed, MINUS_ONE)
    }
}

fn is_equal(expressions: &mut Expressions, x: Term, y: Term) -> Term {
    let difference = difference(expressions, x, y);
    expressions.apply(Less, difference, Term::Constant(1))
}

/// `x < y` as the sign of `x - y`, if both are too small for that to overflow.
fn sign_of_difference(expressions: &mut Expressions, x: Term, y: Term) -> Option<Term> {
    let largest = i64::MAX as u64;
    (expressions.values(x).max().max(expressions.values(y).max()) <= largest).then(|| {
        let difference = difference(expressions, x, y);
        expressions.apply(Less, Term::Constant(largest), difference)
    })
}

/// The low half of `term` from the low halves of `x` and `y`, if it is `x | y` or `x - y`.
fn low_half(expressions: &mut Expressions, term: Term) -> Option<Term> {
    let mut sum = Sum::new();
    match expressions.definition(term)? {
        (Or, x, y) => {
            let [x, y] = [x, y].map(|part| expressions.apply(And, part, Term::Constant(LOW_HALF)));
            return Some(expressions.apply(Or, x, y));
        }
        (Add, ..) | (Multiply, _, MINUS_ONE) => add_to(&mut sum, expressions, term, 1, 1),
        _ => return None,
    }
    let ([(x, 1), (y, -1)] | [(y, -1), (x, 1)]) = sum[..] else { return None };
    let difference = difference(expressions, x, y);
    Some(expressions.apply(And, difference, Term::Constant(LOW_HALF)))
}

/// `x & mask` computed from the low half of `x`, if `mask` is one bit of that half and the upper
/// half may be non-zero.
fn bit_of_low_half(expressions: &mut Expressions, x: Term, mask: Term) -> Option<Term> {
    let is_one_bit = matches!(mask, Term::Constant(bit @ ..LOW_HALF) if bit.is_power_of_two());
    (is_one_bit && expressions.values(x).max() > LOW_HALF).then(|| {
        let (base, offset) = match expressions.definition(x) {
            Some((Add, base, offset @ Term::Constant(_))) => (base, offset),
            _ => (x, Term::Constant(0)),
        };
        let base = expressions.apply(And, base, Term::Constant(LOW_HALF));
        let sum = expressions.apply(Add, base, offset);
        expressions.apply(And, sum, mask)
    })
}

/// `x < y` as the carry of adding a `step` to `y` modulo 2^32. It applies if `x` and `y` are sums
/// that share some parts, so that the step is simpler than they are.
fn carry(expressions: &mut Expressions, x: Term, y: Term) -> Option<Term> {
    if expressions.values(x).max().max(expressions.values(y).max()) > LOW_HALF {
        return None;
    }
    let (mut parts_of_x, mut parts_of_y) = (Sum::new(), Sum::new());
    add_to(&mut parts_of_x, expressions, x, 1, MAX_SUM_DEPTH);
    add_to(&mut parts_of_y, expressions, y, 1, MAX_SUM_DEPTH);
    let mut step = parts_of_x.clone();
    parts_of_y.iter().for_each(|&(term, count)| add_part(&mut step, term, -count));
    if step.len() >= parts_of_x.len().max(parts_of_y.len()) {
        return None;
    }
    let mut total = Term::Constant(0);
    for (term, count) in step {
        let part = expressions.apply(Multiply, term, Term::Constant(i64::from(count) as u64));
        total = expressions.apply(Add, total, part);
    }
    let step = expressions.apply(And, total, Term::Constant(LOW_HALF));
    // `x` is `y + step` modulo 2^32, so `x < y`, `x < step` and `y + step >= 2^32` all say that the
    // addition carries.
    if parts_of_x.len() < parts_of_y.len() {
        sign_of_difference(expressions, x, step)
    } else {
        let sum = expressions.apply(Add, y, step);
        Some(expressions.apply(Less, Term::Constant(LOW_HALF), sum))
    }
}

/// Adds `count` times the low half of `term` to `sum`, taking it apart to this `depth`.
fn add_to(sum: &mut Sum, expressions: &mut Expressions, term: Term, count: i32, depth: u32) {
    match expressions.definition(term) {
        Some((Same, x, _) | (And, x, Term::Constant(LOW_HALF))) => {
            add_to(sum, expressions, x, count, depth);
        }
        Some((Multiply, x, MINUS_ONE)) => add_to(sum, expressions, x, -count, depth),
        Some((Add, x, y)) if depth > 0 => {
            add_to(sum, expressions, x, count, depth - 1);
            add_to(sum, expressions, y, count, depth - 1);
        }
        _ => add_part(sum, expressions.apply(And, term, Term::Constant(LOW_HALF)), count),
    }
}

fn add_part(sum: &mut Sum, term: Term, count: i32) {
    match sum.iter_mut().find(|part| part.0 == term) {
        Some(part) => part.1 += count,
        None => sum.push((term, count)),
    }
    sum.retain(|&(term, count)| count != 0 && term != Term::Constant(0));
}
