//! Gives the workbench its machines, shaped by the command line.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use relic_classroom::{Kind, Settings};
use relic_core::{Diagnostic, Diagnostics, Machine, Source};
use relic_film::{FrameFolder, listing};
use relic_ivm::internal::Symbols;
use relic_ivm::{Boot, Ivm};
use relic_workbench::{Content, Format, Loaded, Loader, Monitor, Origin, Program};

use super::Args;
use super::imports::Imports;
use crate::load::{self, IVM, MachineOptions, extension};
use crate::say;

pub struct Machines {
    /// The machine of the named program, or of `--machine`.
    pub chosen: Option<&'static str>,
    /// What the register machine's R0 starts as.
    pub r0: Option<String>,
    file: Option<PathBuf>,
    options: MachineOptions,
    frames: Option<PathBuf>,
    imports: Imports,
}

impl Machines {
    /// Refuses at once whatever the page could not mend.
    pub fn new(args: &Args) -> Result<Self> {
        let Args { program, frames, machine: options, .. } = args;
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
            imports: Imports::new(options.assembly.root.as_deref(), assembled)?,
        };
        if machines.chosen.is_none_or(|machine| machine == IVM) {
            machines.ivm(options.boot(Path::new(""), Vec::new())?, Symbols::default())?;
        }
        program.iter().try_for_each(|path| machines.check(path))?;
        Ok(machines)
    }

    fn check(&self, path: &Path) -> Result<()> {
        if !self.format_of_path(path, Origin::Disk)?.is_source {
            self.load_named_file()?;
        } else if path.exists() {
            Source::read(path)?;
        } else {
            let has_folder = Path::new(".").join(path).parent().is_some_and(Path::is_dir);
            ensure!(has_folder, "{}: there is no such file or folder", path.display());
            say::note(&format!("{} does not exist yet: Save will make it.", path.display()));
        }
        Ok(())
    }

    fn format_of_path(&self, path: &Path, origin: Origin) -> Result<Format> {
        let machine = match (origin, self.chosen) {
            (Origin::Disk, Some(machine)) => machine,
            (_, chosen) => {
                let by_extension = match &*extension(path) {
                    "s" | "b" | "bin" | "hex" => Some(IVM),
                    other => Kind::named(other).map(Kind::name),
                };
                by_extension
                    .or(chosen)
                    .context("a program's name ends in .the, .bdim, .rm, .s, .b, .bin or .hex")?
            }
        };
        Ok(Format { machine, is_source: machine != IVM || extension(path) == "s" })
    }

    /// `-m` counts bytes on one machine and cells on another, so it holds for the chosen one only.
    fn options_for(&self, machine: &str) -> MachineOptions {
        let memory = self.options.memory.filter(|_| machine == self.chosen.unwrap_or(IVM));
        MachineOptions { memory, ..self.options.clone() }
    }

    fn machine(&self, program: &Program) -> Result<Box<dyn Machine>> {
        let path = Path::new(program.name);
        match program.content {
            Content::Text(source) => self.load_text(program, source),
            Content::OnDisk => self.load_named_file(),
            Content::Bytes(bytes, _) if self.format_of_path(path, program.origin)?.is_source => {
                self.load_text(program, &Source::decode(program.name, bytes)?)
            }
            Content::Bytes(bytes, symbols) => {
                let bytes = match &*extension(path) {
                    "hex" => listing::decode(&[Source::decode(program.name, bytes)?])?.program,
                    _ => bytes.to_vec(),
                };
                let symbols = symbols.map(|text| {
                    relic_asm::read_symbols(
                        &Source::new("the symbol file", text),
                        bytes.len() as u64,
                    )
                });
                let symbols = symbols.transpose()?.unwrap_or_default();
                self.ivm(self.options_for(IVM).boot(path, bytes)?, symbols)
            }
        }
    }

    fn load_named_file(&self) -> Result<Box<dyn Machine>> {
        let path = self.file.as_deref().context("relic debug was started without a file")?;
        if self.chosen == Some(IVM) && extension(path) == "s" {
            return self.assemble(&Source::read(path)?, self.options.assembly.entry.clone());
        }
        match self.options.load(path)? {
            load::Loaded::Classroom(machine) => Ok(machine),
            load::Loaded::Ivm(boot, symbols) => self.ivm(boot, symbols),
        }
    }

    fn load_text(&self, program: &Program, source: &Source) -> Result<Box<dyn Machine>> {
        let Some(kind) = Kind::named(program.machine) else {
            let entry =
                self.options.assembly.entry.clone().filter(|_| program.origin != Origin::Example);
            return self.assemble(source, entry);
        };
        let MachineOptions { memory, classroom, .. } = self.options_for(program.machine);
        let mut settings = Settings::default();
        (settings.division, settings.strict) = (classroom.division, classroom.strict);
        (settings.cells, settings.alphabet) = (memory, classroom.alphabet);
        settings.r0 = program.input.to_owned();
        Ok(kind.load(source, &settings)?)
    }

    fn assemble(&self, source: &Source, entry: Option<String>) -> Result<Box<dyn Machine>> {
        let options = relic_asm::Options { isa: self.options.isa, entry, bare: false };
        let assembly = self.imports.assemble(source, &options)?;
        let mut boot = self.options_for(IVM).boot(Path::new(source.name()), assembly.bytes)?;
        boot.isa = assembly.isa;
        self.ivm(boot, assembly.symbols)
    }

    fn ivm(&self, boot: Boot, symbols: Symbols) -> Result<Box<dyn Machine>> {
        // Even without a symbol file, the disassembly needs to know where the program ends.
        let symbols = Symbols { size: boot.program.len() as u64, ..symbols };
        let frames = self.frames.as_deref().map(FrameFolder::open).transpose()?;
        let machine = Ivm::new(boot, self.options.engine.build()?, Monitor::new(frames))?;
        Ok(Box::new(machine.with_symbols(symbols)))
    }
}

impl Loader for Machines {
    fn format_of(&self, name: &str, origin: Origin) -> Result<Format, String> {
        self.format_of_path(Path::new(name), origin).map_err(|error| error.to_string())
    }

    fn load(&self, program: &Program) -> Result<Loaded, Diagnostics> {
        let machine = self.machine(program).map_err(|error| diagnostics(error, program.name))?;
        Ok(Loaded { machine, input: self.options.classroom.input.clone() })
    }
}

fn diagnostics(error: anyhow::Error, name: &str) -> Diagnostics {
    error.downcast().unwrap_or_else(|error| {
        let in_file = |error| Diagnostic::in_file(name, format!("{error:#}"));
        error.downcast().unwrap_or_else(in_file).into()
    })
}
