//! Divides the operands inside an operation's guard into classes, which are analysed separately.
//!
//! A routine treats zeros, subnormals, normals and infinities in different ways. Starting from one
//! class at a time keeps the sets small enough to tell which branches can be taken.

use super::values::ValueSet;
use crate::number::{Format, low_bits};
use crate::operation::Operation;

/// One pair of sets, for the first and second operand, for each class. Together they hold exactly
/// the operands inside the guard.
pub fn operand_classes(operation: Operation) -> Vec<[ValueSet; 2]> {
    let firsts = match operation.operand_format() {
        Some(format) => float_classes(operation, format),
        None => {
            let all = low_bits(operation.operand_bits());
            vec![
                ValueSet::constant(0),
                ValueSet::between(1, all / 2),
                ValueSet::between(all / 2 + 1, all),
            ]
        }
    };
    let seconds = if operation.arity() == 2 { firsts.clone() } else { vec![ValueSet::constant(0)] };
    let pairs = firsts.iter().flat_map(|&x| seconds.iter().map(move |&y| [x, y]));
    // Whether a call is inside the guard depends only on the classes of its operands.
    pairs.filter(|pair| operation.evaluate(pair.map(|class| class.min())).is_some()).collect()
}

/// The zeros, subnormals, normals and infinities of `format`. For a conversion to an integer, the
/// normals stop at its limit.
fn float_classes(operation: Operation, format: Format) -> Vec<ValueSet> {
    let (normal, infinity, sign) = (format.min_normal(), format.infinity(), format.sign_bit());
    let limit = match operation {
        Operation::ToInteger(_, integer) => format.encode(integer.limit()),
        _ => infinity,
    };
    let mut classes = Vec::new();
    for (low, high) in [(0, 0), (1, normal - 1), (normal, limit - 1), (infinity, infinity)] {
        let [positive, negative] = [0, sign].map(|sign| ValueSet::between(sign | low, sign | high));
        // Arithmetic is the slowest to analyse, and its guard depends on the sign only of
        // infinities. So both signs of a finite number share a class.
        let is_arithmetic =
            operation.arity() == 2 && !matches!(operation, Operation::Compare { .. });
        if is_arithmetic && low != infinity {
            classes.push(positive.union(&negative));
        } else {
            classes.extend([positive, negative]);
        }
    }
    classes
}
