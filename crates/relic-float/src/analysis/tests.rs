//! The analysis is sound only if no set ever loses a value. These tests follow concrete values
//! through random expressions, assumptions and merges, and check that each stays in its set.

use fastrand::Rng;

use super::expressions::{Expressions, Merger, Term};
use super::relations;
use super::values::ValueSet;
use crate::number::{LOW_HALF, low_bits};
use crate::operator::Operator::{
    self, Add, And, Divide, Less, Multiply, Or, PowerOfTwo, Remainder, Xor,
};

const OPERATORS: [Operator; 12] =
    [Add, Add, Multiply, Divide, Remainder, Less, Less, And, And, Or, Xor, PowerOfTwo];

fn word(rng: &mut Rng) -> u64 {
    let word = match rng.u8(..4) {
        0 => 1 << rng.u32(..64),
        1 => low_bits(rng.u32(..=64)),
        2 => rng.u64(..) & LOW_HALF,
        _ => rng.u64(..) >> rng.u32(..64),
    };
    if rng.u8(..4) == 0 { word.wrapping_neg() } else { word }
}

/// A random set that holds `value`.
fn around(rng: &mut Rng, value: u64) -> ValueSet {
    let near = ValueSet::between(value.saturating_sub(word(rng)), value.saturating_add(word(rng)));
    let (known, other) = (word(rng), word(rng));
    match rng.u8(..5) {
        0 => near.union(&ValueSet::constant(other)),
        1 => near.intersection(&ValueSet::with_bits(!value & known, value & known)),
        2 if other != value => ValueSet::except(other),
        3 if value <= LOW_HALF => ValueSet::between(0, LOW_HALF),
        _ => near,
    }
}

/// Expressions, each with its value in one run, and its value in a run whose undefined input
/// differs.
#[derive(Clone, Default)]
struct Run {
    expressions: Expressions,
    terms: Vec<(Term, u64, u64)>,
}

impl Run {
    fn start(rng: &mut Rng) -> Self {
        let mut run = Self::default();
        for _ in 0..3 {
            let value = word(rng);
            run.terms.push((run.expressions.variable(around(rng, value)), value, value));
        }
        run.terms.push((run.expressions.undefined(), word(rng), word(rng)));
        run
    }

    fn pick(&self, rng: &mut Rng) -> (Term, u64, u64) {
        let recent = if rng.bool() { self.terms.len() - 4 } else { 0 };
        self.terms[rng.usize(recent..self.terms.len())]
    }

    fn step(&mut self, rng: &mut Rng) {
        let x = self.pick(rng);
        if rng.u8(..5) == 0 && self.expressions.undefined_bits(x.0) == 0 {
            let condition = relations::branch_condition(&mut self.expressions, x.0);
            let side = if x.1 == 0 { ValueSet::constant(0) } else { ValueSet::except(0) };
            self.expressions.assume(condition, &side).expect("the run takes this side");
            self.expressions.assume(x.0, &around(rng, x.1)).expect("the run has this value");
            return;
        }
        let constant = |value| (Term::Constant(value), value, value);
        let operator = OPERATORS[rng.usize(..OPERATORS.len())];
        let (operator, y) = match rng.u8(..10) {
            0 | 1 => (And, constant(LOW_HALF)),
            2 => (Multiply, constant(u64::MAX)),
            3 => (operator, constant(1)),
            4 | 5 => (operator, constant(word(rng))),
            _ => (operator, self.pick(rng)),
        };
        let term = relations::apply(&mut self.expressions, operator, x.0, y.0);
        self.terms.push((term, operator.apply(x.1, y.1), operator.apply(x.2, y.2)));
    }

    fn check(&self, seed: u64) {
        for &(term, value, other) in &self.terms {
            let expressions = &self.expressions;
            assert!(
                expressions.values(term).contains(value),
                "seed {seed}: {term:?} lost {value:#x}"
            );
            assert!(expressions.low_half(term).contains(value & LOW_HALF), "seed {seed}: {term:?}");
            assert_eq!(
                (value ^ other) & !expressions.undefined_bits(term),
                0,
                "seed {seed}: {term:?}"
            );
        }
    }
}

#[test]
fn no_value_is_lost_by_operators_assumptions_or_merges() {
    for seed in 0..10_000 {
        let rng = &mut Rng::with_seed(seed);
        let mut runs = [Run::start(rng), Run::start(rng)];
        // The same choices on both sides give expressions of the same shape, which a merge keeps.
        for (run, mut choices) in runs.iter_mut().zip([rng.clone(), rng.clone()]) {
            (0..25).for_each(|_| run.step(&mut choices));
            run.check(seed);
        }
        let mut merger = Merger::new([&runs[0].expressions, &runs[1].expressions]);
        let pairs = runs[0].terms.iter().zip(&runs[1].terms).map(|(first, second)| {
            let kept = if seed % 2 == 0 { first } else { second };
            (merger.merge_with_low_half([first.0, second.0]), kept.1, kept.2)
        });
        let terms = pairs.collect();
        let mut merged = Run { expressions: merger.finish(), terms };
        (0..15).for_each(|_| merged.step(rng));
        merged.check(seed);
    }
}

#[test]
fn members_are_exactly_the_words_that_a_set_contains() {
    let rng = &mut Rng::with_seed(1);
    for _ in 0..2000 {
        let (known, bits, low, high) =
            (rng.u64(..256), rng.u64(..), rng.u64(..256), rng.u64(..256));
        let set = ValueSet::between(low, high)
            .intersection(&ValueSet::with_bits(!bits & known, bits & known));
        let expected: Vec<u64> = (low..=high).filter(|word| (word ^ bits) & known == 0).collect();
        assert_eq!(set.members().collect::<Vec<_>>(), expected);
    }
}
