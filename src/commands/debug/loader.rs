//! Builds machines for the workbench, with the options from the command line.

use std::path::{Path, PathBuf};

use anyhow::{Context, Error, Result, ensure};
use relic_asm::Assembly;
use relic_classroom::Kind;
use relic_core::{Diagnostic, Diagnostics, Machine, Source};
use relic_film::FrameFolder;
use relic_film::internal::FrameOptions;
use relic_ivm::internal::Symbols;
use relic_ivm::{Boot, Ivm};
use relic_workbench::{DebugDevices, Executable, Loader, Origin, format_of};

use super::Args;
use super::imports::Imports;
use crate::load::{IVM, Loaded, MachineOptions, extension};
use crate::say;
use crate::session::FrameArgs;

/// The workbench's [`Loader`] under `relic debug`.
pub struct CommandLineLoader {
    /// The machine of the named program, or of `--machine`.
    chosen: Option<&'static str>,
    /// The initial value of the register machine's R0.
    pub r0: Option<String>,
    file: Option<PathBuf>,
    options: MachineOptions,
    frames: Option<PathBuf>,
    frame_options: FrameOptions,
    lenient: bool,
    imports: Imports,
}

impl CommandLineLoader {
    /// Checks the options, and fails on any error that the user could not correct in the page.
    pub fn new(args: &Args) -> Result<Self> {
        let Args { program, frames, frame_args, machine: options, .. } = args;
        // The folder is opened anew for each program, but its warnings are printed only here.
        frame_args.open(frames.as_deref(), false)?;
        let FrameArgs { first_frame, invert } = *frame_args;
        let named = program.as_deref().or(options.machine.as_ref().map(Path::new));
        let r0_file = options.classroom.r0_file.as_deref().map(Source::read).transpose()?;
        let r0 = r0_file.map(|source| source.text().trim_end_matches('\n').to_owned());
        let assembled = program.as_deref().filter(|path| extension(path) == "s");
        let machines = Self {
            chosen: named.map(|path| options.machine_for(path)).transpose()?,
            r0: r0.or_else(|| options.classroom.input.clone()),
            file: program.clone(),
            options: options.clone(),
            frames: frames.clone(),
            lenient: args.lenient,
            frame_options: FrameOptions { first_frame, invert, takes_digests: false },
            imports: Imports::new(options.assembly.root.as_deref(), assembled)?,
        };
        if machines.chosen.is_none_or(|machine| machine == IVM) {
            let boot = options.boot(Path::new(""), Vec::new())?;
            machines.start_ivm(boot, Symbols::default(), DebugDevices::default())?;
        }
        program.iter().try_for_each(|path| machines.check(path))?;
        Ok(machines)
    }

    /// Checks that the program named on the command line can be opened, or created by Save.
    fn check(&self, path: &Path) -> Result<()> {
        if !format_of(self, &path.display().to_string(), Origin::Disk)
            .map_err(Error::msg)?
            .is_source
        {
            self.load_named_file(DebugDevices::default())?;
        } else if path.exists() {
            let source = Source::read(path)?;
            // The page shows errors in the source, but a wrong `--set` can only be fixed on the
            // command line.
            let kind = self.chosen.and_then(Kind::named);
            let settings = self.options.classroom.settings(self.options.memory);
            if let Some(Ok(machine)) = kind.map(|kind| kind.load(&source, &settings)) {
                self.with_assignments(machine)?;
            }
        } else {
            let has_folder = Path::new(".").join(path).parent().is_some_and(Path::is_dir);
            ensure!(has_folder, "{}: there is no such file or folder", path.display());
            say::note(&format!("{} does not exist yet: Save will make it.", path.display()));
        }
        Ok(())
    }

    /// The options for `machine`. `-m` and `--set` mean different things on each machine, so they
    /// apply only to the chosen one.
    fn options_for(&self, machine: &str) -> MachineOptions {
        match machine == self.chosen.unwrap_or(IVM) {
            true => self.options.clone(),
            false => MachineOptions { memory: None, set: Vec::new(), ..self.options.clone() },
        }
    }

