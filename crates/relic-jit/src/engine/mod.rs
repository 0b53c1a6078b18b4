//! The dispatcher: the loop that runs compiled code where there is some, and interprets elsewhere.
//!
//! Each turn of [`Dispatcher::run`] checks for a pause or the step limit, installs any regions that
//! are finished, and then either enters compiled code with a slice of fuel or interprets until it
//! reaches hot code. Compiled code never faults and never writes to code. Before anything of that
//! kind it takes a side exit, and the interpreter executes the instruction.
//!
//! Whenever `run` returns, the state must be exactly that of the reference interpreter. A trace may
//! leave out stack words that the next few instructions are sure to overwrite, so the dispatcher
//! stops no sooner than [`LOOKAHEAD_STEPS`] after compiled code has run, and holds back enough
//! steps before a limit.
//!
//! | Module | Job |
//! |---|---|
//! | `policy`, `budget` | Decide what to compile, and whether compiling pays at all. |
//! | `compile`, `worker` | Carry out those decisions. |
//! | `cache` | Holds the compiled code, and drops it when it goes stale. |
//! | `exits` | Enters compiled code, and restores the state when it returns. |
//! | `interpret` | Runs the interpreter with profiling. |
//! | `floats` | Finds and checks the routines for `--fast-float`. |

mod budget;
mod cache;
mod compile;
mod exits;
mod floats;
mod interpret;
mod perf_map;
mod policy;
mod worker;

use std::io;
use std::ops::Range;

use relic_core::Stop;
use relic_ivm::internal::{Context, State};
use relic_ivm::{Engine, Interpreter};

use self::cache::Cache;
use self::exits::NextAction;
use self::floats::Floats;
pub use self::perf_map::PerfMap;
use self::policy::Policy;
use self::worker::Workers;
use crate::baseline::{self, LOOKAHEAD_STEPS};
use crate::link::Link;
use crate::profile::Profile;
use crate::ranges::Ranges;
use crate::stats::Stats;
use crate::tuning::Tuning;

/// Compiled code that returns without taking a step may only have needed the dispatcher to add its
/// target to the lookup table, or to close an entry. So it is tried once more before interpreting.
const MAX_ENTRY_ATTEMPTS: usize = 2;

/// All the state of a JIT that has started.
pub struct Dispatcher {
    tuning: Tuning,
    policy: Policy,
    cache: Cache,
    baseline: baseline::Compiler,
    workers: Workers,
    floats: Floats,
    /// The links of the trace that is being compiled.
    links: Vec<(u64, Link)>,
    /// Writes to protected bytes whose code has yet to be dropped.
    rewritten: Vec<Range<u64>>,
    /// Globals that a region would have written without a check, but which turned out to be
    /// protected. Later regions check their stores to these.
    protected_globals: Ranges,
    /// The lowest stack pointer for which a zone has been sought, which tells how deep the stack
    /// gets.
    lowest_sp: u64,
    /// The guest has just returned, and its caller is waiting on the JIT's stack.
    is_returning: bool,
    /// The steps that are still to be taken in the plain interpreter, because the budget ran out.
    steps_to_back_off: u64,
    /// Before this step, memory may lack words that a trace left for the following code to
    /// overwrite.
    exact_from_step: u64,
    compiled_steps: u64,
    /// Whether the user has been told that the code map could not grow.
    has_warned: bool,
    pub perf_map: Option<PerfMap>,
}

impl Dispatcher {
    pub fn new(tuning: Tuning, fast_float: bool, memory_size: u64) -> io::Result<Self> {
        let cores = std::thread::available_parallelism().map_or(1, usize::from);
        let tuning = tuning.for_cores(cores);
        let (baseline, links, rewritten, protected_globals) = Default::default();
        let mut floats = Floats::default();
        floats.is_enabled = fast_float;
        Ok(Self {
            tuning,
            policy: Policy::new(tuning),
            cache: Cache::new(memory_size, Profile::new(tuning.trace_threshold))?,
            baseline,
            workers: Workers::new(cores),
            floats,
            links,
            rewritten,
            protected_globals,
            lowest_sp: memory_size,
            is_returning: false,
            steps_to_back_off: 0,
            exact_from_step: 0,
            compiled_steps: 0,
            has_warned: false,
            perf_map: None,
        })
    }

    /// Whether the memory of `state` has the size that the code was compiled for.
    pub fn matches_memory(&self, state: &State) -> bool {
        state.memory.len() as u64 == self.cache.runtime.code_map.memory_size()
    }

    /// Drops whatever depends on `bytes`, which were changed from outside the run.
    pub fn memory_changed(&mut self, bytes: Range<u64>) {
        self.end_routines_that_read(&bytes, 0);
        self.cache.invalidate(bytes);
    }

