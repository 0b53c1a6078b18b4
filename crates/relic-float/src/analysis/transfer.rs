//! What each operator does to sets of values: forward from its operands to its result, and
//! backward from its result to an operand. A set may come out too large, but never too small.

use super::intervals::Intervals;
use super::values::{ValueSet, varying_bits};
use crate::number::low_bits;
use crate::operator::Operator;

/// How often an interval is halved in search of pieces on which a bitwise operator only adds a
/// constant.
const MAX_SPLITS: u32 = 2;

/// The values of `operator` on any `x` and `y`.
pub fn forward(operator: Operator, x: &ValueSet, y: &ValueSet) -> ValueSet {
    match (x.as_constant(), y.as_constant()) {
        (Some(x), Some(y)) => return ValueSet::constant(operator.apply(x, y)),
        (Some(_), None) if operator.is_commutative() => return forward(operator, y, x),
        _ => {}
    }
    match operator {
        Operator::Same => x.intersection(y),
        Operator::Add => add(x, y),
        Operator::Multiply => multiply(x, y),
        Operator::Divide => divide(x, y),
        Operator::Remainder => match y.as_constant().filter(|y| y.is_power_of_two()) {
            Some(power) => bitwise(Operator::And, x, &ValueSet::constant(power - 1)),
            None => ValueSet::between(0, x.max().min(y.max().saturating_sub(1))),
        },
        Operator::Less if x.max() < y.min() => ValueSet::constant(u64::MAX),
        Operator::Less if x.min() >= y.max() => ValueSet::constant(0),
        Operator::Less => ValueSet::constant(0).union(&ValueSet::constant(u64::MAX)),
        Operator::And | Operator::Or | Operator::Xor => bitwise(operator, x, y),
        Operator::PowerOfTwo => {
            let exponents = x.intervals.iter().filter(|&(low, _)| low < 64);
            let powers = exponents.map(|(low, high)| (1 << low, 1 << high.min(63)));
            let powers = ValueSet::new(low_bits(x.min().min(64) as u32), 0, powers.collect());
            if x.max() < 64 { powers } else { powers.union(&ValueSet::constant(0)) }
        }
    }
}

/// A set that holds `x`, given that `operator` on `x` and `y` gave `result`.
pub fn backward_first(
    operator: Operator,
    result: &ValueSet,
    x: &ValueSet,
    y: &ValueSet,
) -> ValueSet {
    match (operator, y.as_constant()) {
        (Operator::Same, _) => *result,
        (Operator::Add, _) => add(result, &negate(y)),
        (Operator::Multiply, Some(u64::MAX)) => negate(result),
        (Operator::Multiply, Some(factor @ 1..)) => multiply_backward(result, x, factor),
        (Operator::Multiply, None) if x.max().checked_mul(y.max()).is_some() => {
            ValueSet::between(result.min().div_ceil(y.max().max(1)), u64::MAX)
        }
        (Operator::Multiply | Operator::Divide | Operator::Remainder, None)
            if !result.contains(0) =>
        {
            ValueSet::except(0)
        }
        (Operator::Divide, Some(divisor @ 1..)) => divide_backward(result, divisor),
        (Operator::Remainder, Some(power)) if power.is_power_of_two() => {
            backward_first(Operator::And, result, x, &ValueSet::constant(power - 1))
        }
        (Operator::Less, _) => match result.as_constant() {
            Some(0) => ValueSet::between(y.min(), u64::MAX),
            Some(_) => ValueSet::between(0, y.max().saturating_sub(1)),
            None => ValueSet::any(),
        },
        (Operator::And, Some(mask)) => {
            let intervals = preimage(operator, result, x, mask);
            ValueSet::new(result.zeros & mask, result.ones, intervals)
        }
        (Operator::And, None) => {
            ValueSet::new(result.zeros & y.ones, result.ones, Intervals::of(result.min(), u64::MAX))
        }
        // Without common bits, `or` is the same as addition.
        (Operator::Or, _) if !x.zeros & !y.zeros == 0 => add(result, &negate(y))
            .intersection(&ValueSet::with_bits(result.zeros, result.ones & y.zeros)),
        (Operator::Or, _) => {
            ValueSet::new(result.zeros, result.ones & y.zeros, Intervals::of(0, result.max()))
        }
        (Operator::Xor, _) if result.as_constant() == Some(0) => *y,
        (Operator::Xor, _) => forward(operator, result, y),
        (Operator::PowerOfTwo, _) if result.max() == 0 => ValueSet::between(64, u64::MAX),
        (Operator::PowerOfTwo, _) if !result.contains(0) => {
            ValueSet::between(result.min().max(1).ilog2().into(), result.max().ilog2().into())
        }
        _ => ValueSet::any(),
    }
}

