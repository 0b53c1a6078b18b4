//! The dispatcher: it runs compiled code where there is some, and interprets elsewhere.

mod budget;
mod cache;
mod compile;
mod observers;
mod perf_map;
mod ranges;
mod worker;

use std::ops::Range;

use relic_core::Stop;
use relic_ivm::internal::{Context, State};
use relic_ivm::{Engine, Interpreter};
use rustc_hash::FxHashMap;

use self::budget::Budget;
use self::cache::Cache;
use self::compile::{History, Wish};
use self::observers::{Profiler, interpret_under};
pub use self::perf_map::PerfMap;
use self::worker::Worker;
use crate::Tuning;
use crate::ir::{Cause, StaticWord};
use crate::plan::StackZone;
use crate::profile::Profile;
use crate::runtime::{Outcome, Runtime};

/// Steps interpreted between two looks at the compiler.
const PROFILED_SLICE: u64 = 2048;
/// What a side exit costs, in steps, and the most interpreted steps that one is blamed for.
const EXIT_COST: u64 = 50;
const MAX_BLAME: u64 = 1000;

pub struct Dispatcher {
    tuning: Tuning,
    cache: Cache,
    profile: Profile,
    budget: Budget,
    worker: Option<Worker>,
    /// False once the host has failed to make code.
    can_compile: bool,
    wishes: FxHashMap<u64, Wish>,
    histories: FxHashMap<u64, History>,
    /// How often each byte has been written while it was compiled code.
    rewritten: FxHashMap<u64, u8>,
    hits: Vec<Range<u64>>,
    /// Steps still to be taken with neither profile nor compiled code.
    rest: u64,
    pub perf_map: Option<PerfMap>,
    pub compiled_steps: u64,
}

/// What follows a stay in compiled code.
enum Then {
    Dispatch,
    /// Interpret, at the expense of this region if any, which was entered with this `sp`.
    Interpret(Option<(u32, u64)>),
    Stop(Stop),
}

impl Dispatcher {
    pub fn new(tuning: Tuning, state: &State, context: &Context) -> Option<Self> {
        let (wishes, histories, rewritten, hits) = Default::default();
        Some(Self {
            tuning,
            cache: Cache::new(Runtime::new(state.memory.len() as u64, context.pause.clone())?),
            profile: Profile::new(tuning.threshold),
            budget: Budget::new(tuning.advance),
            worker: None,
            can_compile: true,
            wishes,
            histories,
            rewritten,
            hits,
            rest: 0,
            perf_map: None,
            compiled_steps: 0,
        })
    }

    pub fn suits(&self, state: &State, context: &Context) -> bool {
        self.cache.runtime.suits(state, context.pause)
    }

    pub fn memory_changed(&mut self, bytes: Range<u64>) {
        self.cache.invalidate(bytes);
    }

    pub fn run(&mut self, state: &mut State, context: &mut Context, limit: u64) -> Stop {
        self.cache.set_traps(context.traps);
        loop {
            if let Some(stop) = context.due(state, limit) {
                return stop;
            }
            self.rest =
                if self.can_compile { self.rest + self.budget.rest_due() } else { u64::MAX };
            let stop = match self.rest {
                0 => self.dispatch(state, context, limit),
                _ => self.take_rest(state, context, limit),
            };
            while let Some(bytes) = self.hits.pop() {
                self.note_rewritten(bytes);
            }
            if let Some(stop) = stop {
                return stop;
            }
        }
    }

    /// Runs the reference interpreter as it is, with nothing watching, and sees afterwards what
    /// code it has changed.
    fn take_rest(&mut self, state: &mut State, context: &mut Context, limit: u64) -> Option<Stop> {
        let code = self.cache.code();
        let addresses = || code.iter().flatten();
        let bytes: Vec<_> = addresses().map(|address| state.memory[address as usize]).collect();
        let before = state.steps;
        let stop = Interpreter.run(state, context, limit.min(before.saturating_add(self.rest)));
        self.rest -= state.steps - before;
        let changed = addresses().zip(bytes).filter(|&(at, was)| state.memory[at as usize] != was);
        self.hits.extend(changed.map(|(address, _)| address..address + 1));
        (stop != Stop::Limit).then_some(stop)
    }

