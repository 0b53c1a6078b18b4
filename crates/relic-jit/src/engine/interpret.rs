//! The interpreter tier: the reference interpreter, with observers that fill in the profile and
//! watch for writes to compiled code.

use std::ops::Range;

use relic_core::Stop;
use relic_ivm::internal::{Context, Jump, Observer, State, TrapObserver, interpret};
use relic_ivm::{Engine, Interpreter};

use super::Dispatcher;
use crate::float::Routines;
use crate::profile::{JumpKind, Profile};

/// The most steps that are interpreted before the dispatcher checks for a pause and polls the
/// workers.
const MAX_SLICE_STEPS: u64 = 4096;
/// The most frames that one slice adds to the JIT's stack for its interpreted calls. Frames only
/// predict returns, so leaving some out is safe.
const MAX_NEW_CALLERS: i32 = 64;

/// Fills in the profile, records writes to protected bytes, and stops on reaching hot code.
struct Profiler<'a> {
    code_map: &'a [u8],
    rewritten: &'a mut Vec<Range<u64>>,
    profile: &'a mut Profile,
    /// The number of calls minus the number of returns.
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
            self.profile.note_below_code_end(site);
        }
    }

    #[inline(always)]
    fn jumped(&mut self, jump: Jump) -> bool {
        match self.profile.note_jump(jump) {
            JumpKind::Call => self.depth += 1,
            JumpKind::Return => self.depth -= 1,
            JumpKind::Other => {}
        }
        // A return from a call that was made before this slice may go to a compiled caller.
        self.depth < 0 || self.profile.count_arrival(jump.pc)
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
        let (before, limit) = (state.steps, limit.min(state.steps.saturating_add(MAX_SLICE_STEPS)));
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

    /// Runs the plain reference interpreter, at its full speed. Nothing watches its writes, so the
    /// guest bytes of all compiled code are compared before and after.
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

    /// Drops the code, and ends the replaced routines, that depend on the bytes just written.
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
