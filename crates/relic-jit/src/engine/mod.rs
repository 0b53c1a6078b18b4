//! The dispatcher: it runs compiled code where there is some, and interprets elsewhere.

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

use self::cache::Cache;
use self::exits::Then;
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

pub struct Dispatcher {
    tuning: Tuning,
    policy: Policy,
    cache: Cache,
    baseline: baseline::Compiler,
    workers: Workers,
    floats: Floats,
    /// The links of the trace that is being compiled.
    links: Vec<(u64, Link)>,
    /// Marked bytes that the interpreter has written.
    rewritten: Vec<Range<u64>>,
    /// Bytes that regions would have written untested, but which are in the code map.
    marked_globals: Ranges,
    lowest_sp: u64,
    /// The guest has just returned, and its caller is waiting on the JIT's stack.
    is_returning: bool,
    /// Steps still to be taken with neither profile nor compiled code.
    steps_to_back_off: u64,
    /// Until this step, memory may lack words that a trace has left to the code after it.
    complete_from: u64,
    compiled_steps: u64,
    pub perf_map: Option<PerfMap>,
}

impl Dispatcher {
    pub fn new(tuning: Tuning, fast_float: bool, memory_size: u64) -> io::Result<Self> {
        let cores = std::thread::available_parallelism().map_or(1, usize::from);
        let tuning = tuning.for_cores(cores);
        let (baseline, links, rewritten, marked_globals) = Default::default();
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
            marked_globals,
            lowest_sp: memory_size,
            is_returning: false,
            steps_to_back_off: 0,
            complete_from: 0,
            compiled_steps: 0,
            perf_map: None,
        })
    }

    pub fn suits(&self, state: &State) -> bool {
        state.memory.len() as u64 == self.cache.runtime.code_map.memory_size()
    }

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

    pub fn run(&mut self, state: &mut State, context: &mut Context, limit: u64) -> Stop {
        if !context.traps.is_empty() {
            // A breakpoint may lie in a routine, and a watchpoint on its stack.
            self.end_routines(state.steps, |_| true);
        }
        self.cache.set_traps(context.traps);
        self.complete_from = 0;
        let first_compiled = self.compiled_steps;
        loop {
            let is_complete = state.steps >= self.complete_from;
            let yields = self.tuning.yields && self.compiled_steps > first_compiled;
            let stop = match context.due(state, limit).or(yields.then_some(Stop::Interrupted)) {
                Some(stop) if is_complete => Some(stop),
                Some(_) => self.interpret_or_call(state, context, self.complete_from.min(limit)),
                None => self.dispatch(state, context, limit),
            };
            if let Some(stop) = stop {
                return stop;
            }
        }
    }

    fn dispatch(&mut self, state: &mut State, context: &mut Context, limit: u64) -> Option<Stop> {
        // Replaced routines must be noticed at every step, which the plain interpreter does not do.
        if self.floats.routines.is_empty() {
            self.steps_to_back_off += self.policy.budget.back_off();
            if self.steps_to_back_off > 0 && state.steps >= self.complete_from {
                return self.back_off(state, context, limit);
            }
        }
        if self.floats.is_enabled && context.traps.is_empty() && self.examine(state) {
            return self.interpret(state, context, limit);
        }
        let is_uncompiled_and_hot = |pc| self.cache.profile.is_hot(pc) && !self.cache.has_code(pc);
        if self.policy.request_region_without_traces(state.pc, state.sp, is_uncompiled_and_hot) {
            self.cache.profile.set_hot(state.pc, false);
        }
        self.poll_workers(state, context);
        // A trace checks its fuel only when it starts, so its steps are kept in reserve, with
        // those that complete the memory afterwards.
        let reserve = if self.tuning.makes_traces {
            baseline::max_steps(self.tuning.trace_length)
        } else {
            LOOKAHEAD_STEPS
        };
        let fuel = (limit - state.steps).checked_sub(reserve);
        let Some(fuel) = fuel.filter(|_| self.steps_to_back_off == 0) else {
            return self.interpret_or_call(state, context, limit);
        };

        // A stay that takes no step may only have found its way back here, so it gets one more try.
        for _ in 0..2 {
            let before = state.steps;
            let then = self.run_compiled(state, context, fuel);
            if state.steps > before {
                self.complete_from = state.steps + LOOKAHEAD_STEPS;
            }
            match then {
                Then::Stop(stop) => return Some(stop),
                Then::Dispatch if state.steps > before => return None,
                Then::Dispatch => {}
                Then::Interpret => break,
            }
        }
        self.interpret_or_call(state, context, limit)
    }

    fn interpret_or_call(
        &mut self,
        state: &mut State,
        context: &mut Context,
        limit: u64,
    ) -> Option<Stop> {
        if self.is_returning {
            // The caller that is waiting would otherwise stay on the stack for good.
            self.forget_callers();
        }
        match self.float_call(state, context) {
            Ok(true) => None,
            Ok(false) => self.interpret(state, context, limit),
            Err(stop) => Some(stop),
        }
    }
}
