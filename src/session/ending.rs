//! How a run ends: its output written, a word on why, and the exit status.

use std::process::ExitCode;
use std::thread;
use std::time::Duration;

use relic_core::{Machine, Stop};

use super::{Session, folders, signals};
use crate::say;

/// The step limit was reached, or the program never halts.
const ENDLESS: u8 = 124;
/// The machine faulted, or its output could not be written.
const FAULTED: u8 = 125;
/// The most frames of the call stack printed after a fault. A runaway recursion has millions.
const MAX_FRAMES: usize = 100;

impl Session {
    /// Writes out all that the run produced, says how it ended, and gives the exit status.
    pub fn end(mut self, stop: Stop) -> ExitCode {
        let has_faulted = matches!(stop, Stop::Fault(_));
        let mut ending = Ending { stop, more_faults: Vec::new() };
        let mut saved = None;
        if let Some((checkpoints, ivm, context)) = self.saving().filter(|_| !ending.stop.is_final())
        {
            let written = checkpoints.save_last(ivm, context).map_err(Stop::from);
            saved = written.is_ok().then(|| checkpoints.path().display().to_string());
            ending.include(written);
        }
        ending.include(self.machine.finish(&mut self.console));
        let mut leftovers = None;
        if let Some(ivm) = self.machine.with_film() {
            ending.include(self.reports.write_memory(&ivm.raw_state().memory));
            leftovers = folders::leftovers(ivm.devices()).filter(|_| saved.is_none());
        }
        ending.include(self.console.flush());
        let status = self.exit_status(&ending.stop);
        ending.include(self.write_record(&ending.stop, status));
        // Last, since a script takes the report's word that all else is on disk.
        let counts = self.counts();
        ending.include(self.reports.write_report(&*self.machine, &ending.stop, counts));

        let status = self.exit_status(&ending.stop);
        if signals::received().is_some() {
            exit_soon(status);
        }
        say::clear_status();
        leftovers.inspect(|warning| say::warning(warning));
        ending.explain(self.machine.steps());
        if has_faulted {
            print_call_stack(&*self.machine);
        }
        saved.inspect(|path| say::note(&format!("to go on: relic resume {path}")));
        ExitCode::from(status)
    }

    fn exit_status(&self, stop: &Stop) -> u8 {
        match stop {
            Stop::Halt | Stop::Overflow => self.machine.exit_status(),
            Stop::Limit | Stop::Loop(_) => ENDLESS,
            Stop::Interrupted => signals::exit_status(),
            _ => FAULTED,
        }
    }
}

/// The machine's stop, and what else went wrong while its output was written.
struct Ending {
    stop: Stop,
    more_faults: Vec<String>,
}

impl Ending {
    fn include(&mut self, written: Result<(), Stop>) {
        match (&self.stop, written) {
            (Stop::Fault(first), Err(Stop::Fault(fault))) if !first.contains(&fault) => {
                self.more_faults.push(fault);
            }
            (Stop::Fault(_), _) | (_, Ok(())) => {}
            (_, Err(stop)) => self.stop = stop,
        }
    }

    fn explain(&self, steps: u64) {
        let steps = say::count(steps, "step");
        match &self.stop {
            Stop::Limit => say::note(&format!(
                "stopped at the step limit, after {steps}; --max-steps 0 lifts the limit"
            )),
            Stop::Interrupted => say::note(&format!("interrupted after {steps}")),
            stop => stop.message().into_iter().for_each(say::error),
        }
        self.more_faults.iter().for_each(|fault| say::error(fault));
    }
}

/// Without labels the frames would be bare addresses, so then nothing is printed.
fn print_call_stack(machine: &dyn Machine) {
    let has_labels = machine.symbols().is_some_and(|symbols| !symbols.labels.is_empty());
    let Some(stack) = has_labels.then(|| machine.call_stack(MAX_FRAMES)).flatten() else { return };
    say::note("call stack, innermost first:");
    for (depth, frame) in stack.frames.iter().enumerate() {
        say::note(&format!("  #{depth} {frame}"));
    }
    stack.end.remark().inspect(|remark| say::note(&format!("  {remark}")));
}

/// All that matters is written, so a stalled standard error must not hold the process up.
fn exit_soon(status: u8) {
    let _ = thread::Builder::new().spawn(move || {
        thread::sleep(Duration::from_secs(1));
        signal_hook::low_level::exit(status.into());
    });
}
