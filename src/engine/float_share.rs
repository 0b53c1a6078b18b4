//! How much of a run is software floating point, so that `--profile` can suggest `--fast-float`.
//!
//! Film carries no symbols, so a sampled address does not say what routine it is in. Instead, short
//! stretches of the run are interpreted with an eye on their calls.

use std::collections::HashMap;

use relic_core::Stop;
use relic_ivm::Engine;
use relic_ivm::internal::{Context, Jump, Observer, State, interpret};

/// The steps of one stretch: some ten calls of a soft floating-point routine.
pub const STRETCH: u64 = 4096;

#[derive(Default)]
pub struct FloatShare {
    /// Whether the function at each address is one that `--fast-float` would replace.
    verdicts: HashMap<u64, bool>,
    /// The steps that the stretches stand for, in such functions and in all.
    in_float: f64,
    all: f64,
}

/// A call that began and ended within a stretch, by its steps there.
struct Call {
    entry: u64,
    start: u64,
    end: u64,
}

#[derive(Default)]
struct Calls {
    step: u64,
    /// The calls under way, each with the address that it returns to.
    open: Vec<(u64, Call)>,
    /// Inner calls come before the one that holds them.
    closed: Vec<Call>,
    written: Vec<(u64, usize)>,
}

impl Observer for Calls {
    fn wrote(&mut self, address: u64, size: usize) {
        self.written.push((address, size));
    }

    fn jumped(&mut self, jump: Jump) -> bool {
        let next = jump.site + 1 + u64::from(jump.taken.is_some());
        if let Some((_, call)) = self.open.pop_if(|(returns_to, _)| *returns_to == jump.pc) {
            self.closed.push(Call { end: self.step, ..call });
        } else if jump.pc != next && jump.top_of_stack() == Some(next) {
            self.open.push((next, Call { entry: jump.pc, start: self.step, end: 0 }));
        }
        false
    }

    fn traps(&mut self, _pc: u64) -> bool {
        self.step += 1;
        false
    }
}

impl FloatShare {
    /// Takes a stretch of steps in `engine`'s place, and lets it stand for `weight` steps.
    pub fn measure(
        &mut self,
        engine: &mut dyn Engine,
        state: &mut State,
        context: &mut Context,
        weight: u64,
    ) -> Option<Stop> {
        let mut calls = Calls::default();
        let stop = interpret(state, context, state.steps + STRETCH, &mut calls);
        calls.written.sort_unstable();
        calls.written.dedup();
        for (address, size) in calls.written {
            engine.memory_changed(address..address + size as u64);
        }
        let (mut in_float, mut counted_from) = (0, u64::MAX);
        for Call { entry, start, end } in calls.closed.into_iter().rev() {
            let is_float = || relic_float::recognise(state.isa, &state.memory, entry, &[]).is_ok();
            if start < counted_from && *self.verdicts.entry(entry).or_insert_with(is_float) {
                (in_float, counted_from) = (in_float + end - start, start);
            }
        }
        self.in_float += weight as f64 * in_float as f64 / calls.step.max(1) as f64;
        self.all += weight as f64;
        stop
    }

    /// From 0 to 1. It is a little low, since it leaves out calls that cross the end of a stretch.
    pub fn share(&self) -> f64 {
        self.in_float / self.all.max(1.0)
    }
}
