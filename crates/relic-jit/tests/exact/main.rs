//! The JIT against the reference interpreter. `SEEDS=FROM..TO` tries other programs.

mod behaviour;
mod choices;
mod compare;
mod emitter;
mod expressions;
mod programs;
mod tricks;

use std::ops::Range;

use relic_ivm::Boot;
use relic_jit::Tuning;

use self::choices::Choices;
use self::compare::{compare, some_tuning};

/// Gives the share of all steps that were taken in compiled code.
fn try_seeds(
    usual: Range<u64>,
    steps: u64,
    generate: fn(Choices) -> (Boot, Choices),
    tune: fn(&mut Choices) -> Tuning,
) -> f64 {
    let seeds = std::env::var("SEEDS").map_or(usual, |range| {
        let (from, to) = range.split_once("..").unwrap();
        from.parse().unwrap()..to.parse().unwrap()
    });
    let (mut all, mut compiled) = (0, 0);
    for seed in seeds {
        let run = std::panic::catch_unwind(|| {
            let (boot, mut choices) = generate(Choices::new(seed, &[]));
            compare(&boot, tune(&mut choices), steps, &mut choices)
        });
        let counts = run.unwrap_or_else(|_| panic!("seed {seed} fails"));
        (all, compiled) = (all + counts.0, compiled + counts.1);
    }
    compiled as f64 / all as f64
}

#[test]
fn well_formed_programs_run_alike() {
    let compiled = try_seeds(0..400, 150_000, programs::well_formed, some_tuning);
    assert!(compiled > 0.4, "only {compiled} of the steps tested the JIT");
}

#[test]
fn raw_bytes_run_alike() {
    let compiled = try_seeds(0..3000, 5000, programs::raw, some_tuning);
    assert!(compiled > 0.4, "only {compiled} of the steps tested the JIT");
}

#[test]
fn idioms_and_their_near_misses_run_alike() {
    let compiled = try_seeds(0..500, 1_000_000, programs::idioms, |_| Tuning::EAGER);
    assert!(compiled > 0.9, "only {compiled} of the steps tested the JIT");
}
