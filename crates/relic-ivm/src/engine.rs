//! What runs a machine: the reference interpreter here, the JIT in its own crate.

use std::ops::Range;

use relic_core::{Console, Pause, Stop, Symbols, Traps};

use crate::Devices;
use crate::interpreter::interpret;
use crate::observer::Observer;
use crate::state::State;

/// The most steps interpreted between two looks at the pause: about a millisecond.
pub const SLICE: u64 = 1 << 18;
/// What `read_char` gives at the end of input: Ctrl-D.
const END_OF_INPUT: u64 = 4;

/// A way of running iVM programs. All give the same memory, stop and step count.
///
/// Only Relic's own crates implement it.
pub trait Engine: Send {
    /// Runs until the machine stops or has taken `limit` steps in all.
    #[doc(hidden)]
    fn run(&mut self, state: &mut State, context: &mut Context, limit: u64) -> Stop;

    /// These bytes of memory were changed by something other than this engine.
    #[doc(hidden)]
    fn memory_changed(&mut self, _bytes: Range<u64>) {}

    /// If this engine does, or did, the call that stands at `state` in hardware: the bytes below the
    /// stack pointer that the guest's own code would have used.
    #[doc(hidden)]
    fn replaced_call(&self, _state: &State) -> Option<u64> {
        None
    }
}

/// Everything around a run.
pub struct Context<'a> {
    pub devices: &'a mut dyn Devices,
    pub console: &'a mut dyn Console,
    pub pause: &'a Pause,
    pub traps: &'a Traps,
    pub symbols: &'a Symbols,
}

impl Context<'_> {
    pub fn put_char(&mut self, code_point: u64) -> Result<(), Stop> {
        let character = u32::try_from(code_point).ok().and_then(char::from_u32);
        let character = character.unwrap_or(char::REPLACEMENT_CHARACTER);
        self.console.write(character.encode_utf8(&mut [0; 4]))?;
        self.devices.put_char(character)
    }

    pub fn read_char(&mut self) -> Result<u64, Stop> {
        Ok(self.console.read()?.map_or(END_OF_INPUT, u64::from))
    }

    /// The stop that is due from outside before the next step, if any.
    pub fn due(&self, state: &State, limit: u64) -> Option<Stop> {
        if state.steps >= limit {
            Some(Stop::Limit)
        } else {
            self.pause.is_raised().then_some(Stop::Interrupted)
        }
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

/// Springs breakpoints and watchpoints.
pub struct TrapObserver<'a> {
    traps: &'a Traps,
    wrote_watched: bool,
}

impl<'a> TrapObserver<'a> {
    pub fn new(traps: &'a Traps) -> Self {
        Self { traps, wrote_watched: false }
    }
}

impl Observer for TrapObserver<'_> {
    #[inline]
    fn wrote(&mut self, address: u64, size: usize) {
        self.wrote_watched |= self.traps.watches(address, size as u64);
    }

    #[inline]
    fn traps(&mut self, pc: u64) -> bool {
        self.wrote_watched || self.traps.breakpoints.contains(&pc)
    }
}
