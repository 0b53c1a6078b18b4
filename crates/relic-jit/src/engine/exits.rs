//! Enters compiled code, and restores the machine's state when it returns.
//!
//! At a side exit, compiled code has not yet written all its stack words or counted all its steps.
//! Each exit has a record of what is missing, from which the exact state before the next
//! instruction is rebuilt. If a pointer guard failed, the profile learns why, so that the next
//! version of the code has a wider check.

use relic_core::Stop;
use relic_ivm::internal::{Context, State};

use super::Dispatcher;
use crate::backend::REFUSED;
use crate::guest::access_size;
use crate::host::Host;
use crate::ir::{SideExitCause, StaticWord};
use crate::layout::{ExitReason, RegionId};
use crate::runtime::{MAX_FUEL, Outcome};
use crate::stack_zone::StackZone;

/// What the dispatcher does after compiled code has returned.
pub enum NextAction {
    /// Look for code at `pc`.
    Dispatch,
    /// Only the interpreter can take the next step.
    Interpret,
    Stop(Stop),
}

impl Dispatcher {
    /// Enters compiled code with at most `fuel`, if there is any that can run from `state`. A
    /// waiting caller is preferred, then a region, then a trace.
    pub(super) fn run_compiled(
        &mut self,
        state: &mut State,
        context: &mut Context,
        fuel: u64,
    ) -> NextAction {
        self.cache.runtime.limit_depth();
        let slice = self.policy.slice(self.compiled_steps);
        let (address, fuel) = if std::mem::take(&mut self.is_returning) {
            (self.cache.runtime.host.stubs().resume_caller, fuel.min(slice))
        } else if let Some((address, min_fuel)) = self.region_for(state, fuel) {
            (address, fuel.min(slice + min_fuel).min(MAX_FUEL))
        } else if let Some(address) = self.trace_for(state, context) {
            (address, fuel.min(slice))
        } else {
            return NextAction::Interpret;
        };
        if self.cache.runtime.code_map.growth_error().is_some() {
            return NextAction::Interpret;
        }

        let outcome = self.cache.runtime.run(address, fuel, state, context, &self.floats.routines);
        let (unspent, next_action) = self.restore_state(&outcome, state);
        let taken = (fuel as i64 - outcome.fuel + unspent) as u64;
        state.steps += taken;
        self.compiled_steps += taken;
        self.cache.stats.entries += 1;
        self.policy.budget.ran_compiled(taken);
        match outcome.failure {
            Some(stop) => NextAction::Stop(stop),
            None if taken > 0 && context.traps.breakpoints.contains(&state.pc) => {
                NextAction::Stop(Stop::Trap)
            }
            None => next_action,
        }
    }

    /// The address of a region that can run from `state`, and the fuel that it needs.
    fn region_for(&self, state: &State, fuel: u64) -> Option<(usize, u64)> {
        let (region, address) = self.cache.region_at(state.pc)?;
        let min_fuel = region.preconditions.as_ref()?.steps as u64 + 1;
        (fuel >= min_fuel).then_some((address, min_fuel))
    }

    /// The address of a trace that can run from `state`. One is compiled now if `pc` is hot.
    fn trace_for(&mut self, state: &State, context: &Context) -> Option<usize> {
        if let Some(trace) = self.cache.trace_at(state.pc) {
            let (stack, address) = (trace.entry_points.stack.clone(), trace.entry_points.checked);
            let fits = |zone: &StackZone| zone.covers(stack.start.into(), stack.end.into());
            let (bytes, sp) = (self.cache.runtime.zone().clone(), state.sp);
            if sp <= bytes.end && fits(&StackZone { bytes, sp }) {
                return Some(address);
            }
            if let Some(zone) = self.find_zone(sp, state.pc).filter(fits) {
                self.cache.runtime.set_zone(zone.bytes);
                return Some(address);
            }
            // No zone is large enough. When it is recompiled for this stack pointer, the trace will
            // use only the stack that there is.
            self.cache.drop_trace_at(state.pc);
        }
        if !self.tuning.makes_traces || !self.cache.profile.is_hot(state.pc) {
            return None;
        }
        self.compile_trace(state, context);
        self.cache.trace_at(state.pc).map(|trace| trace.entry_points.checked)
    }

