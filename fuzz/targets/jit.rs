//! The JIT against the interpreter. The input steers the generators of the property tests.
#![no_main]

#[path = "../../crates/relic-jit/tests/exact/choices.rs"]
mod choices;
#[path = "../../crates/relic-jit/tests/exact/compare.rs"]
mod compare;
#[path = "../../crates/relic-jit/tests/exact/emitter.rs"]
mod emitter;
#[path = "../../crates/relic-jit/tests/exact/expressions.rs"]
mod expressions;
#[path = "../../crates/relic-jit/tests/exact/programs.rs"]
mod programs;
#[path = "../../crates/relic-jit/tests/exact/tricks.rs"]
mod tricks;

use relic_ivm::Boot;

use self::choices::Choices;
use self::compare::Tiers;

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let [kind, seed, rest @ ..] = input else { return };
    let mut run = Choices::new((*seed).into(), &[]);
    let shape = Choices::new((*seed).into(), rest);
    let (boot, steps) = match kind % 8 {
        0 => {
            let mut boot = Boot::new(rest.to_vec());
            boot.memory = rest.len() as u64 + 200;
            (boot, 5000)
        }
        1 => (programs::raw(shape).0, 5000),
        2 => (programs::idioms(shape).0, 1_000_000),
        _ => (programs::well_formed(shape).0, 50_000),
    };
    let tiers = [Tiers::Baseline, Tiers::Both, Tiers::Baseline, Tiers::Optimising]
        [usize::from(kind / 8 % 4)];
    compare::compare(&boot, tiers.of(compare::some_tuning(&mut run)), steps, &mut run);
});
