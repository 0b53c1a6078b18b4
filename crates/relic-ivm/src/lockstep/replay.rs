//! Repeats a batch of steps on the reference interpreter, and logs what it writes.

use std::ops::Range;

use relic_core::Stop;

use crate::Engine;
use crate::context::Context;
use crate::interpreter::interpret;
use crate::observer::Observer;
use crate::state::State;

/// A floating-point routine takes a few thousand steps, so one that takes this many is stuck.
const MAX_ROUTINE_STEPS: u64 = 1 << 20;

/// A write to `bytes` in step number `step`, by the instruction at `pc`.
pub struct Write {
    pub bytes: Range<u64>,
    pub step: u64,
    pub pc: u64,
}

/// An observer that logs every write of a batch.
pub struct Writes {
    pub log: Vec<Write>,
    step: u64,
    pc: u64,
}

impl Observer for Writes {
    fn wrote(&mut self, address: u64, size: usize) {
        let bytes = address..address + size as u64;
        self.log.push(Write { bytes, step: self.step + 1, pc: self.pc });
    }

    fn traps(&mut self, pc: u64) -> bool {
        (self.step, self.pc) = (self.step + 1, pc);
        false
    }
}

/// Runs `reference` until it has taken `end` steps and has made `float_calls` replaced calls.
pub fn replay(
    reference: &mut State,
    context: &mut Context,
    end: u64,
    float_calls: u64,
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

/// Runs the guest's own code for a call that `engine` replaced. Then it undoes the two effects that
/// `--fast-float` does not reproduce: the steps, and the `depth` bytes of stack that the code used.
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
