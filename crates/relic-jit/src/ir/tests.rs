//! Checks the simplifier against plain arithmetic, on random expressions. The masks of possible
//! bits matter most, because pointer checks are left out on the strength of them.

use super::values::Binary::*;
use super::{Binary, Node, Value, Values, low_bits};

const OPS: [Binary; 16] =
    [Add, Add, Sub, Mul, Mul, Div, Rem, And, And, Or, Xor, Xor, Shl, Shr, Below, Sar];

fn number(random: &mut fastrand::Rng) -> u64 {
    let power = 1u64 << random.choice([0, 1, 5, 6, 7, 8, 15, 16, 31, 32, 62, 63]).unwrap();
    let any = random.u64(..) >> random.u32(..64);
    random.choice([power, power - 1, power.wrapping_neg(), !power, any, !any, 63]).unwrap()
}

/// Evaluates `value`, caching in `results`, and checks each node against its possible bits.
fn evaluate(values: &Values, value: Value, results: &mut Vec<Option<u64>>) -> u64 {
    results.resize(values.len(), None);
    if let Some(result) = results[value.index()] {
        return result;
    }
    let mut of = |value| evaluate(values, value, results);
    let result = match values.node(value) {
        Node::Const(number) => number,
        Node::Binary(op, x, y) => op.apply(of(x), of(y)),
        Node::Extend(bits, x) => ((of(x) << (64 - bits)) as i64 >> (64 - bits)) as u64,
        Node::BySign(x, plus, minus) => [plus, minus][(of(x) >> 63) as usize],
        Node::Sp | Node::Opaque => unreachable!("inputs have results"),
        Node::Float(..) => unreachable!("no expression here has floating point"),
    };
    assert_eq!(result & !values.possible_bits(value), 0, "the bound of {:?}", values.node(value));
    *results[value.index()].insert(result)
}

#[test]
fn simplified_values_are_equal_and_within_their_bounds() {
    for seed in 0..20_000 {
        let random = &mut fastrand::Rng::with_seed(seed);
        let (mut values, mut results, mut made) = (Values::default(), Vec::new(), Vec::new());
        for bits in [64, 64, 32, 16, 8] {
            let input = number(random) & low_bits(bits);
            made.push((values.opaque(low_bits(bits)), input));
            results.push(Some(input));
        }
        for _ in 0..30 {
            let (op, constant) = (random.choice(OPS).unwrap(), number(random));
            let recent = made[made.len() - 1 - random.usize(..3)];
            let others = [(values.constant(constant), constant), made[random.usize(..made.len())]];
            let other = random.choice(others).unwrap();
            let [(x, a), (y, b)] =
                if random.u8(..4) == 0 { [other, recent] } else { [recent, other] };
            let (value, expected) = (values.binary(op, x, y), op.apply(a, b));
            assert_eq!(
                evaluate(&values, value, &mut results),
                expected,
                "seed {seed}: {a:#x} {op:?} {b:#x}"
            );

            let zero = values.is_zero(value);
            let [x, y] = [zero.x, zero.y].map(|side| evaluate(&values, side, &mut results));
            assert_eq!(
                (zero.relation.apply(x, y) != 0) == zero.expected,
                expected == 0,
                "seed {seed}"
            );
            assert!(
                values.decide(zero).is_none_or(|holds| holds == (expected == 0)),
                "seed {seed}"
            );
            made.push((value, expected));
        }
    }
}
