//! The dispatcher's part of `--fast-float`: it finds the guest's floating-point routines, and does
//! and checks the calls that compiled code does not.

use std::ops::Range;

use relic_core::Stop;
use relic_float::{Rejection, Routine, recognise};
use relic_ivm::internal::{Context, State, place_text};
use rustc_hash::FxHashSet;

use super::Dispatcher;
use crate::float::{CHECK_INTERVAL, Routines, arguments_of};
use crate::ranges::Ranges;
use crate::stats::RoutineStats;

/// Until a routine has been called this many times, the dispatcher checks every call that it does.
/// After that it checks only a sample.
const FIRST_CALLS: u64 = 16;

#[derive(Default)]
pub struct Floats {
    pub is_enabled: bool,
    pub routines: Routines,
    /// The functions that have been examined. None is examined twice.
    examined: FxHashSet<u64>,
    /// The functions that looked like floating point but were rejected, for `--stats`.
    near_misses: Vec<(u64, Rejection)>,
}

impl Dispatcher {
    /// If `pc` is the entry of a hot function that does floating point, replaces that function from
    /// its next call on and returns true.
    pub(super) fn try_replace_routine(&mut self, state: &State) -> bool {
        let (Floats { routines, examined, near_misses, .. }, entry) = (&mut self.floats, state.pc);
        let profile = &self.cache.profile;
        if !profile.is_function(entry)
            || !profile.is_hot(entry)
            || routines.is_full()
            || !examined.insert(entry)
        {
            return false;
        }
        let mut arguments = state.stack().skip(1);
        let seen = [(); 2].map(|()| arguments.next().unwrap_or(0));
        match recognise(state.isa, &state.memory, entry, &[seen]) {
            Ok(routine) => {
                self.cache.invalidate(entry..entry + 1);
                self.cache.protect_code(&routine.reads.iter().cloned().collect());
                // The guest's own code still does this call, since a trace may have left out words
                // that the routine's first pushes overwrite.
                routines.add(routine, state.steps + 1);
                // The plain interpreter would not notice its calls.
                self.steps_to_back_off = 0;
                return true;
            }
            Err(Rejection::NotFloatingPoint) => {}
            Err(rejection) => near_misses.push((entry, rejection)),
        }
        false
    }

    /// Stops replacing the routines that `is_over` selects, from `step` on.
    pub(super) fn end_routines(&mut self, step: u64, is_over: impl Fn(&Routine) -> bool) {
        for Routine { entry, reads, .. } in self.floats.routines.end(step, is_over) {
            self.cache.invalidate(entry..entry + 1);
            self.cache.unprotect(&reads.into_iter().collect::<Ranges>());
        }
    }

    pub(super) fn end_routines_that_read(&mut self, bytes: &Range<u64>, step: u64) {
        let overlaps = |read: &Range<u64>| read.start < bytes.end && bytes.start < read.end;
        self.end_routines(step, |routine| routine.reads.iter().any(overlaps));
    }

    /// Does the call at `pc` in hardware and returns true, if it is to a replaced routine whose
    /// guard accepts the operands.
    ///
    /// # Errors
    ///
    /// Faults if the call is checked and the guest's own code gives a different result.
    pub(super) fn float_call(
        &mut self,
        state: &mut State,
        context: &Context,
    ) -> Result<bool, Stop> {
        let Some((index, routine)) = self.floats.routines.at(state.pc) else { return Ok(false) };
        let Some(arguments) = arguments_of(routine, state.sp, &state.memory) else {
            return Ok(false);
        };
        let Some(results) = routine.apply(arguments) else { return Ok(false) };
        let calls = &mut self.cache.runtime.shared_mut().float_calls[index];
        if *calls < FIRST_CALLS || calls.is_multiple_of(CHECK_INTERVAL) {
            let own = routine.run_guest(state.isa, &state.memory, arguments);
            if own != Some(results) {
                let own = own.map_or("no result".to_owned(), |[word, _]| format!("{word:#x}"));
                return Err(Stop::Fault(format!(
                    "--fast-float took the routine at {} for {}, but for the arguments {:#x} and \
                     {:#x} it gives {own} where hardware gives {:#x}; run again without --fast-float",
                    place_text(&context.symbols.place(routine.entry)),
                    routine.operation,
                    arguments[0],
                    arguments[1],
                    results[0],
                )));
            }
        }
        *calls += 1;
        let returns_to = state.stack().next().expect("the arguments are inside memory");
        (state.pc, state.sp) = (returns_to, state.sp + 8);
        state.memory[state.sp as usize..][..8].copy_from_slice(&results[0].to_le_bytes());
        self.rewritten.push(state.sp..state.sp + 8);
        self.drop_rewritten(state.steps);
        self.is_returning = self.cache.runtime.returns_to_compiled_caller();
        Ok(true)
    }

    pub fn float_calls(&self) -> u64 {
        self.cache.runtime.shared().float_calls[..self.floats.routines.all().len()].iter().sum()
    }

    pub fn routine_stats(&self) -> Vec<RoutineStats> {
        let replaced =
            self.floats.routines.all().iter().zip(&self.cache.runtime.shared().float_calls);
        let replaced = replaced
            .map(|(it, &calls)| (it.routine.entry, it.routine.operation.to_string(), Some(calls)));
        let missed =
            self.floats.near_misses.iter().map(|(entry, why)| (*entry, why.to_string(), None));
        replaced
            .chain(missed)
            .map(|(entry, description, calls)| RoutineStats { entry, description, calls })
            .collect()
    }
}

#[cfg(test)]
mod tests {
    use relic_core::MemoryConsole;
    use relic_float::{Format, Operation, UpperHalf};
    use relic_ivm::{Boot, NoDevices};

    use super::*;
    use crate::Tuning;

    /// The recogniser would reject this routine, which returns its first argument unchanged. So the
    /// test adds it directly, as if it had been mistaken for an addition.
    #[test]
    fn a_wrong_result_in_a_sampled_call_faults_with_the_address_of_the_routine() {
        // Calls the `jump` at 14 with two words of 1, for ever.
        let program = vec![9, 1, 9, 1, 9, 9, 9, 14, 2, 9, 0xff, 5, 8, 2, 2];
        for tuning in [Tuning { makes_regions: false, ..Tuning::EAGER }, Tuning::EAGER] {
            let mut boot = Boot::new(program.clone());
            boot.memory = 255;
            let mut state = boot.load().unwrap();
            let mut dispatcher = Dispatcher::new(tuning, false, boot.memory).unwrap();
            let (operation, upper_half) = (Operation::Add(Format::Double), UpperHalf::Written);
            let routine =
                Routine { entry: 14, operation, upper_half, reads: Vec::new(), stack_depth: 0 };
            dispatcher.floats.routines.add(routine, 0);
            dispatcher.cache.runtime.shared_mut().float_calls[0] = FIRST_CALLS;

            let (pause, traps, symbols) = &Default::default();
            let (devices, console) = (&mut NoDevices, &mut MemoryConsole::default());
            let context = &mut Context { devices, console, pause, traps, symbols };
            let stop = dispatcher.run(&mut state, context, 100 * CHECK_INTERVAL);
            assert!(stop.message().unwrap().contains("routine at 0xe for f64 add"), "{stop:?}");
            assert_eq!((dispatcher.float_calls(), state.pc), (CHECK_INTERVAL, 14));
        }
    }
}
