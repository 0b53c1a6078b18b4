//! The [`Engine`] trait, and the engine that just interprets. The JIT is in `relic-jit`.

use std::ops::Range;

use relic_core::Stop;

use crate::context::Context;
use crate::interpreter::interpret;
use crate::observer::Observer;
use crate::state::State;
use crate::traps::TrapObserver;

/// How many steps are interpreted between two checks for a pause. They take about a millisecond.
pub const SLICE: u64 = 1 << 18;

/// A way of running iVM programs. All give the same memory, stop and step count.
///
/// Only Relic's own crates implement it.
pub trait Engine: Send {
    /// Runs until the machine stops or has taken `limit` steps in all.
    #[doc(hidden)]
    fn run(&mut self, state: &mut State, context: &mut Context, limit: u64) -> Stop;

    /// Tells the engine that something else, such as the debugger, has changed these bytes.
    #[doc(hidden)]
    fn memory_changed(&mut self, _bytes: Range<u64>) {}

    /// For `--fast-float`. If `state` is at the entry of a routine that this engine replaces with
    /// hardware arithmetic, gives how many bytes of stack the guest's own routine would use.
    #[doc(hidden)]
    fn replaced_call(&self, _state: &State) -> Option<u64> {
        None
    }
}

/// The reference interpreter.
#[derive(Clone, Copy, Debug, Default)]
pub struct Interpreter;

impl Engine for Interpreter {
    fn run(&mut self, state: &mut State, context: &mut Context, limit: u64) -> Stop {
        if context.traps.is_empty() {
            run_observed(state, context, limit, &mut ())
        } else {
            run_observed(state, context, limit, &mut TrapObserver::new(context.traps))
        }
    }
}

#[inline(never)]
fn run_observed(
    state: &mut State,
    context: &mut Context,
    limit: u64,
    observer: &mut impl Observer,
) -> Stop {
    loop {
        let slice_end = limit.min(state.steps.saturating_add(SLICE));
        let stop = context.due(state, limit);
        if let Some(stop) = stop.or_else(|| interpret(state, context, slice_end, observer)) {
            return stop;
        }
    }
}
