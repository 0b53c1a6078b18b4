//! Estimates how much of a run is software floating point, so that `--profile` can suggest
//! `--fast-float`.
//!
//! Programs on film have no symbols, so a sampled address does not tell which routine it is in.
//! Instead, short windows of the run are interpreted while their calls are recorded. Each function
//! called is then checked with the recogniser that `--fast-float` uses.

use std::collections::HashMap;

use relic_core::Stop;
use relic_ivm::Engine;
use relic_ivm::internal::{Context, Jump, Observer, State, interpret};

/// The steps in one window: enough for about ten calls of a software floating-point routine.
pub const WINDOW_STEPS: u64 = 4096;

#[derive(Default)]
pub struct FloatShare {
    /// Whether the function at each address is one that `--fast-float` would replace.
    is_float_at: HashMap<u64, bool>,
    /// The estimated steps in such functions.
    in_float: f64,
    /// The steps that all the windows so far represent.
    total: f64,
}

/// A call within a window. `start` and `end` are steps, counted from the start of the window.
struct Call {
    entry: u64,
    start: u64,
    end: u64,
}

/// Records the calls and the stores of one window.
#[derive(Default)]
struct CallRecorder {
    step: u64,
    /// The calls under way, each with the address that it returns to.
    open: Vec<(u64, Call)>,
    /// The calls that have returned. An inner call comes before the call that contains it.
    closed: Vec<Call>,
    /// The address and size of each store, which the engine must be told of afterwards.
    written: Vec<(u64, usize)>,
}

impl Observer for CallRecorder {
    fn wrote(&mut self, address: u64, size: usize) {
        self.written.push((address, size));
    }

    fn jumped(&mut self, jump: Jump) -> bool {
        // The iVM has no call instruction. A call is a jump that leaves the address of the next
        // instruction on top of the stack.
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
    /// Interprets one window in place of `engine`. Its result represents `weight` steps of the run.
    pub fn measure(
        &mut self,
        engine: &mut dyn Engine,
        state: &mut State,
        context: &mut Context,
        weight: u64,
    ) -> Option<Stop> {
        let mut calls = CallRecorder::default();
        let stop = interpret(state, context, state.steps + WINDOW_STEPS, &mut calls);
        calls.written.sort_unstable();
        calls.written.dedup();
        for (address, size) in calls.written {
            engine.memory_changed(address..address + size as u64);
        }
        // In reverse, outer calls come first, so calls nested in a counted one can be skipped.
        let (mut in_float, mut counted_from) = (0, u64::MAX);
        for Call { entry, start, end } in calls.closed.into_iter().rev() {
            let is_float = || relic_float::recognise(state.isa, &state.memory, entry, &[]).is_ok();
            if start < counted_from && *self.is_float_at.entry(entry).or_insert_with(is_float) {
                (in_float, counted_from) = (in_float + end - start, start);
            }
        }
        self.in_float += weight as f64 * in_float as f64 / calls.step.max(1) as f64;
        self.total += weight as f64;
        stop
    }

    /// The share, from 0 to 1. It is a little low, since calls that cross the edge of a window are
    /// missed.
    pub fn share(&self) -> f64 {
        self.in_float / self.total.max(1.0)
    }
}
