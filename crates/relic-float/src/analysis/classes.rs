//! Divides the operands inside an operation's guard into classes that are analysed apart.

use super::values::Values;
use crate::number::{Format, low_bits};
use crate::operation::Operation;

/// Pairs of sets whose members are, together, exactly the operands inside the guard.
pub fn operand_classes(operation: Operation) -> Vec<[Values; 2]> {
    let firsts = match operation.operand_format() {
        Some(format) => float_classes(operation, format),
        None => {
            let all = low_bits(operation.operand_bits());
            vec![
                Values::constant(0),
                Values::between(1, all / 2),
                Values::between(all / 2 + 1, all),
            ]
        }
    };
    let seconds = if operation.arity() == 2 { firsts.clone() } else { vec![Values::constant(0)] };
    let pairs = firsts.iter().flat_map(|&x| seconds.iter().map(move |&y| [x, y]));
    // Whether a call is inside the guard depends only on the classes of its operands.
    pairs.filter(|pair| operation.evaluate(pair.map(|class| class.min())).is_some()).collect()
}

/// Zeros, subnormals, normals and infinities.
fn float_classes(operation: Operation, format: Format) -> Vec<Values> {
    let (normal, infinity, sign) = (format.min_normal(), format.infinity(), format.sign_bit());
    let limit = match operation {
        Operation::ToInteger(_, integer) => format.encode(integer.limit()),
        _ => infinity,
    };
    let mut classes = Vec::new();
    for (low, high) in [(0, 0), (1, normal - 1), (normal, limit - 1), (infinity, infinity)] {
        let [positive, negative] = [0, sign].map(|sign| Values::between(sign | low, sign | high));
        // Arithmetic is the most work, and its guard looks at no sign but an infinity's.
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