    pub fn replaced_call(&self, state: &State) -> Option<u64> {
        self.floats.routines.replaced_at(state).map(|routine| routine.stack_depth)
    }

    pub fn stats(&self) -> Stats {
        let mut stats = self.cache.stats;
        stats.traces.steps += self.cache.uncollected_steps();
        stats.regions.steps = self.compiled_steps - stats.traces.steps;
        stats
    }

    fn forget_callers(&mut self) {
        self.cache.runtime.forget_callers();
        self.is_returning = false;
    }

    /// Runs until the machine stops, is paused, or has taken `limit` steps in all.
    pub fn run(&mut self, state: &mut State, context: &mut Context, limit: u64) -> Stop {
        if !context.traps.is_empty() {
            // A breakpoint may lie in a replaced routine, or a watchpoint on its stack, so the
            // guest's own code must run.
            self.end_routines(state.steps, |_| true);
        }
        self.cache.set_traps(context.traps);
        self.exact_from_step = 0;
        let first_compiled = self.compiled_steps;
        loop {
            let is_exact = state.steps >= self.exact_from_step;
            let yields = self.tuning.yields && self.compiled_steps > first_compiled;
            let stop = match context.due(state, limit).or(yields.then_some(Stop::Interrupted)) {
                Some(stop) if is_exact => Some(stop),
                Some(_) => self.interpret_or_call(state, context, self.exact_from_step.min(limit)),
                None => self.dispatch(state, context, limit),
            };
            if let Some(stop) = stop {
                return stop;
            }
        }
    }

    /// Runs for a short while in the best tier that has code. `None` means that the machine can go
    /// on.
    fn dispatch(&mut self, state: &mut State, context: &mut Context, limit: u64) -> Option<Stop> {
        if let Some(cause) = self.cache.runtime.code_map.growth_error() {
            if !std::mem::replace(&mut self.has_warned, true) {
                context.console.warn(&format!(
                    "the JIT cannot go on, so the program is interpreted, many times more slowly: {cause}"
                ));
            }
            if state.steps >= self.exact_from_step {
                return Some(Interpreter.run(state, context, limit));
            }
        }
        // Replaced routines must be noticed at every step, which the plain interpreter does not do.
        if self.floats.routines.is_empty() {
            self.steps_to_back_off += self.policy.budget.back_off();
            if self.steps_to_back_off > 0 && state.steps >= self.exact_from_step {
                return self.back_off(state, context, limit);
            }
        }
        if self.floats.is_enabled && context.traps.is_empty() && self.try_replace_routine(state) {
            return self.interpret(state, context, limit);
        }
        let is_uncompiled_and_hot = |pc| self.cache.profile.is_hot(pc) && !self.cache.has_code(pc);
        if self.policy.request_region_without_traces(state.pc, state.sp, is_uncompiled_and_hot) {
            self.cache.profile.set_hot(state.pc, false);
        }
        self.poll_workers(state, context);
        // A trace checks its fuel only on entry, so it can overrun by its whole length. Those steps
        // are held back, along with the lookahead that makes memory exact afterwards.
        let reserve = if self.tuning.makes_traces {
            baseline::max_steps(self.tuning.trace_length)
        } else {
            LOOKAHEAD_STEPS
        };
        let fuel = (limit - state.steps).checked_sub(reserve);
        let Some(fuel) = fuel.filter(|_| self.steps_to_back_off == 0) else {
            return self.interpret_or_call(state, context, limit);
        };

        for _ in 0..MAX_ENTRY_ATTEMPTS {
            let before = state.steps;
            let next_action = self.run_compiled(state, context, fuel);
            if state.steps > before {
                self.exact_from_step = state.steps + LOOKAHEAD_STEPS;
            }
            match next_action {
                NextAction::Stop(stop) => return Some(stop),
                NextAction::Dispatch if state.steps > before => return None,
                NextAction::Dispatch => {}
                NextAction::Interpret => break,
            }
        }
        self.interpret_or_call(state, context, limit)
    }

    /// Does a floating-point call in hardware if one is next, and otherwise interprets.
    fn interpret_or_call(
        &mut self,
        state: &mut State,
        context: &mut Context,
        limit: u64,
    ) -> Option<Stop> {
        if self.is_returning {
            // The interpreter is about to run the caller's code, so the caller's frame would never
            // be popped.
            self.forget_callers();
        }
        match self.float_call(state, context) {
            Ok(true) => None,
            Ok(false) => self.interpret(state, context, limit),
            Err(stop) => Some(stop),
        }
    }
}
