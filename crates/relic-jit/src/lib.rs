//! Compiles iVM programs to native code, exactly: memory, stop and step count are always those of
//! the reference interpreter.
//!
//! ```
//! use relic_core::{Machine, MemoryConsole, Stop};
//! use relic_ivm::{Boot, Ivm, NoDevices};
//! use relic_jit::Jit;
//!
//! // push0, then jump back to it, for ever.
//! let boot = Boot::new(vec![0x08, 0x04, 0x02]);
//! let mut machine = Ivm::new(boot, Box::new(Jit::new()), NoDevices)?;
//! assert_eq!(machine.run(10_000_000, &mut MemoryConsole::default()), Stop::Limit);
//! assert_eq!(machine.steps(), 10_000_000);
//! # Ok::<(), relic_ivm::LoadError>(())
//! ```
//!
//! Code runs in three tiers. The interpreter keeps a `profile`. What has run a dozen times is
//! compiled into traces by the `baseline` compiler, which writes instructions for the `host`
//! directly. What is hottest becomes a region: `plan` picks its guest code, `translate` turns that
//! into the `ir`, and the `backend` has Cranelift make machine code on another thread. The `engine`
//! moves between the tiers, and the `runtime` holds all the `unsafe` code.
//!
//! Start with `engine/policy.rs`, which says when each of these happens, and then `baseline/mod.rs`.

mod backend;
mod baseline;
mod engine;
mod explain;
mod float;
mod guest;
mod host;
mod ir;
mod layout;
mod link;
mod plan;
mod profile;
mod ranges;
mod runtime;
mod stack_zone;
mod stats;
mod translate;
mod tuning;

use std::io;
use std::ops::Range;

use relic_core::Stop;
use relic_ivm::internal::{Context, State};
use relic_ivm::{Engine, Interpreter};

use crate::engine::{Dispatcher, PerfMap};
#[doc(hidden)]
pub use crate::{
    explain::explain,
    stats::{RoutineStats, Stats, TierStats},
    tuning::Tuning,
};

/// The engine that compiles. On a host that it cannot compile for, it warns and interprets.
pub struct Jit {
    tuning: Tuning,
    fast_float: bool,
    dispatcher: Option<Box<Dispatcher>>,
    perf_map: Option<PerfMap>,
    steps: u64,
}

impl Jit {
    /// Interprets, and compiles what gets hot.
    pub fn new() -> Self {
        Self::tuned(Tuning::AUTO)
    }

    /// Compiles everything on first sight. This is for tests, and slower.
    pub fn eager() -> Self {
        Self::tuned(Tuning::EAGER)
    }

    /// Whether the JIT can compile for this host's processor: x86-64 or 64-bit Arm.
    pub fn is_supported() -> bool {
        host::IS_SUPPORTED
    }

    #[doc(hidden)]
    pub fn tuned(tuning: Tuning) -> Self {
        Self { tuning, fast_float: false, dispatcher: None, perf_map: None, steps: 0 }
    }

    /// Does the guest's software floating point in hardware, which is not exact to the step.
    #[doc(hidden)]
    pub fn with_fast_float(self) -> Self {
        Self { fast_float: true, ..self }
    }

    /// Names compiled code for Linux's `perf`, in `/tmp/perf-PID.map`.
    #[doc(hidden)]
    pub fn with_perf_map(self) -> io::Result<Self> {
        Ok(Self { perf_map: Some(PerfMap::create()?), ..self })
    }

    #[doc(hidden)]
    pub fn stats(&self) -> Stats {
        let stats = self.dispatcher.as_ref().map(|it| it.stats()).unwrap_or_default();
        Stats { interpreted_steps: self.steps - stats.traces.steps - stats.regions.steps, ..stats }
    }

    /// The routines that `--fast-float` has replaced, in the order found, and then its near misses.
    #[doc(hidden)]
    pub fn routines(&self) -> Vec<RoutineStats> {
        self.dispatcher.as_ref().map(|it| it.routine_stats()).unwrap_or_default()
    }

    fn start(&mut self, state: &State) -> io::Result<Box<Dispatcher>> {
        if !Self::is_supported() {
            return Err(io::Error::other("it has no back end for this processor"));
        }
        let mut dispatcher =
            Dispatcher::new(self.tuning, self.fast_float, state.memory.len() as u64)?;
        dispatcher.perf_map = self.perf_map.take();
        Ok(Box::new(dispatcher))
    }

    fn run_uncounted(&mut self, state: &mut State, context: &mut Context, limit: u64) -> Stop {
        if !self.dispatcher.as_ref().is_some_and(|it| it.suits(state)) {
            self.dispatcher = None;
            let (before, end) = (state.steps, state.steps.saturating_add(self.tuning.delay));
            let stop = Interpreter.run(state, context, end.min(limit));
            self.tuning.delay -= state.steps - before;
            if stop != Stop::Limit || state.steps >= limit {
                return stop;
            }
            match self.start(state) {
                Ok(dispatcher) => self.dispatcher = Some(dispatcher),
                Err(cause) => {
                    self.tuning.delay = u64::MAX;
                    context.console.warn(&format!(
                        "the JIT cannot start, so the program is interpreted, many times more slowly: {cause}"
                    ));
                }
            }
        }
        let Some(dispatcher) = &mut self.dispatcher else {
            return Interpreter.run(state, context, limit);
        };
        let calls = dispatcher.float_calls();
        let stop = dispatcher.run(state, context, limit);
        state.float_calls += dispatcher.float_calls() - calls;
        stop
    }
}

impl Default for Jit {
    fn default() -> Self {
        Self::new()
    }
}

impl Engine for Jit {
    fn run(&mut self, state: &mut State, context: &mut Context, limit: u64) -> Stop {
        let before = state.steps;
        let stop = self.run_uncounted(state, context, limit);
        self.steps += state.steps - before;
        stop
    }

    fn memory_changed(&mut self, bytes: Range<u64>) {
        if let Some(dispatcher) = &mut self.dispatcher {
            dispatcher.memory_changed(bytes);
        }
    }

    fn replaced_call(&self, state: &State) -> Option<u64> {
        self.dispatcher.as_ref()?.replaced_call(state)
    }
}
