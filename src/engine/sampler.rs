//! `--profile`: counts a program's steps by function.
//!
//! The run is stopped at certain step counts, and the program counter is noted. The counts are
//! irregular, so that they do not fall into step with a loop. They depend on neither time nor
//! chance, so the profile is the same on every engine.

use std::collections::HashMap;
use std::ops::Range;

use relic_core::Stop;
use relic_ivm::Engine;
use relic_ivm::internal::{Context, State, Symbols};

use super::float_share::{self, FloatShare};
use crate::say;

/// The mean gap between samples is the steps so far divided by this. A run ten times as long then
/// takes only some thousands of samples more.
const SAMPLE_GAP_DIVISOR: u64 = 2000;
/// Code without symbols is grouped into address ranges of this size.
const RANGE_BYTES: u64 = 256;
/// The most functions that are listed.
const MAX_ROWS: usize = 20;
/// Floating point is measured again once this many steps, and also the run so far divided by
/// [`FLOAT_GAP_DIVISOR`], have passed. That keeps the interpreted windows a small part of the run.
const MIN_FLOAT_GAP: u64 = 16 * float_share::WINDOW_STEPS;
const FLOAT_GAP_DIVISOR: u64 = 100;
/// The share of steps from which `--fast-float` is worth suggesting.
const MIN_FLOAT_SHARE: f64 = 0.1;

/// An engine that samples another, and prints the profile when it is dropped.
pub struct Sampler {
    engine: Box<dyn Engine>,
    /// Steps by function.
    steps: HashMap<String, u64>,
    /// The step of the next sample, and the number of steps that it represents.
    next: (u64, u64),
    /// The floating-point estimate, if one is wanted, and the step of its last measurement.
    float: Option<(FloatShare, u64)>,
}

impl Sampler {
    pub fn new(engine: Box<dyn Engine>, suggests_fast_float: bool) -> Self {
        let float = suggests_fast_float.then(Default::default);
        Self { engine, steps: HashMap::new(), next: (0, 1), float }
    }
}

/// The steps until the sample after the one at `steps`: at least 1, and pseudo-random.
fn next_gap(steps: u64) -> u64 {
    // Fibonacci hashing: the multiplier is 2^64 divided by the golden ratio.
    let hash = steps.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 16;
    1 + hash % (1 + 2 * steps / SAMPLE_GAP_DIVISOR)
}

/// The last label at or before `pc` that is not one of a compiler's local `.L` labels.
fn function_at(symbols: &Symbols, pc: u64) -> String {
    let before = &symbols.labels[..symbols.labels.partition_point(|(address, _)| *address <= pc)];
    match before.iter().rfind(|(_, name)| !name.starts_with(".L")).filter(|_| pc < symbols.size) {
        Some((_, name)) => name.clone(),
        None => format!("{:#x}..{:#x}", pc / RANGE_BYTES * RANGE_BYTES, pc | (RANGE_BYTES - 1)),
    }
}

impl Engine for Sampler {
    fn run(&mut self, state: &mut State, context: &mut Context, limit: u64) -> Stop {
        loop {
            let (due, weight) = self.next;
            if state.steps >= due {
                *self.steps.entry(function_at(context.symbols, state.pc)).or_default() += weight;
                let gap = next_gap(state.steps);
                self.next = (state.steps + gap, gap);
                if let Some((float, last)) = &mut self.float
                    && state.steps.saturating_sub(*last)
                        >= MIN_FLOAT_GAP.max(state.steps / FLOAT_GAP_DIVISOR)
                    && state.steps + float_share::WINDOW_STEPS < limit
                    && context.traps.is_empty()
                {
                    let weight = state.steps - std::mem::replace(last, state.steps);
                    if let Some(stop) = float.measure(&mut *self.engine, state, context, weight) {
                        return stop;
                    }
                    continue;
                }
            }
            let stop = self.engine.run(state, context, limit.min(self.next.0));
            if stop != Stop::Limit || state.steps >= limit {
                return stop;
            }
        }
    }

    fn memory_changed(&mut self, bytes: Range<u64>) {
        self.engine.memory_changed(bytes);
    }
}

impl Drop for Sampler {
    fn drop(&mut self) {
        let all: u64 = self.steps.values().sum();
        let mut rows: Vec<_> = self.steps.iter().collect();
        rows.sort_by(|a, b| b.1.cmp(a.1).then(a.0.cmp(b.0)));
        if all > 0 {
            say::note(" steps  function");
        }
        for (name, &steps) in rows.into_iter().take(MAX_ROWS) {
            say::note(&format!("{:5.1}%  {name}", 100.0 * steps as f64 / all as f64));
        }
        let share = self.float.as_ref().map_or(0.0, |(float, _)| float.share());
        if share >= MIN_FLOAT_SHARE {
            say::note(&format!(
                "about {:.0}% of the steps are software floating point, which --fast-float does in hardware",
                100.0 * share
            ));
        }
    }
}