/// A set that holds `y`, given that `operator` on `x` and `y` gave `result`.
pub fn backward_second(
    operator: Operator,
    result: &ValueSet,
    x: &ValueSet,
    y: &ValueSet,
) -> ValueSet {
    match (operator, result.as_constant()) {
        _ if operator.is_commutative() => backward_first(operator, result, y, x),
        (Operator::Same, _) => *result,
        (Operator::Less, Some(0)) => ValueSet::between(0, x.max()),
        (Operator::Less, Some(_)) => ValueSet::between(x.min().saturating_add(1), u64::MAX),
        _ => ValueSet::any(),
    }
}

/// The bits of the result that can depend on the `undefined` bits of the two operands.
pub fn undefined_bits(operator: Operator, undefined: [u64; 2], y: &ValueSet) -> u64 {
    let either = undefined[0] | undefined[1];
    let shift = y.as_constant().filter(|y| y.is_power_of_two()).map(u64::ilog2);
    match (operator, shift) {
        _ if either == 0 => 0,
        (Operator::Same, _) => undefined[0] & undefined[1],
        (Operator::And | Operator::Or | Operator::Xor, _) => either,
        (Operator::Multiply, Some(shift)) => either << shift,
        (Operator::Divide, Some(shift)) => either >> shift,
        // Carries spread an undefined bit to all higher ones.
        (Operator::Add | Operator::Multiply, _) => either | either.wrapping_neg(),
        _ => u64::MAX,
    }
}

/// Every pairing of an interval of `x` with one of `y`.
fn pairs(x: &ValueSet, y: &ValueSet) -> impl Iterator<Item = ((u64, u64), (u64, u64))> {
    x.intervals.iter().flat_map(move |x| y.intervals.iter().map(move |y| (x, y)))
}

fn add(x: &ValueSet, y: &ValueSet) -> ValueSet {
    let mut intervals = Intervals::default();
    for (x, y) in pairs(x, y) {
        intervals.insert_span(x.0.wrapping_add(y.0), (x.1 - x.0).checked_add(y.1 - y.0));
    }
    // A carry is known where it is the same with all unknown bits clear as with all of them set.
    let (min_sum, max_sum) = (x.ones.wrapping_add(y.ones), (!x.zeros).wrapping_add(!y.zeros));
    let unknown_carries = (min_sum ^ x.ones ^ y.ones) ^ (max_sum ^ x.zeros ^ y.zeros);
    let known = x.known_bits() & y.known_bits() & !unknown_carries;
    ValueSet::new(!min_sum & known, min_sum & known, intervals)
}

fn negate(x: &ValueSet) -> ValueSet {
    let intervals = x.intervals.iter().map(|(low, high)| (!high, !low)).collect();
    add(&ValueSet { zeros: x.ones, ones: x.zeros, intervals }, &ValueSet::constant(1))
}

fn multiply(x: &ValueSet, y: &ValueSet) -> ValueSet {
    match y.as_constant() {
        Some(u64::MAX) => return negate(x),
        Some(factor) if factor > 1 << 63 => {
            return negate(&multiply(x, &ValueSet::constant(factor.wrapping_neg())));
        }
        _ => {}
    }
    let mut intervals = Intervals::default();
    for (x, y) in pairs(x, y) {
        let [low, high] = [(x.0, y.0), (x.1, y.1)].map(|(x, y)| u128::from(x) * u128::from(y));
        intervals.insert_span(low as u64, u64::try_from(high - low).ok());
    }
    if let Some(shift) = y.as_constant().filter(|y| y.is_power_of_two()).map(u64::ilog2) {
        return ValueSet::new(x.zeros << shift | low_bits(shift), x.ones << shift, intervals);
    }
    let known = low_bits((x.known_bits() & y.known_bits()).trailing_ones());
    let product = x.ones.wrapping_mul(y.ones);
    let trailing_zeros = low_bits((x.zeros.trailing_ones() + y.zeros.trailing_ones()).min(64));
    ValueSet::new(!product & known | trailing_zeros, product & known, intervals)
}

/// A set that holds `x`, given its `product` with a `factor` that is not 0.
fn multiply_backward(product: &ValueSet, x: &ValueSet, factor: u64) -> ValueSet {
    let mut intervals = Intervals::default();
    for (low, high) in x.intervals.iter() {
        // Relative to the start of the interval, the product does not wrap if its span fits a word.
        let Some(span) = (high - low).checked_mul(factor) else {
            intervals.insert(low, high);
            continue;
        };
        let offsets = add(product, &ValueSet::constant(low.wrapping_mul(factor).wrapping_neg()));
        for (first, last) in offsets.intervals.iter().filter(|offsets| offsets.0 <= span) {
            intervals.insert(low + first.div_ceil(factor), low + last.min(span) / factor);
        }
    }
    if factor.is_power_of_two() {
        ValueSet::new(product.zeros >> factor.ilog2(), product.ones >> factor.ilog2(), intervals)
    } else {
        ValueSet::new(0, 0, intervals)
    }
}

