//! A session that starts from a program.

use anyhow::Result;
use relic_checkpoint::Extensions;
use relic_core::files::FileRoles;
use relic_film::internal::{OutputOptions, SavedPath, frame_paths};
use relic_film::{Film, OutputFolder};
use relic_ivm::Ivm;

use super::checkpoints::{self, Checkpoints};
use super::machine::RunningMachine;
use super::options::RunOptions;
use super::{DEFAULT_CLASSROOM_STEPS, Session, inputs};
use crate::console::{Input, Terminal};
use crate::load::Loaded;

impl Session {
    /// Loads the program and opens its folders. Nothing is written until all files are checked.
    pub fn start(options: RunOptions) -> Result<Self> {
        let every = options.checkpoint_every;
        let checkpoints = options.checkpoint.as_ref().map(|path| Checkpoints::new(path, every));
        let checkpoints = checkpoints.transpose()?;
        let extensions = Extensions {
            first_frame: options.frame_args.first_frame,
            invert: options.frame_args.invert,
            record: options.reports.record.as_deref().map(SavedPath::new).transpose()?,
            bag: options.bag,
            lenient: options.lenient,
            fast_float: options.fast_float,
            ..Extensions::default()
        };
        let keeps_record = extensions.keeps_record();
        // A run with a checkpoint may be asked for a record when it is resumed.
        let hashes_inputs = keeps_record || checkpoints.is_some();
        let output_options = OutputOptions { is_bag: options.bag, takes_digests: keeps_record };

        // The first frame is decoded while the program loads.
        let frames = options.frame_args.open(options.frames.as_deref(), hashes_inputs)?;
        let loaded = options.machine.load(&options.program)?;
        check_files(&options, &loaded, output_options)?;
        let origin = hashes_inputs.then(|| inputs::origin(&options, &loaded)).transpose()?;
        let (machine, stdin, default_limit) = match loaded {
            Loaded::Classroom(mut machine) => {
                options.machine.apply_set(&mut *machine)?;
                (RunningMachine::Plain(machine), Input::normalised(), DEFAULT_CLASSROOM_STEPS)
            }
            Loaded::Ivm(mut boot, symbols) => {
                boot.lenient = options.lenient;
                let engine = options.machine.engine.with_fast_float(options.fast_float).build()?;
                let mut ivm = Ivm::new(boot, engine, Film::new(None, None))?;
                options.machine.apply_set(&mut ivm)?;
                // The output folder is created last, so that a program which fails to load leaves
                // none behind.
                let output =
                    options.output.as_ref().map(|o| OutputFolder::create_with(o, output_options));
                *ivm.devices_mut() = Film::new(frames, output.transpose()?);
                (RunningMachine::WithFilm(Box::new(ivm.with_symbols(symbols))), Input::exact(), 0)
            }
        };
        let input = options.machine.classroom.input.as_deref().map_or(stdin, Input::fixed);
        let console = Terminal::new(options.text, input);
        let max_steps = options.max_steps.unwrap_or(default_limit);
        let session = Self::new(machine, console, max_steps, options.reports)?;
        let mut session = Self { checkpoints, extensions, origin, ..session };
        if let Some((checkpoints, ivm, context)) = session.checkpoint_parts() {
            checkpoints.save_first(ivm, context)?;
        }
        Ok(session)
    }
}

/// Refuses an output that is also an input, or another output.
fn check_files(options: &RunOptions, loaded: &Loaded, output: OutputOptions) -> Result<()> {
    let mut files = FileRoles::default();
    inputs::add_inputs(&mut files, options, loaded);
    files.inputs("the frames of -i", options.frames.iter().flat_map(|path| frame_paths(path)));
    files.outputs("--checkpoint", &options.checkpoint);
    files.outputs("--checkpoint", options.checkpoint.as_deref().map(checkpoints::previous));
    options.reports.add_to(&mut files);
    options.output.iter().for_each(|path| output.add_to(&mut files, path));
    Ok(files.check()?)
}
