//! What `run`, `resume` and `trace` share: loading, the console, signals, and how a run ends.

mod ending;
mod folders;
mod options;
mod progress;
mod records;
pub mod signals;

use std::any::Any;
use std::process::ExitCode;
use std::thread;
use std::time::Instant;

use anyhow::{Context, Result, bail};
use relic_core::{Machine, Stop};
use relic_film::{Film, OutputFolder};
use relic_ivm::Ivm;

use self::options::Records;
pub use self::options::RunOptions;
use self::progress::Progress;
pub use self::records::write_named;
use crate::console::{Input, Terminal};
use crate::load::Loaded;

/// The step limit of the classroom machines, unless `--max-steps` gives another.
pub const DEFAULT_CLASSROOM_STEPS: u64 = 100_000_000;

/// A machine that is ready to run. A signal raises its pause.
pub struct Session {
    pub machine: Box<dyn Machine>,
    pub console: Terminal,
    /// The step at which the run stops.
    pub limit: u64,
    records: Records,
}

impl Session {
    pub fn start(options: RunOptions) -> Result<Self> {
        // The first frame is decoded while the program loads.
        let frames = options.frames.as_deref().map(folders::open_frames).transpose()?;
        let (machine, stdin, default_limit): (Box<dyn Machine>, _, _) =
            match (options.machine.load(&options.program)?, options.ivm_flag()) {
                (Loaded::Classroom(machine), Some(flag)) => {
                    bail!("{flag} is for the iVM, and this is a .{} program", machine.name())
                }
                (Loaded::Classroom(machine), None) => {
                    (machine, Input::tidied(), DEFAULT_CLASSROOM_STEPS)
                }
                (Loaded::Ivm(boot, symbols), _) => {
                    let engine = options.machine.engine.build()?;
                    let mut ivm = Ivm::new(boot, engine, Film::new(None, None))?;
                    // Only a program that loads gets a folder made for it.
                    let output = options.output.as_deref().map(OutputFolder::create).transpose()?;
                    *ivm.devices_mut() = Film::new(frames, output);
                    (Box::new(ivm.with_symbols(symbols)), Input::exact(), 0)
                }
            };
        let input = options.machine.classroom.input.as_deref().map_or(stdin, Input::fixed);
        let console = Terminal::new(options.text, input);
        Self::new(machine, console, options.max_steps.unwrap_or(default_limit), options.records)
    }

    fn new(
        mut machine: Box<dyn Machine>,
        console: Terminal,
        max_steps: u64,
        records: Records,
    ) -> Result<Self> {
        records.check()?;
        if let Some(ivm) = as_ivm(&mut *machine) {
            ivm.devices_mut().on_first_drop(folders::warn_of_dropped_output);
        }
        signals::watch(machine.pause()).context("cannot watch for signals")?;
        let limit = if max_steps == 0 { u64::MAX } else { max_steps };
        Ok(Self { machine, console, limit, records })
    }

    /// Runs at full speed to the end, pausing only to show progress.
    pub fn run(mut self) -> ExitCode {
        let mut progress = Progress::on_terminal(self.machine.steps());
        let pause = self.machine.pause();
        let stop = loop {
            if let Some(due) = progress.as_ref().map(|progress| progress.due) {
                let pause = pause.clone();
                let _ = thread::Builder::new().spawn(move || {
                    thread::sleep(due.saturating_duration_since(Instant::now()));
                    pause.raise();
                });
            }
            let stop = self.machine.run(self.limit, &mut self.console);
            // Cleared first, so that a signal is either seen here or raises it again.
            pause.clear();
            if stop != Stop::Interrupted || signals::received().is_some() {
                break stop;
            }
            if let Some(progress) = &mut progress {
                let steps = self.machine.steps();
                progress.show(steps, as_ivm(&mut *self.machine).map(|ivm| ivm.devices()));
            }
        };
        self.end(stop)
    }
}

fn as_ivm(machine: &mut dyn Machine) -> Option<&mut Ivm<Film>> {
    (machine as &mut dyn Any).downcast_mut()
}
