//! A session that starts from a checkpoint.

use anyhow::{Result, ensure};
use relic_checkpoint::{Checkpoint, Extensions, Moves, Resumed, RunContext};
use relic_core::files::{FileRoles, PartialFile};
use relic_film::internal::{OutputOptions, SavedPath, frame_paths};
use relic_ivm::Ivm;

use super::checkpoints::{self, Checkpoints};
use super::machine::RunningMachine;
use super::options::ResumeOptions;
use super::{Session, inputs};
use crate::console::{Input, Terminal, TextStream};
use crate::say;

impl Session {
    /// Reads the checkpoint and opens its folders. Nothing is written until all files are checked.
    pub fn resume(mut options: ResumeOptions) -> Result<Self> {
        let mut checkpoint = Checkpoint::open(&options.checkpoint)?;
        let (has_frames, has_output) = checkpoint.has_folders();
        ensure!(
            has_frames || options.frames.is_none(),
            "the run had no -i, and cannot be given one now"
        );
        ensure!(
            has_output || options.output.is_none(),
            "the run had no -o, and cannot be given one now"
        );
        merge_options(&mut options, &mut checkpoint.context_mut().extensions)?;
        let engine =
            options.engine.with_fast_float(checkpoint.context().extensions.fast_float).build()?;
        let (frames, output) = (options.frames.take(), options.output.take());
        let moves = Moves { frames, output, rescanned: options.rescanned };
        check_files(&options, &checkpoint, &moves)?;

        let Resumed { mut state, film, context, missing_files } = checkpoint.resume(&moves)?;
        let RunContext { console, interval, extensions, origin } = context;
        extensions.apply_to(&mut state);
        if let Some(output) = film.output().filter(|_| missing_files > 0) {
            say::warning(&format!(
                "{}: it lacks {} that the run has written",
                output.path().display(),
                say::count(missing_files, "file")
            ));
        }
        if extensions.keeps_record() && origin.is_none() {
            say::warning(
                "the record will lack the program and its arguments: the Relic that saved this \
                 checkpoint did not keep their digests",
            );
        }

        let stream = if console.text_on_stderr { TextStream::Stderr } else { TextStream::Stdout };
        let input = if options.new_input { Input::exact() } else { Input::resume(console.input) };
        let console = Terminal::new(options.text.unwrap_or(stream), input);
        let machine = RunningMachine::WithFilm(Box::new(Ivm::from_state(state, engine, film)));
        let session = Self::new(machine, console, options.max_steps, options.reports)?;
        // Creating and dropping a partial file removes one that a killed run left behind.
        drop(PartialFile::create(&options.checkpoint));
        let interval = options.checkpoint_every.or(interval.and_then(checkpoints::interval));
        let checkpoints = Some(Checkpoints::new(&options.checkpoint, interval)?);
        Ok(Self { checkpoints, extensions, origin, ..session })
    }
}

/// Merges the `options` of `resume` with the `saved` ones. An option that would change what the run
/// has already done may be repeated, but not added.
fn merge_options(options: &mut ResumeOptions, saved: &mut Extensions) -> Result<()> {
    let first_frame = options.frame_args.first_frame;
    for (flag, agrees) in [
        ("--first-frame", first_frame.is_none() || first_frame == saved.first_frame),
        ("--invert", !options.frame_args.invert || saved.invert),
        ("--bag", !options.bag || saved.bag),
    ] {
        ensure!(agrees, "the run did not start with this {flag}, and cannot be given it now");
    }
    saved.lenient |= options.lenient;
    saved.fast_float |= options.fast_float;
    match &options.reports.record {
        Some(path) => saved.record = Some(SavedPath::new(path)?),
        None => options.reports.record = saved.record.as_ref().map(SavedPath::to_path),
    }
    Ok(())
}

/// Refuses an output that is also an input, or another output.
fn check_files(options: &ResumeOptions, checkpoint: &Checkpoint, moves: &Moves) -> Result<()> {
    let (context, (frames, output)) = (checkpoint.context(), checkpoint.folders(moves));
    let mut files = FileRoles::default();
    context.origin.iter().for_each(|origin| inputs::add_origin(&mut files, origin));
    files.inputs("the frames of -i", frames.iter().flat_map(|path| frame_paths(path)));
    files.output("the checkpoint", &options.checkpoint);
    options.reports.add_to(&mut files);
    let output_options = OutputOptions { is_bag: context.extensions.bag, ..Default::default() };
    output.iter().for_each(|path| output_options.add_to(&mut files, path));
    Ok(files.check()?)
}