    fn dispatch(&mut self, state: &mut State, context: &mut Context, limit: u64) -> Option<Stop> {
        if self.profile.is_hot(state.pc) && self.cache.at(state.pc).is_none() {
            self.profile.set_hot(state.pc, false);
            self.wish_for(state.pc, state.sp);
        }
        self.tend_compiler(state, context);
        let blamed = match self.run_compiled(state, context, limit) {
            Then::Dispatch => return None,
            Then::Stop(stop) => return Some(stop),
            Then::Interpret(blamed) => blamed,
        };
        let (before, end) = (state.steps, state.steps.saturating_add(PROFILED_SLICE));
        let marks = self.cache.runtime.marks_in_use();
        let profiler = Profiler { marks, hits: &mut self.hits, profile: &mut self.profile };
        let stop = interpret_under(profiler, state, context, end.min(limit));
        self.budget.profiled(state.steps - before);

        if let Some((id, sp)) = blamed {
            self.regret(id, EXIT_COST + MAX_BLAME.min(state.steps - before), sp);
        }
        stop
    }

    fn run_compiled(&mut self, state: &mut State, context: &mut Context, limit: u64) -> Then {
        let Some((id, entry, offset)) = self.cache.at(state.pc) else {
            return Then::Interpret(None);
        };
        // Half the range, so that adding a margin to the count cannot overflow.
        let steps = (limit - state.steps).min(1 << 62) as i64;
        if steps <= entry.needs.steps {
            return Then::Interpret(None);
        }
        let sp = state.sp.wrapping_sub(offset as u64);
        if !entry.needs.sp.contains(&sp) {
            if entry.root != state.pc {
                self.close(state.pc);
                return Then::Interpret(None);
            }
            let history = self.history(state.pc);
            history.lowest_sp = history.lowest_sp.min(sp);
            return Then::Interpret(Some((id, sp)));
        }

        let (steps_left, then) = match self.cache.runtime.run(id, state, context, steps) {
            Outcome::Returned { steps_left } => {
                // A return into interpreted code seldom makes a good root: its function will come.
                if !self.profile.is_return_site(state.pc)
                    || self.compiled_steps.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 60 == 0
                {
                    self.profile.warm(state.pc);
                }
                (steps_left, Then::Dispatch)
            }
            Outcome::Exited { region, exit, sp, fuel, failure } => {
                let (owed, then) = self.finish_exit(state, region, exit, sp);
                (fuel - owed, failure.map_or(then, Then::Stop))
            }
        };
        let taken = (steps - steps_left) as u64;
        state.steps += taken;
        self.compiled_steps += taken;
        self.budget.ran_compiled(taken);
        match then {
            Then::Stop(_) => then,
            _ if taken > 0 && self.cache.has_breakpoint(state.pc) => Then::Stop(Stop::Trap),
            _ if taken > 0 && self.tuning.yields => Then::Stop(Stop::Interrupted),
            _ => then,
        }
    }

    /// Completes the state from an exit's record. Gives the steps that it still owes.
    fn finish_exit(&mut self, state: &mut State, id: u32, exit: usize, sp: u64) -> (i64, Then) {
        let entry = self.cache.get_mut(id).expect("a region is not dropped while it runs");
        let record = &entry.exits[exit];
        for &(offset, word) in &record.words {
            let word = match word {
                StaticWord::Const(word) => word,
                StaticWord::Stack(offset) => sp.wrapping_add_signed(offset),
            };
            let address = sp.wrapping_add_signed(offset.into()) as usize;
            state.memory[address..][..8].copy_from_slice(&word.to_le_bytes());
        }
        (state.pc, state.sp) = (record.pc, sp.wrapping_add_signed(record.offset.into()));
        if record.cause == Cause::Pointer {
            let zone = StackZone { bytes: entry.needs.writes[0].clone(), sp };
            // A store pops two words, and may land on either.
            if state
                .stack()
                .next()
                .is_some_and(|it| (zone.pointer_limit()..state.sp + 16).contains(&it))
            {
                self.profile.note_stray_pointer(state.pc);
            }
        }

        let is_to_blame = matches!(record.cause, Cause::Unseen | Cause::Pointer);
        let owed = record.owed;
        if record.cause == Cause::WrongEntry {
            self.close(state.pc);
        }
        (owed, Then::Interpret(is_to_blame.then_some((id, sp))))
    }

    /// Gives up a side entry that does not fit. If `pc` stays hot, it gets a region of its own.
    fn close(&mut self, pc: u64) {
        self.cache.close(pc);
        self.profile.set_hot(pc, false);
    }
}