fn divide(x: &ValueSet, y: &ValueSet) -> ValueSet {
    let divisors = pairs(x, y).filter(|(_, y)| y.1 > 0);
    let mut intervals: Intervals = divisors.map(|(x, y)| (x.0 / y.1, x.1 / y.0.max(1))).collect();
    if y.min() == 0 {
        intervals.insert(0, 0);
    }
    match y.as_constant().filter(|y| y.is_power_of_two()).map(u64::ilog2) {
        Some(shift) => ValueSet::new(x.zeros >> shift, x.ones >> shift, intervals),
        None => ValueSet::new(0, 0, intervals),
    }
}

/// The words that give `quotient` when divided by a `divisor` that is not 0.
fn divide_backward(quotient: &ValueSet, divisor: u64) -> ValueSet {
    let dividends = quotient.intervals.iter().filter_map(|(low, high)| {
        Some((low.checked_mul(divisor)?, high.saturating_mul(divisor).saturating_add(divisor - 1)))
    });
    let intervals = dividends.collect();
    if divisor.is_power_of_two() {
        ValueSet::new(
            quotient.zeros << divisor.ilog2(),
            quotient.ones << divisor.ilog2(),
            intervals,
        )
    } else {
        ValueSet::new(0, 0, intervals)
    }
}

fn bitwise(operator: Operator, x: &ValueSet, y: &ValueSet) -> ValueSet {
    let (zeros, ones) = match operator {
        Operator::And => (x.zeros | y.zeros, x.ones & y.ones),
        Operator::Or => (x.zeros & y.zeros, x.ones | y.ones),
        _ => (x.zeros & y.zeros | x.ones & y.ones, x.zeros & y.ones | x.ones & y.zeros),
    };
    let intervals = match (operator, y.as_constant()) {
        (_, Some(constant)) => {
            let mut intervals = Intervals::default();
            for_each_piece(operator, x, constant, |piece| {
                intervals.insert(piece.image.0, piece.image.1);
            });
            // Comparisons are made of `xor`, so it matters whether the result can be 0.
            if operator == Operator::Xor && !x.contains(constant) {
                intervals = intervals.intersection(&Intervals::of(1, u64::MAX));
            }
            intervals
        }
        (Operator::And, None) => Intervals::of(0, x.max().min(y.max())),
        // Without common bits, `or` and `xor` are the same as addition.
        _ if !x.zeros & !y.zeros == 0 => add(x, y).intervals,
        (Operator::Or, None) => {
            Intervals::of(x.min().max(y.min()), x.max().saturating_add(y.max()))
        }
        _ => {
            let can_be_equal = !x.intersection(y).is_empty();
            Intervals::of(u64::from(!can_be_equal), u64::MAX)
        }
    };
    ValueSet::new(zeros, ones, intervals)
}

/// The part of `x` that a bitwise `operator` with `constant` can take into `result`.
fn preimage(operator: Operator, result: &ValueSet, x: &ValueSet, constant: u64) -> Intervals {
    let mut intervals = Intervals::default();
    for_each_piece(operator, x, constant, |Piece { source, image, is_translation }| {
        for (low, high) in result.intervals.iter() {
            let (low, high) = (low.max(image.0), high.min(image.1));
            if low <= high && is_translation {
                intervals.insert(source.0 + (low - image.0), source.0 + (high - image.0));
            } else if low <= high {
                intervals.insert(source.0, source.1);
            }
        }
    });
    intervals
}

/// An interval of operands, and the interval that holds their results.
struct Piece {
    source: (u64, u64),
    image: (u64, u64),
    /// Whether each result is its operand plus the same amount.
    is_translation: bool,
}

/// Cuts `x` into pieces, and passes each to `visit` with its image under a bitwise `operator` with
/// `constant`. An image is exact if the operator keeps or inverts all bits that vary in the piece.
fn for_each_piece(operator: Operator, x: &ValueSet, constant: u64, mut visit: impl FnMut(Piece)) {
    fn split(
        apply: &impl Fn(u64) -> u64,
        source: (u64, u64),
        splits_left: u32,
        visit: &mut impl FnMut(Piece),
    ) {
        let varying = varying_bits(source.0, source.1);
        let (from_zeros, from_ones) = (apply(0) & varying, apply(u64::MAX) & varying);
        let (first, last) = (apply(source.0), apply(source.1));
        if from_zeros == 0 && from_ones == varying {
            visit(Piece { source, image: (first, last), is_translation: true });
        } else if from_zeros == varying && from_ones == 0 {
            visit(Piece { source, image: (last, first), is_translation: false });
        } else if splits_left == 0 {
            visit(Piece {
                source,
                image: (first & !varying, first | varying),
                is_translation: false,
            });
        } else {
            let middle = source.1 & !(varying >> 1);
            split(apply, (source.0, middle - 1), splits_left - 1, visit);
            split(apply, (middle, source.1), splits_left - 1, visit);
        }
    }
    for source in x.intervals.iter() {
        split(&|x| operator.apply(x, constant), source, MAX_SPLITS, &mut visit);
    }
}
