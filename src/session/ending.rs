//! Ends a run: writes its output, explains why it stopped, and chooses the exit status.

use std::process::ExitCode;
use std::thread;
use std::time::Duration;

use relic_core::{Machine, Stop};

use super::{Session, folders};
use crate::{say, signals};

/// The exit status when the step limit was reached, or the program was shown never to halt.
const EXIT_NO_HALT: u8 = 124;
/// The exit status when the machine faulted, or its output could not be written.
const EXIT_FAULT: u8 = 125;
/// The most frames of the call stack printed after a fault. A runaway recursion has millions.
const MAX_FRAMES: usize = 100;
/// After a signal, how long the closing messages may take before the process exits without them.
const EXIT_TIMEOUT: Duration = Duration::from_secs(1);

impl Session {
    /// Writes out all that the run produced, says how it ended, and gives the exit status.
    pub fn end(mut self, stop: Stop) -> ExitCode {
        let has_faulted = matches!(stop, Stop::Fault(_));
        let mut ending = Ending { stop, more_faults: Vec::new() };
        let mut saved = None;
        if let Some((checkpoints, ivm, context)) =
            self.checkpoint_parts().filter(|_| !ending.stop.is_final())
        {
            let written = checkpoints.save_last(ivm, context).map_err(Stop::from);
            saved = written.is_ok().then(|| checkpoints.path().display().to_string());
            ending.merge(written);
        }
        ending.merge(self.machine.finish(&mut self.console));
        let mut leftovers = None;
        if let Some(ivm) = self.machine.with_film() {
            ending.merge(self.reports.write_memory(&ivm.raw_state().memory));
            leftovers = folders::leftovers(ivm.devices()).filter(|_| saved.is_none());
        }
        ending.merge(self.console.flush());
        let status = self.exit_status(&ending.stop);
        ending.merge(self.write_record(&ending.stop, status));
        // The report is written last, so that a script which finds it knows that the rest is on
        // disk.
        let counts = self.counts();
        ending.merge(self.reports.write_report(&*self.machine, &ending.stop, counts));

        let status = self.exit_status(&ending.stop);
        if signals::received().is_some() {
            exit_after_timeout(status);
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
            Stop::Limit | Stop::Loop(_) => EXIT_NO_HALT,
            Stop::Interrupted => signals::exit_status(),
            _ => EXIT_FAULT,
        }
    }
}

/// The machine's stop, and what else went wrong while its output was written.
struct Ending {
    stop: Stop,
    more_faults: Vec<String>,
}

impl Ending {
    /// Takes in the result of writing one output. An error becomes the run's stop, unless the run
    /// has already faulted.
    fn merge(&mut self, written: Result<(), Stop>) {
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

/// Ends the process after [`EXIT_TIMEOUT`]. All output files are written by now, so a stalled
/// standard error must not keep it alive.
fn exit_after_timeout(status: u8) {
    let _ = thread::Builder::new().spawn(move || {
        thread::sleep(EXIT_TIMEOUT);
        signal_hook::low_level::exit(status.into());
    });
}
