//! `--stats`: where a run's time went.

use std::collections::HashMap;
use std::ops::Range;
use std::time::{Duration, Instant};

use relic_core::Stop;
use relic_ivm::Engine;
use relic_ivm::internal::{Context, State, place_text};
use relic_jit::{Jit, Stats, TierStats};

use crate::say;

/// Runs a JIT, and reports on it when the run is over.
pub struct WithStats {
    jit: Jit,
    time: Duration,
    /// The place of each floating-point routine, looked up while the symbols are at hand.
    places: HashMap<u64, String>,
}

impl WithStats {
    pub fn new(jit: Jit) -> Self {
        Self { jit, time: Duration::ZERO, places: HashMap::new() }
    }
}

impl Engine for WithStats {
    fn run(&mut self, state: &mut State, context: &mut Context, limit: u64) -> Stop {
        let start = Instant::now();
        let stop = self.jit.run(state, context, limit);
        self.time += start.elapsed();
        for routine in self.jit.routines() {
            let place = || place_text(&context.symbols.place(routine.entry));
            self.places.entry(routine.entry).or_insert_with(place);
        }
        stop
    }

    fn memory_changed(&mut self, bytes: Range<u64>) {
        self.jit.memory_changed(bytes);
    }

    fn replaced_call(&self, state: &State) -> Option<u64> {
        self.jit.replaced_call(state)
    }
}

impl Drop for WithStats {
    fn drop(&mut self) {
        let Stats { interpreted_steps, traces, regions, entries, flushes } = self.jit.stats();
        let all = interpreted_steps + traces.steps + regions.steps;
        if all == 0 {
            return;
        }
        let steps = |tier: &str, steps: u64| {
            format!("{tier:<12}{steps:>16} {:5.1}%", 100.0 * steps as f64 / all as f64)
        };
        let row = |tier: &str, it: TierStats| {
            let TierStats { compiled, dropped, instructions, bytes, .. } = it;
            let [own, other] = [it.time, it.background_time].map(|time| time.as_secs_f64());
            let steps = steps(tier, it.steps);
            format!(
                "{steps} {compiled:>9} {dropped:>8} {instructions:>13} {bytes:>10} {own:>8.3} {other:>11.3}"
            )
        };
        say::note(&format!("{all} steps in {:.3} s", self.time.as_secs_f64()));
        say::note(&format!(
            "{:<12}{:>16} {:>6} {:>9} {:>8} {:>13} {:>10} {:>8} {:>11}",
            "tier",
            "steps",
            "share",
            "compiled",
            "dropped",
            "instructions",
            "bytes",
            "seconds",
            "background"
        ));
        say::note(&steps("interpreter", interpreted_steps));
        say::note(&row("baseline", traces));
        say::note(&row("optimising", regions));
        say::note(&format!(
            "entries into compiled code: {entries}; flushes of a full cache: {flushes}"
        ));
        for routine in self.jit.routines() {
            let (place, description) = (&self.places[&routine.entry], routine.description);
            say::note(&match routine.calls {
                Some(calls) => format!("replaced {place}: {description}, {calls} calls"),
                None => format!("not replaced {place}: {description}"),
            });
        }
    }
}
