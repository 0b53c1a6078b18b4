//! What `run`, `resume` and `trace` share: loading, the console, signals, and how a run ends.

mod checkpoints;
mod ending;
mod folders;
mod machine;
mod options;
mod progress;
mod records;
mod resume;
pub mod signals;

use std::process::ExitCode;
use std::thread;
use std::time::Instant;

use anyhow::{Context, Result};
use relic_checkpoint::SavedConsole;
use relic_core::{Pause, Stop};
use relic_film::Film;
use relic_ivm::Ivm;

use self::checkpoints::Checkpoints;
use self::machine::RunningMachine;
use self::options::Records;
pub use self::options::{ResumeOptions, RunOptions};
use self::progress::Progress;
pub use self::records::write_named;
use crate::console::{Input, Terminal};
use crate::load::Loaded;

/// The step limit of the classroom machines, unless `--max-steps` gives another.
pub const DEFAULT_CLASSROOM_STEPS: u64 = 100_000_000;

/// A machine that is ready to run. A signal raises its pause.
pub struct Session {
    pub machine: RunningMachine,
    pub console: Terminal,
    /// The step at which the run stops.
    pub limit: u64,
    records: Records,
    checkpoints: Option<Checkpoints>,
}

impl Session {
    pub fn start(options: RunOptions) -> Result<Self> {
        let every = options.checkpoint_every;
        let checkpoints = options.checkpoint.as_ref().map(|path| Checkpoints::new(path, every));
        let checkpoints = checkpoints.transpose()?;
        let saves = checkpoints.is_some();
        // The first frame is decoded while the program loads.
        let frames = options.frames.as_ref().map(|i| folders::open_frames(i, saves)).transpose()?;
        let (machine, stdin, default_limit) = match options.machine.load(&options.program)? {
            Loaded::Classroom(mut machine) => {
                options.machine.apply_set(&mut *machine)?;
                (RunningMachine::Plain(machine), Input::tidied(), DEFAULT_CLASSROOM_STEPS)
            }
            Loaded::Ivm(boot, symbols) => {
                let engine = options.machine.engine.build()?;
                let mut ivm = Ivm::new(boot, engine, Film::new(None, None))?;
                options.machine.apply_set(&mut ivm)?;
                // Only a program that loads gets a folder made for it.
                let output = options.output.as_ref().map(|o| folders::create_output(o, saves));
                *ivm.devices_mut() = Film::new(frames, output.transpose()?);
                (RunningMachine::WithFilm(Box::new(ivm.with_symbols(symbols))), Input::exact(), 0)
            }
        };
        let input = options.machine.classroom.input.as_deref().map_or(stdin, Input::fixed);
        let console = Terminal::new(options.text, input);
        let max_steps = options.max_steps.unwrap_or(default_limit);
        let mut session = Self::new(machine, console, max_steps, options.records)?;
        session.checkpoints = checkpoints;
        if let Some((checkpoints, ivm, console)) = session.saving() {
            checkpoints.save_first(ivm, console)?;
        }
        Ok(session)
    }

    fn new(
        mut machine: RunningMachine,
        console: Terminal,
        max_steps: u64,
        records: Records,
    ) -> Result<Self> {
        records.check()?;
        if let Some(ivm) = machine.with_film() {
            ivm.devices_mut().on_first_drop(folders::warn_of_dropped_output);
        }
        signals::watch(machine.pause()).context("cannot watch for signals")?;
        let limit = if max_steps == 0 { u64::MAX } else { max_steps };
        Ok(Self { machine, console, limit, records, checkpoints: None })
    }

    /// Runs at full speed to the end, pausing only for progress and checkpoints.
    pub fn run(mut self) -> ExitCode {
        let mut progress = Progress::on_terminal(self.machine.steps());
        let pause = self.machine.pause();
        loop {
            let dues = [progress.as_ref().map(|p| p.due), self.checkpoints.as_ref().map(|c| c.due)];
            if let Some(due) = dues.into_iter().flatten().min() {
                raise_at(due, pause.clone());
            }
            let stop = self.machine.run(self.limit, &mut self.console);
            // Cleared first, so that a signal is either seen here or raises it again.
            pause.clear();
            if stop != Stop::Interrupted || signals::received().is_some() {
                return self.end(stop);
            }

            let (now, steps) = (Instant::now(), self.machine.steps());
            if let Some(progress) = progress.as_mut().filter(|progress| progress.due <= now) {
                progress.show(steps, self.machine.with_film().map(|ivm| ivm.devices()));
            }
            // Text from before a checkpoint is never printed again, so it must be out by then.
            if self.checkpoints.as_ref().is_some_and(|checkpoints| checkpoints.due <= now) {
                if let Err(stop) = self.console.flush() {
                    return self.end(stop);
                }
                if let Some((checkpoints, ivm, console)) = self.saving() {
                    checkpoints.save_at_interval(ivm, console);
                }
            }
        }
    }

    /// Where to save the run and what, if it has checkpoints.
    fn saving(&mut self) -> Option<(&mut Checkpoints, &mut Ivm<Film>, SavedConsole)> {
        Some((self.checkpoints.as_mut()?, self.machine.with_film()?, self.console.save()))
    }
}

fn raise_at(due: Instant, pause: Pause) {
    let _ = thread::Builder::new().spawn(move || {
        thread::sleep(due.saturating_duration_since(Instant::now()));
        pause.raise();
    });
}
