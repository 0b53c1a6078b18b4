//! The reference interpreter's side of a stretch.

use std::ops::Range;

use relic_core::Stop;

use crate::Engine;
use crate::engine::Context;
use crate::interpreter::interpret;
use crate::observer::Observer;
use crate::state::State;

/// A replaced routine that takes more steps than this has not returned.
const MAX_ROUTINE_STEPS: u64 = 1 << 20;

/// Every write of a stretch: its bytes, its step, and its instruction.
pub struct Writes {
    pub log: Vec<(Range<u64>, u64, u64)>,
    step: u64,
    pc: u64,
}

impl Observer for Writes {
    fn wrote(&mut self, address: u64, size: usize) {
        self.log.push((address..address + size as u64, self.step + 1, self.pc));
    }

    fn traps(&mut self, pc: u64) -> bool {
        (self.step, self.pc) = (self.step + 1, pc);
        false
    }
}

/// Brings `reference` to step `end`, and to as many replaced calls as `engine` has made in all.
pub fn replay(
    reference: &mut State,
    context: &mut Context,
    (end, float_calls): (u64, u64),
    engine: &dyn Engine,
) -> (Writes, Option<Stop>) {
    let mut writes = Writes { log: Vec::new(), step: reference.steps, pc: reference.pc };
    let mut stop = None;
    while stop.is_none() {
        let has_calls_left = reference.float_calls < float_calls;
        if has_calls_left && let Some(depth) = engine.replaced_call(reference) {
            stop = run_routine(reference, context, depth, &mut writes);
        } else if reference.steps < end {
            let limit = if has_calls_left { reference.steps + 1 } else { end };
            stop = interpret(reference, context, limit, &mut writes);
        } else {
            break;
        }
    }
    (writes, stop)
}

/// Runs the guest's own code for a replaced call, then takes back the two things that
/// `--fast-float` does not promise: its steps, and the `depth` bytes below its arguments.
fn run_routine(
    state: &mut State,
    context: &mut Context,
    depth: u64,
    writes: &mut Writes,
) -> Option<Stop> {
    let (steps, returns_to) = (state.steps, (state.stack().next()?, state.sp + 8));
    let dead = (state.sp - depth) as usize..returns_to.1 as usize;
    let saved = state.memory[dead.clone()].to_vec();
    while (state.pc, state.sp) != returns_to {
        if state.steps - steps > MAX_ROUTINE_STEPS {
            return Some(Stop::Fault("a replaced routine did not return".to_owned()));
        }
        writes.step = steps;
        if let Some(stop) = interpret(state, context, state.steps + 1, writes) {
            return Some(stop);
        }
    }
    state.memory[dead].copy_from_slice(&saved);
    (state.steps, writes.step) = (steps, steps);
    state.float_calls += 1;
    None
}