    /// Restores `state` from `outcome`. Returns the steps that were taken but not yet subtracted
    /// from the fuel, and what to do next.
    fn restore_state(&mut self, outcome: &Outcome, state: &mut State) -> (i64, NextAction) {
        let &Outcome { reason, pc, sp, detail, .. } = outcome;
        (state.pc, state.sp) = (pc, sp);
        match reason {
            ExitReason::Returning => {
                self.is_returning = self.cache.runtime.returns_to_compiled_caller()
            }
            ExitReason::NoCode => _ = self.cache.profile.count_arrival(pc),
            ExitReason::NotInTable => {
                if detail != 0 {
                    self.cache.profile.note_target(detail, pc);
                }
                self.cache.profile.count_arrival(pc);
                self.cache.add_to_table(pc);
            }
            ExitReason::Guard => {
                let steps =
                    self.cache.guards.restore_state(detail, sp, self.cache.runtime.shared(), state);
                self.cache.stats.traces.steps += u64::from(steps);
                let site = state.pc..state.pc + 1;
                if self.note_pointer(state, self.cache.runtime.shared().pointer_limit) {
                    self.cache.drop_traces(&site, |trace| trace.path.overlaps(&site));
                }
                return (steps.into(), NextAction::Interpret);
            }
            ExitReason::RegionExit => {
                let (id, exit) = RegionId::from_detail(detail);
                return match exit {
                    REFUSED => (0, self.handle_refusal(id, state)),
                    _ => self.restore_region_exit(id, exit as usize, state),
                };
            }
        }
        (0, NextAction::Dispatch)
    }

    /// Handles a region that refused to run: it had too little fuel, the guest's stack was outside
    /// its zone, or the JIT's stack was too deep.
    fn handle_refusal(&mut self, id: RegionId, state: &mut State) -> NextAction {
        let region = self.cache.region(id).expect("a region is not dropped while it runs");
        let fits = region
            .preconditions
            .as_ref()
            .is_some_and(|preconditions| preconditions.sp.contains(&state.sp));
        state.sp = state.sp.wrapping_add_signed(region.offset_at(state.pc).into());
        if !fits {
            self.cache.close_entry(state.pc);
            // The next region from here is planned for the stack pointer of the next trace.
            self.cache.drop_trace_at(state.pc);
        }
        NextAction::Dispatch
    }

    /// Restores `state` from the record of a side exit. On entry, `state.sp` is the stack pointer
    /// at the region's root.
    fn restore_region_exit(
        &mut self,
        id: RegionId,
        exit: usize,
        state: &mut State,
    ) -> (i64, NextAction) {
        let region = self.cache.region(id).expect("a region is not dropped while it runs");
        let (record, sp) = (&region.exits[exit], state.sp);
        for &(offset, word) in &record.words {
            let word = match word {
                StaticWord::Const(word) => word,
                StaticWord::Stack(offset) => sp.wrapping_add_signed(offset),
            };
            let address = sp.wrapping_add_signed(offset.into()) as usize;
            state.memory[address..][..8].copy_from_slice(&word.to_le_bytes());
        }
        (state.pc, state.sp) = (record.pc, sp.wrapping_add_signed(record.offset.into()));
        let (pending_steps, cause) = (record.pending_steps, record.cause);
        match cause {
            SideExitCause::Pointer => {
                let zone = region.preconditions.as_ref().expect("an installed region").zone.clone();
                let (request, size) = (region.request, region.size);
                if self.note_pointer(state, StackZone { bytes: zone, sp }.pointer_limit()) {
                    self.policy.note_failed_guard(request, size);
                }
            }
            SideExitCause::WrongEntry => self.cache.close_entry(state.pc),
            SideExitCause::Fuel | SideExitCause::Interpreted => {}
        }
        let can_resume = cause == SideExitCause::Fuel && self.cache.has_code(state.pc);
        (pending_steps, if can_resume { NextAction::Dispatch } else { NextAction::Interpret })
    }

    /// Tells the profile why the guard of the load or store at `state.pc` has failed. That guard
    /// accepted base pointers below `limit`, and a base may lie up to
    /// [`StackZone::MAX_FIELD_OFFSET`] below the address.
    ///
    /// Returns true if recompiling would help. It would not if the instruction is no load or store,
    /// if the address is outside memory, or if it stores to a protected byte.
    fn note_pointer(&mut self, state: &State, limit: u64) -> bool {
        let Some(op) = state.isa.decode(&state.memory, state.pc).map(|it| it.op) else {
            return false;
        };
        let (Some(size), Some(address)) = (access_size(op), state.stack().next()) else {
            return false;
        };
        let (code_map, profile) = (&self.cache.runtime.code_map, &mut self.cache.profile);
        let (site, sp) = (state.pc, state.sp + 8 * u64::from(op.row().pops));
        let bytes = address..address.saturating_add(size.into());
        if bytes.end > code_map.memory_size() {
            return false;
        }
        profile.note_access(site, address, sp);
        if (limit..sp).contains(&address) || address < StackZone::MAX_FIELD_OFFSET {
            profile.note_stray_pointer(site);
        }
        if address < code_map.end() + StackZone::MAX_FIELD_OFFSET {
            profile.note_below_code_end(site);
        }
        op.row().pushes == 1 || !code_map.is_protected(bytes)
    }
}
