//! The interpreter, as the JIT needs it: profiling, and watching for writes to compiled code.

use std::ops::Range;

use relic_core::Stop;
use relic_ivm::internal::{Context, Jump, Observer, State, TrapObserver, interpret};
use relic_ivm::{Engine, Interpreter};

use super::Dispatcher;
use crate::float::Routines;
use crate::profile::{JumpKind, Profile};

/// The most steps that are interpreted between two looks at the pause and at the workers.
const SLICE: u64 = 4096;
/// The most interpreted callers that get a frame on the JIT's stack at one time.
const MAX_NEW_CALLERS: i32 = 64;

/// Profiles, collects the writes that land on marked bytes, and leaves on reaching something hot.
struct Profiler<'a> {
    code_map: &'a [u8],
    rewritten: &'a mut Vec<Range<u64>>,
    profile: &'a mut Profile,
    /// Calls less returns.
    depth: i32,
}

#[cold]
fn note_rewritten(rewritten: &mut Vec<Range<u64>>, bytes: Range<u64>) {
    if rewritten.last() != Some(&bytes) {
        rewritten.push(bytes);
    }
}

impl Observer for Profiler<'_> {
    #[inline(always)]
    fn wrote(&mut self, address: u64, size: usize) {
        let counts = self.code_map.get(address as usize..address as usize + size);
        if counts.is_some_and(|counts| *counts != [0; 8][..size]) {
            note_rewritten(self.rewritten, address..address + size as u64);
        }
    }

    #[inline(always)]
    fn addressed(&mut self, site: u64, address: u64, sp: u64) {
        self.profile.note_access(site, address, sp);
        if address < self.code_map.len() as u64 {
            self.profile.note_among_code(site);
        }
    }

    #[inline(always)]
    fn jumped(&mut self, jump: Jump) -> bool {
        match self.profile.note_jump(jump) {
            JumpKind::Call => self.depth += 1,
            JumpKind::Return => self.depth -= 1,
            JumpKind::Other => {}
        }
        // A return past the first caller may be to compiled code that is waiting for it.
        self.depth < 0 || self.profile.warm(jump.pc)
    }
}

/// Stops at the entry of a replaced routine, however it is reached.
struct RoutineObserver<'a> {
    routines: &'a Routines,
}

impl Observer for RoutineObserver<'_> {
    #[inline(always)]
    fn traps(&mut self, pc: u64) -> bool {
        self.routines.at(pc).is_some()
    }
}

#[inline(never)]
fn interpret_under(
    observer: &mut impl Observer,
    state: &mut State,
    context: &mut Context,
    limit: u64,
) -> Option<Stop> {
    interpret(state, context, limit, observer)
}

impl Dispatcher {
    /// Takes at least one step, and goes on until there may be compiled code to run, or `limit`.
    pub(super) fn interpret(
        &mut self,
        state: &mut State,
        context: &mut Context,
        limit: u64,
    ) -> Option<Stop> {
        let (before, limit) = (state.steps, limit.min(state.steps.saturating_add(SLICE)));
        let (code_map, profile) = (self.cache.runtime.code_map.counts(), &mut self.cache.profile);
        let mut profiler = Profiler { code_map, rewritten: &mut self.rewritten, profile, depth: 0 };
        let stop = if !context.traps.is_empty() {
            interpret_under(
                &mut (&mut profiler, &mut TrapObserver::new(context.traps)),
                state,
                context,
                limit,
            )
        } else if !self.floats.routines.is_empty() {
            let mut routines = RoutineObserver { routines: &self.floats.routines };
            let stop = interpret_under(&mut (&mut profiler, &mut routines), state, context, limit);
            stop.filter(|stop| *stop != Stop::Trap)
        } else {
            interpret_under(&mut profiler, state, context, limit)
        };
        let depth = profiler.depth;
        self.policy.budget.profiled(state.steps - before);
        self.drop_rewritten(state.steps);
        (0..depth.min(MAX_NEW_CALLERS)).for_each(|_| self.cache.runtime.push_interpreted_caller());
        self.is_returning = depth < 0 && self.cache.runtime.returns_to_compiled_caller();
        stop
    }

    /// Runs the reference interpreter as it is, with nothing watching, and sees afterwards what
    /// code it has changed.
    pub(super) fn back_off(
        &mut self,
        state: &mut State,
        context: &mut Context,
        limit: u64,
    ) -> Option<Stop> {
        let code = self.cache.code();
        let addresses = || code.iter().flatten();
        let bytes: Vec<_> = addresses().map(|address| state.memory[address as usize]).collect();
        let before = state.steps;
        let stop = Interpreter.run(
            state,
            context,
            limit.min(before.saturating_add(self.steps_to_back_off)),
        );
        self.steps_to_back_off -= state.steps - before;
        let changed = addresses().zip(bytes).filter(|&(at, was)| state.memory[at as usize] != was);
        self.rewritten.extend(changed.map(|(address, _)| address..address + 1));
        self.drop_rewritten(state.steps);
        self.forget_callers();
        (stop != Stop::Limit).then_some(stop)
    }

    pub(super) fn drop_rewritten(&mut self, step: u64) {
        while let Some(bytes) = self.rewritten.pop() {
            self.end_routines_that_read(&bytes, step);
            if self.cache.invalidate(bytes.clone()) {
                self.policy.budget.searched();
                self.policy.note_rewritten(bytes);
            }
        }
    }
}
