//! Recognises the values that need special care: flags, which must have been tested both ways, and
//! the values that [`crate::theorems`] makes assumptions about.

use relic_ivm::internal::Op;

use super::expressions::Term;
use super::relations;
use super::state::State;
use crate::coverage::Site;
use crate::number::Format;
use crate::operation::Operation;
use crate::operator::Operator;

/// Whether `term` is a flag, which could select a special case without a branch: it has at most two
/// values, or it comes from an operator that gives 0 for nearly all operands.
pub fn is_flag(site: &Site, state: &State, term: Term) -> bool {
    // A load from the start of a slot only copies what was checked when it was computed.
    if matches!(site.instruction.op, Op::Load4 | Op::Load8) && site.address.is_multiple_of(8) {
        return false;
    }
    state.expressions.values(term).members().nth(2).is_none()
        || matches!(
            state.expressions.definition(term),
            Some((Operator::PowerOfTwo, ..) | (Operator::Divide, Term::Constant(_), _))
        )
}

/// Whether `term` holds the bits that rounding a sum would lose, at a site that only subnormal sums
/// reached. Such sums are exact, so the bits are assumed to be zero.
pub fn is_lost_in_exact_sum(operation: Operation, site: &Site, state: &State, term: Term) -> bool {
    let is_low_bit = matches!(state.expressions.definition(term), Some((_, _, Term::Constant(1))));
    matches!(operation, Operation::Add(_) | Operation::Subtract(_))
        && site.is_zero_under_theorem()
        && state.expressions.undefined_bits(term) == 0
        && match site.instruction.op {
            Op::And if is_low_bit => true,
            Op::And | Op::Xor | Op::Mult => !is_flag(site, state, term),
            _ => false,
        }
}

/// Whether `site` produces the divisor of a double division, and `next` divides by it. Shifts also
/// use `div`, but by a constant or a power of two.
pub fn begins_long_division(operation: Operation, site: &Site, next: &Site) -> bool {
    operation == Operation::Divide(Format::Double)
        && next.instruction.op == Op::Div
        && site.instruction.op != Op::Pow2
        && site.other_runs > 0
}

/// Whether `condition` is one of the corrections of a long division.
pub fn is_correction(state: &State, condition: Term) -> bool {
    state.is_dividing && relations::compares_variables(&state.expressions, condition)
}
