//! `--profile`: where a program's steps go.
//!
//! The run is stopped at exact but irregular step counts and the program counter is noted, so the
//! result is the same on every engine.

use std::collections::HashMap;
use std::ops::Range;

use relic_core::Stop;
use relic_ivm::Engine;
use relic_ivm::internal::{Context, State, Symbols};

use super::float_share::{self, FloatShare};
use crate::say;

/// The gap between samples grows with the run, so that each tenfold of it has some thousands.
const GAPS_SO_FAR: u64 = 2000;
/// Code without symbols is counted in stretches of so many bytes.
const STRETCH: u64 = 256;
/// The functions that are listed.
const ROWS: usize = 20;
/// Floating point is measured at a sample when this many steps, and a hundredth of the run, have
/// passed since the last time.
const FLOAT_GAP: u64 = 16 * float_share::STRETCH;
/// The share of steps from which `--fast-float` is worth suggesting.
const WORTHWHILE_FLOAT: f64 = 0.1;

pub struct Sampler {
    engine: Box<dyn Engine>,
    /// Steps by function.
    steps: HashMap<String, u64>,
    /// The step of the next sample, and the steps that it stands for.
    next: (u64, u64),
    /// With the step at which it was last measured.
    float: Option<(FloatShare, u64)>,
}

impl Sampler {
    pub fn new(engine: Box<dyn Engine>, suggests_fast_float: bool) -> Self {
        let float = suggests_fast_float.then(Default::default);
        Self { engine, steps: HashMap::new(), next: (0, 1), float }
    }
}

/// The last label at or before `pc` that is not one of a compiler's local `.L` labels.
fn function_at(symbols: &Symbols, pc: u64) -> String {
    let before = &symbols.labels[..symbols.labels.partition_point(|(address, _)| *address <= pc)];
    match before.iter().rfind(|(_, name)| !name.starts_with(".L")).filter(|_| pc < symbols.size) {
        Some((_, name)) => name.clone(),
        None => format!("{:#x}..{:#x}", pc / STRETCH * STRETCH, pc | (STRETCH - 1)),
    }
}

impl Engine for Sampler {
    fn run(&mut self, state: &mut State, context: &mut Context, limit: u64) -> Stop {
        loop {
            let (due, weight) = self.next;
            if state.steps >= due {
                *self.steps.entry(function_at(context.symbols, state.pc)).or_default() += weight;
                let scrambled = state.steps.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 16;
                let gap = 1 + scrambled % (1 + 2 * state.steps / GAPS_SO_FAR);
                self.next = (state.steps + gap, gap);
                if let Some((float, last)) = &mut self.float
                    && state.steps.saturating_sub(*last) >= FLOAT_GAP.max(state.steps / 100)
                    && state.steps + float_share::STRETCH < limit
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
        for (name, &steps) in rows.into_iter().take(ROWS) {
            say::note(&format!("{:5.1}%  {name}", 100.0 * steps as f64 / all as f64));
        }
        let share = self.float.as_ref().map_or(0.0, |(float, _)| float.share());
        if share >= WORTHWHILE_FLOAT {
            say::note(&format!(
                "about {:.0}% of the steps are software floating point, which --fast-float does in hardware",
                100.0 * share
            ));
        }
    }
}
