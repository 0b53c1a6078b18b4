//! Guesses a function's operation from a few calls. Nearly every function fails the first.

use crate::number::{Format, Integer, LOW_HALF, low_bits};
use crate::operation::{Operation, UpperHalf};
use crate::sandbox::Sandbox;

const FORMATS: [Format; 2] = [Format::Single, Format::Double];
/// The integer types, widest first, since a conversion to a wide type would also pass for one to a
/// narrow type.
const INTEGERS: [Integer; 4] = [Integer::I64, Integer::U64, Integer::I32, Integer::U32];

/// A word that is `single` in its low half, and close to `double` as a whole.
const fn word(double: f64, single: f32) -> u64 {
    double.to_bits() & !LOW_HALF | single.to_bits() as u64
}

/// The arguments of the probing calls. The first pair is inside every guard. In the first three,
/// `x` is greater than, less than and equal to `y`, in both formats. The rest tell formats, widths
/// and signedness apart.
const PROBES: [[u64; 2]; 9] = [
    [word(1234.567, 765.4321), word(8.9, 1.7)],
    [word(-98.76, -54.32), word(-3.3, -7.7)],
    [word(5.55, 6.66), word(5.55, 6.66)],
    [word(3.1e9, 3.2e9), word(4.3e9, -2.9e8)],
    [word(7.7e12, 6.1e12), word(-1.3e11, 9.1e12)],
    [word(1.1e19, 1.2e19), word(2.3e19, 2.1e19)],
    [word(-41.3, 17.9), word(-57.1, 23.3)],
    [word(29.3, -61.7), word(31.9, -83.9)],
    [word(11.3, 13.1), word(19.7, 13.1)],
];

/// A probe, and the word that the function left for it if it returned.
type Call = ([u64; 2], Option<u64>);

/// The operation that the function seems to compute, and how it seems to leave its result.
pub fn guess(sandbox: &mut Sandbox) -> Option<(Operation, UpperHalf)> {
    let mut run = |arguments| sandbox.call(arguments, &mut ()).ok().map(|[result, _]| result);
    let mut calls = vec![(PROBES[0], Some(run(PROBES[0])?))];
    calls.extend(PROBES[1..].iter().map(|&arguments| (arguments, run(arguments))));

    if let Some(operation) = numeric_operations().find(|&operation| is_close(operation, &calls)) {
        return Some((operation, upper_half(operation, &calls)));
    }
    FORMATS.into_iter().find_map(|format| comparison(format, &calls, &mut run))
}

/// Every operation but the comparisons.
fn numeric_operations() -> impl Iterator<Item = Operation> {
    use Operation::{Add, Divide, FromInteger, Multiply, Narrow, Subtract, ToInteger, Widen};
    let arithmetic = FORMATS
        .into_iter()
        .flat_map(|format| [Add(format), Subtract(format), Multiply(format), Divide(format)]);
    let conversions = FORMATS.into_iter().flat_map(|format| {
        INTEGERS
            .into_iter()
            .flat_map(move |integer| [FromInteger(integer, format), ToInteger(format, integer)])
    });
    arithmetic.chain(conversions).chain([Widen, Narrow])
}

/// Whether each call inside the guard is right to within one unit in the last place. The slack
/// lets a routine that rounds wrongly be reported as a near miss.
fn is_close(operation: Operation, calls: &[Call]) -> bool {
    let mask = low_bits(operation.result_bits());
    calls.iter().all(|&(arguments, found)| match operation.evaluate(arguments) {
        Some(expected) => found.is_some_and(|found| (found & mask).abs_diff(expected) <= 1),
        None => true,
    })
}

/// The way of filling the upper half that fits the calls inside the guard. If none does, the
/// tests will report the difference.
fn upper_half(operation: Operation, calls: &[Call]) -> UpperHalf {
    let fits = |upper_half: &UpperHalf| {
        let admitted = calls.iter().filter(|call| operation.evaluate(call.0).is_some());
        admitted.into_iter().all(|&(arguments, found)| {
            found.is_some_and(|found| upper_half.word(found & LOW_HALF, arguments[0]) == found)
        })
    };
    let ways = [UpperHalf::Written, UpperHalf::Kept, UpperHalf::SignExtended];
    let way = ways.into_iter().find(fits).filter(|_| operation.result_bits() == 32);
    way.unwrap_or(UpperHalf::Written)
}

/// The comparison in `format` that gives exactly the words of `calls`.
fn comparison(
    format: Format,
    calls: &[Call],
    run: &mut impl FnMut([u64; 2]) -> Option<u64>,
) -> Option<(Operation, UpperHalf)> {
    let kept = (calls[0].1? ^ calls[0].0[0]) & !LOW_HALF == 0;
    let (upper_half, mask) =
        if kept { (UpperHalf::Kept, LOW_HALF) } else { (UpperHalf::Written, u64::MAX) };
    let [greater, less, equal] = [calls[0].1? & mask, calls[1].1? & mask, calls[2].1? & mask];
    let operation = Operation::Compare { format, less, equal, greater };
    let fits = calls.iter().all(|&(arguments, found)| {
        operation.evaluate(arguments).map(|result| upper_half.word(result, arguments[0])) == found
    });
    // A function that returns the same word for every order is a comparison only if it detects NaN,
    // as a test for "unordered" does.
    let mut detects_nan = || {
        let mut gives_equal = |bits| run([bits, bits]).map(|found| found & mask == equal);
        gives_equal(format.infinity() + 1) == Some(false)
            && gives_equal(format.infinity()) == Some(true)
    };
    (fits && (less != equal || equal != greater || detects_nan()))
        .then_some((operation, upper_half))
}
