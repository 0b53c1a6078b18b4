//! A session that starts from a checkpoint.

use anyhow::{Result, ensure};
use relic_checkpoint::{Checkpoint, Moves, Resumed, RunContext};
use relic_core::files::PartialFile;
use relic_ivm::Ivm;

use super::Session;
use super::checkpoints::{self, Checkpoints};
use super::machine::RunningMachine;
use super::options::ResumeOptions;
use crate::console::{Input, Terminal, TextStream};
use crate::say;

impl Session {
    pub fn resume(options: ResumeOptions) -> Result<Self> {
        let ResumeOptions { checkpoint: path, frames, output, rescanned, .. } = options;
        let engine = options.engine.build()?;
        let checkpoint = Checkpoint::open(&path)?;
        let (has_frames, has_output) = checkpoint.has_folders();
        ensure!(has_frames || frames.is_none(), "the run had no -i, and cannot be given one now");
        ensure!(has_output || output.is_none(), "the run had no -o, and cannot be given one now");
        let Resumed { state, film, context: RunContext { console, interval, .. }, missing_files } =
            checkpoint.resume(&Moves { frames, output, rescanned })?;
        if let Some(output) = film.output().filter(|_| missing_files > 0) {
            say::warning(&format!(
                "{}: it lacks {} that the run has written",
                output.path().display(),
                say::count(missing_files, "file")
            ));
        }

        let stream = if console.text_on_stderr { TextStream::Stderr } else { TextStream::Stdout };
        let input = if options.new_input { Input::exact() } else { Input::resume(console.input) };
        let console = Terminal::new(options.text.unwrap_or(stream), input);
        let machine = RunningMachine::WithFilm(Box::new(Ivm::from_state(state, engine, film)));
        let mut session = Self::new(machine, console, options.max_steps, options.records)?;
        // Clears away the half-written checkpoint of a run that was killed.
        drop(PartialFile::create(&path));
        let interval = options.checkpoint_every.or(interval.and_then(checkpoints::interval));
        session.checkpoints = Some(Checkpoints::new(&path, interval)?);
        Ok(session)
    }
}