    fn load_named_file(&self, devices: DebugDevices) -> Result<Box<dyn Machine>> {
        let path = self.file.as_deref().context("relic debug was started without a file")?;
        if self.chosen == Some(IVM) && extension(path) == "s" {
            let source = Source::read(path)?;
            let Assembly { bytes, symbols, isa, .. } = self.assemble(&source, Origin::Disk)?;
            let program = Executable { name: source.name(), bytes, isa: Some(isa), symbols };
            return Ok(self.ivm(program, devices)?);
        }
        match self.options.load(path)? {
            Loaded::Classroom(machine) => self.with_assignments(machine),
            Loaded::Ivm(boot, symbols) => self.start_ivm(boot, symbols, devices),
        }
    }

    fn start_ivm(
        &self,
        mut boot: Boot,
        symbols: Symbols,
        devices: DebugDevices,
    ) -> Result<Box<dyn Machine>> {
        boot.lenient = self.lenient;
        // Even without a symbol file, the disassembly needs to know where the program ends.
        let symbols = Symbols { size: boot.program.len() as u64, ..symbols };
        let frames = self
            .frames
            .as_deref()
            .map(|path| FrameFolder::open_with(path, self.frame_options))
            .transpose()?;
        let machine = Ivm::new(boot, self.options.engine.build()?, devices.with_frames(frames))?;
        self.with_assignments(Box::new(machine.with_symbols(symbols)))
    }

    /// Applies `--set`.
    fn with_assignments(&self, mut machine: Box<dyn Machine>) -> Result<Box<dyn Machine>> {
        self.options_for(machine.name()).apply_set(&mut *machine)?;
        Ok(machine)
    }
}

impl Loader for CommandLineLoader {
    fn chosen_machine(&self) -> Option<&'static str> {
        self.chosen
    }

    fn console_input(&self) -> Option<String> {
        self.options.classroom.input.clone()
    }

    fn classroom(
        &self,
        kind: &Kind,
        source: &Source,
        r0: &str,
    ) -> Result<Box<dyn Machine>, Diagnostics> {
        let MachineOptions { memory, classroom, .. } = self.options_for(kind.name());
        let mut settings = classroom.settings(memory);
        settings.r0 = r0.to_owned();
        let machine = self.with_assignments(kind.load(source, &settings)?);
        machine.map_err(|error| diagnostics(error, source.name()))
    }

    fn assemble(&self, source: &Source, origin: Origin) -> Result<Assembly, Diagnostics> {
        let entry = self.options.assembly.entry.clone().filter(|_| origin != Origin::Example);
        let options = relic_asm::Options { isa: self.options.isa, entry, ..Default::default() };
        self.imports.assemble(source, &options)
    }

    fn decode_listing(&self, source: Source) -> Result<Vec<u8>, Diagnostics> {
        let name = source.name().to_owned();
        let decoded = relic_listing::decode(&[source]);
        Ok(decoded.map_err(|problems| diagnostics(problems.into(), &name))?.program)
    }

    fn ivm(
        &self,
        program: Executable,
        devices: DebugDevices,
    ) -> Result<Box<dyn Machine>, Diagnostics> {
        let Executable { name, bytes, isa, symbols } = program;
        let machine = self.options_for(IVM).boot(Path::new(name), bytes).and_then(|mut boot| {
            boot.isa = isa.unwrap_or(boot.isa);
            self.start_ivm(boot, symbols, devices)
        });
        machine.map_err(|error| diagnostics(error, name))
    }

    fn named_file(&self, devices: DebugDevices) -> Result<Box<dyn Machine>, Diagnostics> {
        let name = self.file.as_deref().unwrap_or(Path::new("")).display().to_string();
        self.load_named_file(devices).map_err(|error| diagnostics(error, &name))
    }
}

/// `error` as diagnostics. An error that has no location of its own is put in the file `name`.
fn diagnostics(error: Error, name: &str) -> Diagnostics {
    error.downcast().unwrap_or_else(|error| {
        let in_file = |error| Diagnostic::in_file(name, format!("{error:#}"));
        error.downcast().unwrap_or_else(in_file).into()
    })
}
