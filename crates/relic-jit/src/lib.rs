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
//! The interpreter keeps a `profile`. From a hot address, `plan` picks a region of guest code,
//! `translate` turns it into the `ir`, and the `backend` into machine code. The `engine` runs that
//! through the `runtime`, and drops it when the guest code changes.

mod backend;
mod engine;
mod explain;
mod ir;
mod plan;
mod profile;
mod runtime;
mod translate;

use std::io;
use std::ops::Range;

use relic_core::Stop;
use relic_ivm::internal::{Context, State};
use relic_ivm::{Engine, Interpreter};

use crate::engine::{Dispatcher, PerfMap};
#[doc(hidden)]
pub use crate::explain::explain;

/// When and how much to compile. Tests vary it to reach every path quickly.
#[doc(hidden)]
#[derive(Clone, Copy, Debug)]
pub struct Tuning {
    /// Steps before anything is set up, so that short programs pay nothing.
    pub delay: u64,
    /// The arrivals that make an address hot. With 0, no profile is waited for.
    pub threshold: u16,
    /// Guest instructions in a region.
    pub region_size: usize,
    /// Whether the guest waits for the compiler, which makes a run repeatable.
    pub waits: bool,
    /// Whether a run is interrupted after each stay in compiled code, to be looked at.
    pub yields: bool,
    /// Steps' worth of time that may be spent before any has been won.
    pub advance: i64,
}

impl Tuning {
    pub const AUTO: Self = Self {
        delay: 100_000,
        threshold: 300,
        region_size: 4500,
        waits: false,
        yields: false,
        advance: 1_000_000,
    };
    pub const EAGER: Self = Self {
        delay: 0,
        threshold: 0,
        region_size: 200,
        waits: true,
        yields: false,
        advance: 50_000_000,
    };
}

/// The engine that compiles. Where Cranelift lacks the host, it interprets.
///
/// A run may take half a mebibyte of its thread's stack.
pub struct Jit {
    tuning: Tuning,
    dispatcher: Option<Box<Dispatcher>>,
    perf_map: Option<PerfMap>,
}

impl Jit {
    /// Interprets, and compiles what gets hot on a second thread.
    pub fn new() -> Self {
        Self::tuned(Tuning::AUTO)
    }

    /// Compiles everything on first sight. This is for tests, and slower.
    pub fn eager() -> Self {
        Self::tuned(Tuning::EAGER)
    }

    /// Whether Cranelift can compile for this host.
    pub fn is_supported() -> bool {
        backend::is_supported()
    }

    #[doc(hidden)]
    pub fn tuned(tuning: Tuning) -> Self {
        Self { tuning, dispatcher: None, perf_map: None }
    }

    /// Names compiled code for Linux's `perf`, in `/tmp/perf-PID.map`.
    #[doc(hidden)]
    pub fn with_perf_map(self) -> io::Result<Self> {
        Ok(Self { perf_map: Some(PerfMap::create()?), ..self })
    }

    /// The steps that were taken in compiled code.
    #[doc(hidden)]
    pub fn compiled_steps(&self) -> u64 {
        self.dispatcher.as_ref().map_or(0, |dispatcher| dispatcher.compiled_steps)
    }
}

impl Default for Jit {
    fn default() -> Self {
        Self::new()
    }
}

impl Engine for Jit {
    fn run(&mut self, state: &mut State, context: &mut Context, limit: u64) -> Stop {
        if !self.dispatcher.as_ref().is_some_and(|it| it.suits(state, context)) {
            self.dispatcher = None;
            let (before, end) = (state.steps, state.steps.saturating_add(self.tuning.delay));
            let stop = Interpreter.run(state, context, end.min(limit));
            self.tuning.delay -= state.steps - before;
            if stop != Stop::Limit || state.steps >= limit {
                return stop;
            }
            self.dispatcher = Dispatcher::new(self.tuning, state, context).map(Box::new);
        }
        let Some(dispatcher) = &mut self.dispatcher else {
            return Interpreter.run(state, context, limit);
        };
        dispatcher.perf_map = dispatcher.perf_map.take().or(self.perf_map.take());
        dispatcher.run(state, context, limit)
    }

    fn memory_changed(&mut self, bytes: Range<u64>) {
        if let Some(dispatcher) = &mut self.dispatcher {
            dispatcher.memory_changed(bytes);
        }
    }
}
