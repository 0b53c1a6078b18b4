//! A just-in-time compiler for the iVM. It is exact: memory, the reason for stopping and the step
//! count are always those of the reference interpreter.
//!
//! The one public type is [`Jit`], an [`Engine`] to give to [`Ivm::new`](relic_ivm::Ivm::new):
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
//! # How it works
//!
//! Code moves through three tiers as it gets hotter:
//!
//! 1. The interpreter runs all code at first, and fills in the `profile`.
//! 2. The `baseline` compiler turns code that has run a dozen times into *traces*. It writes
//!    instructions for the `host` processor directly.
//! 3. The hottest functions and loops become *regions*. `plan` picks a region's guest code,
//!    `translate` turns that into the `ir`, and the `backend` has Cranelift compile it on another
//!    thread.
//!
//! The dispatcher in `engine` moves between the tiers. The `runtime` owns the executable memory and
//! holds all the `unsafe` code.
//!
//! Start with `engine/policy.rs`, which says when code is compiled, recompiled and dropped. Then
//! read `engine/mod.rs`, `stack_zone.rs` and `baseline/mod.rs`.
//!
//! # Terms
//!
//! | Term | Meaning |
//! |---|---|
//! | guest, host | The iVM program, and the real processor that runs it. |
//! | trace | One likely path through guest code. Its first address is its *head*. |
//! | region | A graph of guest blocks, with loops and inlined calls, that starts at a *root*. |
//! | site | The address of one particular jump, load or store. |
//! | fuel | The steps that compiled code may take before it returns to the dispatcher. |
//! | guard | A check, at run time, of something that the compiler assumed. |
//! | side exit | A way out of the middle of compiled code, such as a failed guard. |
//! | stack zone | The guest memory that compiled code may use as stack without checks. |
//! | symbolic stack | A compiler's record of what each stack word holds. |
//! | dirty word | A word of the symbolic stack whose value is not yet in guest memory. |
//! | code map | The table of *protected* guest bytes, which only the interpreter may write. |
//! | routine | A guest function for floating point that `--fast-float` does in hardware. |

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

/// An [`Engine`] that compiles hot code. If it cannot start, as on an unsupported processor, it
/// warns once and interprets.
pub struct Jit {
    tuning: Tuning,
    fast_float: bool,
    /// Created once [`Tuning::delay`] has passed, and again if the size of memory changes.
    dispatcher: Option<Box<Dispatcher>>,
    perf_map: Option<PerfMap>,
    /// The steps taken in all tiers, for the statistics.
    steps: u64,
}

impl Jit {
    /// Creates a JIT that interprets at first, and compiles the code that gets hot.
    pub fn new() -> Self {
        Self::tuned(Tuning::AUTO)
    }

    /// Creates a JIT that compiles all code on first sight. It is slower, and is meant for tests.
    pub fn eager() -> Self {
        Self::tuned(Tuning::EAGER)
    }

    /// Whether the JIT can compile for this host's processor: x86-64 or 64-bit Arm.
    pub fn is_supported() -> bool {
        host::IS_SUPPORTED
    }

    /// Creates a JIT with the given thresholds and limits.
    #[doc(hidden)]
    pub fn tuned(tuning: Tuning) -> Self {
        Self { tuning, fast_float: false, dispatcher: None, perf_map: None, steps: 0 }
    }

    /// Does the guest's software floating point in hardware. The step count is then not exact.
    #[doc(hidden)]
    pub fn with_fast_float(self) -> Self {
        Self { fast_float: true, ..self }
    }

    /// Names compiled code for Linux's `perf`, in `/tmp/perf-PID.map`.
    ///
    /// # Errors
    ///
    /// Fails if that file cannot be created.
    #[doc(hidden)]
    pub fn with_perf_map(self) -> io::Result<Self> {
        Ok(Self { perf_map: Some(PerfMap::create()?), ..self })
    }

    /// What the JIT has done so far.
    #[doc(hidden)]
    pub fn stats(&self) -> Stats {
        let stats = self.dispatcher.as_ref().map(|it| it.stats()).unwrap_or_default();
        Stats { interpreted_steps: self.steps - stats.traces.steps - stats.regions.steps, ..stats }
    }

    /// The routines that `--fast-float` has replaced, in the order found, followed by the functions
    /// that looked like floating point but were rejected.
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

    /// Interprets until the delay has passed, and then starts the dispatcher and hands over to it.
    fn run_uncounted(&mut self, state: &mut State, context: &mut Context, limit: u64) -> Stop {
        if !self.dispatcher.as_ref().is_some_and(|it| it.matches_memory(state)) {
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
