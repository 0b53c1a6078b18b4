//! Entering compiled code, and completing the machine's state when it leaves.

use relic_core::Stop;
use relic_ivm::internal::{Context, State};

use super::Dispatcher;
use crate::backend::REFUSED;
use crate::guest::access_size;
use crate::host::Host;
use crate::ir::{Cause, StaticWord};
use crate::layout::{Reason, RegionId};
use crate::runtime::{MAX_FUEL, Outcome};
use crate::stack_zone::StackZone;

/// What follows a stay in compiled code.
pub enum Then {
    /// Look for code at `pc`.
    Dispatch,
    /// Only the interpreter can take the next step.
    Interpret,
    Stop(Stop),
}

impl Dispatcher {
    /// Goes on in compiled code if there is any that can run. `fuel` is the most that may be given.
    pub(super) fn run_compiled(
        &mut self,
        state: &mut State,
        context: &mut Context,
        fuel: u64,
    ) -> Then {
        self.cache.runtime.limit_depth();
        let slice = self.policy.slice(self.compiled_steps);
        let (address, fuel) = if std::mem::take(&mut self.is_returning) {
            (self.cache.runtime.host.stubs().resume_caller, fuel.min(slice))
        } else if let Some((address, least)) = self.region_for(state, fuel) {
            (address, fuel.min(slice + least).min(MAX_FUEL))
        } else if let Some(address) = self.trace_for(state, context) {
            (address, fuel.min(slice))
        } else {
            return Then::Interpret;
        };

        let outcome = self.cache.runtime.run(address, fuel, state, context, &self.floats.routines);
        let (unspent, then) = self.complete(&outcome, state);
        let taken = (fuel as i64 - outcome.fuel + unspent) as u64;
        state.steps += taken;
        self.compiled_steps += taken;
        self.cache.stats.entries += 1;
        self.policy.budget.ran_compiled(taken);
        match outcome.failure {
            Some(stop) => Then::Stop(stop),
            None if taken > 0 && context.traps.breakpoints.contains(&state.pc) => {
                Then::Stop(Stop::Trap)
            }
            None => then,
        }
    }

    /// The address of a region that can run from `state`, and the fuel that it needs.
    fn region_for(&self, state: &State, fuel: u64) -> Option<(usize, u64)> {
        let (region, address) = self.cache.region_at(state.pc)?;
        let least = region.needs.as_ref()?.steps as u64 + 1;
        (fuel >= least).then_some((address, least))
    }

    /// The address of a trace that can run from `state`, which is compiled now if it is due.
    fn trace_for(&mut self, state: &State, context: &Context) -> Option<usize> {
        if let Some(trace) = self.cache.trace_at(state.pc) {
            let (stack, address) = (trace.entrance.stack.clone(), trace.entrance.checked);
            let fits = |zone: &StackZone| zone.covers(stack.start.into(), stack.end.into());
            let (bytes, sp) = (self.cache.runtime.zone().clone(), state.sp);
            if sp <= bytes.end && fits(&StackZone { bytes, sp }) {
                return Some(address);
            }
            if let Some(zone) = self.find_zone(sp, state.pc).filter(fits) {
                self.cache.runtime.set_zone(zone.bytes);
                return Some(address);
            }
            // Compiled again for this stack pointer, it will ask for no more than there is.
            self.cache.drop_trace_at(state.pc);
        }
        if !self.tuning.makes_traces || !self.cache.profile.is_hot(state.pc) {
            return None;
        }
        self.compile_trace(state, context);
        self.cache.trace_at(state.pc).map(|trace| trace.entrance.checked)
    }

    /// Gives the steps that were taken but not yet spent.
    fn complete(&mut self, outcome: &Outcome, state: &mut State) -> (i64, Then) {
        let &Outcome { reason, pc, sp, detail, .. } = outcome;
        (state.pc, state.sp) = (pc, sp);
        match reason {
            Reason::Returning => {
                self.is_returning = self.cache.runtime.returns_to_compiled_caller()
            }
            Reason::NoCode => _ = self.cache.profile.warm(pc),
            Reason::NotInTable => {
                if detail != 0 {
                    self.cache.profile.note_target(detail, pc);
                }
                self.cache.profile.warm(pc);
                self.cache.add_to_table(pc);
            }
            Reason::Guard => {
                let steps =
                    self.cache.guards.complete(detail, sp, self.cache.runtime.shared(), state);
                self.cache.stats.traces.steps += u64::from(steps);
                let site = state.pc..state.pc + 1;
                if self.note_pointer(state, self.cache.runtime.shared().pointer_limit) {
                    self.cache.drop_traces(&site, |trace| trace.path.overlaps(&site));
                }
                return (steps.into(), Then::Interpret);
            }
            Reason::RegionExit => {
                let (id, exit) = RegionId::from_detail(detail);
                return match exit {
                    REFUSED => (0, self.complete_refusal(id, state)),
                    _ => self.complete_region_exit(id, exit as usize, state),
                };
            }
        }
        (0, Then::Dispatch)
    }

    /// A region would not be entered, for want of fuel or because of either stack.
    fn complete_refusal(&mut self, id: RegionId, state: &mut State) -> Then {
        let region = self.cache.region(id).expect("a region is not dropped while it runs");
        let fits = region.needs.as_ref().is_some_and(|needs| needs.sp.contains(&state.sp));
        state.sp = state.sp.wrapping_add_signed(region.offset_at(state.pc).into());
        if !fits {
            self.cache.close_entry(state.pc);
            // The next region from here is planned for the stack pointer of the next trace.
            self.cache.drop_trace_at(state.pc);
        }
        Then::Dispatch
    }

    /// `state.sp` is that of the region's root.
    fn complete_region_exit(
        &mut self,
        id: RegionId,
        exit: usize,
        state: &mut State,
    ) -> (i64, Then) {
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
        let (owed, cause) = (record.owed, record.cause);
        match cause {
            Cause::Pointer => {
                let zone = region.needs.as_ref().expect("an installed region").zone.clone();
                let (request, size) = (region.request, region.size);
                if self.note_pointer(state, StackZone { bytes: zone, sp }.pointer_limit()) {
                    self.policy.note_failed_guard(request, size);
                }
            }
            Cause::WrongEntry => self.cache.close_entry(state.pc),
            Cause::Fuel | Cause::Interpreted => {}
        }
        let can_resume = cause == Cause::Fuel && self.cache.has_code(state.pc);
        (owed, if can_resume { Then::Dispatch } else { Then::Interpret })
    }

    /// Tells the profile why the guard of the load or store at `pc` has failed, if it is one. The
    /// guard let pointers below `limit` pass, and tested one that is up to a struct's size lower.
    ///
    /// True means that a guard made from the profile would now pass, so the code is out of date.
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
        if (limit..sp).contains(&address) || address < StackZone::FIELDS {
            profile.note_stray_pointer(site);
        }
        if address < code_map.end() + StackZone::FIELDS {
            profile.note_among_code(site);
        }
        op.row().pushes == 1 || !code_map.is_marked(bytes)
    }
}
