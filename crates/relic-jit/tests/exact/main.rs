//! Checks that the JIT matches the reference interpreter exactly, on generated programs.
//!
//! `programs` generates a program from a seed, and `compare` runs it on both engines. Set
//! `SEEDS=FROM..TO` to try other programs. The JIT's fuzzer uses the same generators.

mod behaviour;
mod choices;
mod compare;
mod emitter;
mod expressions;
mod programs;
mod tricks;

use std::ops::Range;
use std::panic::RefUnwindSafe;

use relic_ivm::Boot;
use relic_jit::Tuning;

use self::choices::Choices;
use self::compare::{Tiers, compare, some_tuning};

/// Compares the engines on the program for each seed. Returns the fractions of all steps that were
/// taken in traces and in regions.
fn try_seeds(
    usual: Range<u64>,
    steps: u64,
    generate: fn(Choices) -> (Boot, Choices),
    tune: impl Fn(&mut Choices) -> Tuning + RefUnwindSafe,
) -> [f64; 2] {
    let seeds = std::env::var("SEEDS").map_or(usual, |range| {
        let (from, to) = range.split_once("..").unwrap();
        from.parse().unwrap()..to.parse().unwrap()
    });
    let (mut all, mut traces, mut regions) = (0, 0, 0);
    for seed in seeds {
        let run = std::panic::catch_unwind(|| {
            let (boot, mut choices) = generate(Choices::new(seed, &[]));
            compare(&boot, tune(&mut choices), steps, &mut choices)
        });
        let (taken, stats) = run.unwrap_or_else(|_| panic!("seed {seed} fails"));
        (all, traces, regions) =
            (all + taken, traces + stats.traces.steps, regions + stats.regions.steps);
    }
    [traces, regions].map(|steps| steps as f64 / all as f64)
}

/// Asserts that more than `min_share` of the steps ran in the tiers that are on, and none in a tier
/// that is off. A JIT that only interpreted would otherwise pass.
fn assert_tested(tiers: Tiers, shares @ [traces, regions]: [f64; 2], min_share: f64) {
    let is_enough = match tiers {
        Tiers::Baseline => traces > min_share && regions == 0.0,
        Tiers::Optimising => regions > min_share && traces == 0.0,
        Tiers::Both => traces + regions > min_share && traces.min(regions) > 0.02,
    };
    assert!(is_enough, "the shares of traces and regions were {shares:?}");
}

macro_rules! on_each_tier {
    ($($module:ident $tiers:ident $first_seed:literal),*) => {$(
        mod $module {
            use super::*;

            const TIERS: Tiers = Tiers::$tiers;

            fn seeds(count: u64) -> Range<u64> {
                $first_seed..$first_seed + count
            }

            #[test]
            fn well_formed_programs_match_the_interpreter() {
                let tune = |choices: &mut Choices| TIERS.of(some_tuning(choices));
                assert_tested(TIERS, try_seeds(seeds(300), 150_000, programs::well_formed, tune), 0.4);
            }

            #[test]
            fn raw_bytes_match_the_interpreter() {
                let tune = |choices: &mut Choices| TIERS.of(some_tuning(choices));
                assert_tested(TIERS, try_seeds(seeds(2000), 5000, programs::raw, tune), 0.25);
            }
        }
    )*};
}

on_each_tier!(baseline Baseline 0, optimising Optimising 10_000, both Both 20_000);

/// These programs run each instruction once, so they would never pass from one tier to the other.
#[test]
fn idioms_and_their_near_misses_match_the_interpreter_on_each_tier() {
    for tiers in [Tiers::Baseline, Tiers::Optimising] {
        let tune = |_: &mut Choices| tiers.of(Tuning::EAGER);
        assert_tested(tiers, try_seeds(0..400, 1_000_000, programs::idioms, tune), 0.9);
    }
}
