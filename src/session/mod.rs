//! One run of a machine, as `run`, `resume` and `trace` share it.
//!
//! A [`Session`] is made by [`Session::start`] from a program, or by [`Session::resume`] from a
//! checkpoint. [`Session::run`] runs it at full speed, while `trace` steps it itself. Either way,
//! [`Session::end`] writes the output and gives the exit status.
//!
//! Engines never look at a clock. To show progress or save a checkpoint, a timer thread raises the
//! machine's [`Pause`] flag, which makes it return between two steps. A signal raises the same
//! flag.

mod checkpoints;
mod ending;
mod folders;
mod inputs;
mod machine;
mod options;
mod progress;
mod record;
mod reports;
mod resume;
mod start;

use std::process::ExitCode;
use std::thread;
use std::time::Instant;

use anyhow::{Context, Result};
use relic_checkpoint::{Extensions, Origin, RunContext};
use relic_core::{Pause, Stop};
use relic_film::Film;
use relic_ivm::Ivm;

use self::checkpoints::Checkpoints;
pub use self::folders::FrameArgs;
use self::machine::RunningMachine;
use self::options::Reports;
pub use self::options::{ResumeOptions, RunOptions};
use self::progress::Progress;
use crate::console::Terminal;
use crate::signals;

/// The step limit of the classroom machines, unless `--max-steps` gives another.
pub const DEFAULT_CLASSROOM_STEPS: u64 = 100_000_000;

/// A machine that is ready to run, with its console and its output files.
pub struct Session {
    pub machine: RunningMachine,
    pub console: Terminal,
    /// The step at which the run stops.
    pub limit: u64,
    reports: Reports,
    checkpoints: Option<Checkpoints>,
    /// The options that a checkpoint keeps.
    extensions: Extensions,
    /// How the run began, if it has a checkpoint or a record.
    origin: Option<Origin>,
}

impl Session {
    fn new(
        mut machine: RunningMachine,
        console: Terminal,
        max_steps: u64,
        reports: Reports,
    ) -> Result<Self> {
        reports.check()?;
        if let Some(ivm) = machine.with_film() {
            ivm.devices_mut().on_first_drop(folders::warn_of_dropped_output);
        }
        signals::watch(machine.pause()).context("cannot watch for signals")?;
        let limit = if max_steps == 0 { u64::MAX } else { max_steps };
        Ok(Self {
            machine,
            console,
            limit,
            reports,
            checkpoints: None,
            extensions: Extensions::default(),
            origin: None,
        })
    }

    /// Runs at full speed to the end, pausing only for progress and checkpoints.
    pub fn run(mut self) -> ExitCode {
        let mut progress = Progress::on_terminal(self.machine.steps());
        let pause = self.machine.pause();
        loop {
            let deadlines =
                [progress.as_ref().map(|p| p.due), self.checkpoints.as_ref().map(|c| c.due)];
            if let Some(due) = deadlines.into_iter().flatten().min() {
                raise_at(due, pause.clone());
            }
            let stop = self.machine.run(self.limit, &mut self.console);
            // Clear the flag before checking for a signal, so that a signal is either seen here or
            // raises the flag again.
            pause.clear();
            if stop != Stop::Interrupted || signals::received().is_some() {
                return self.end(stop);
            }

            let (now, steps) = (Instant::now(), self.machine.steps());
            if let Some(progress) = progress.as_mut().filter(|progress| progress.due <= now) {
                progress.show(steps, self.machine.with_film().map(|ivm| ivm.devices()));
            }
            // A resumed run does not print earlier text again, so flush it before the checkpoint.
            if self.checkpoints.as_ref().is_some_and(|checkpoints| checkpoints.due <= now) {
                if let Err(stop) = self.console.flush() {
                    return self.end(stop);
                }
                if let Some((checkpoints, ivm, context)) = self.checkpoint_parts() {
                    checkpoints.save_at_interval(ivm, context);
                }
            }
        }
    }

    /// What is needed to save a checkpoint, if the run keeps one.
    fn checkpoint_parts(&mut self) -> Option<(&mut Checkpoints, &mut Ivm<Film>, RunContext)> {
        let (checkpoints, ivm) = (self.checkpoints.as_mut()?, self.machine.with_film()?);
        let context = RunContext {
            console: self.console.save(),
            interval: checkpoints.chosen_interval().map(|interval| interval.as_secs_f64()),
            extensions: self.extensions.with_counts_of(ivm.raw_state()),
            origin: self.origin.clone(),
        };
        Some((checkpoints, ivm, context))
    }
}

/// Raises `pause` at the time `due`, from a thread of its own.
fn raise_at(due: Instant, pause: Pause) {
    let _ = thread::Builder::new().spawn(move || {
        thread::sleep(due.saturating_duration_since(Instant::now()));
        pause.raise();
    });
}
