//! Turns a program's path and the command line's options into a machine.

pub mod assembly;
pub mod classroom;
mod ivm;
pub mod listing;

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use anyhow::{Context, Error, Result, bail, ensure};
use clap::Args;
use clap::builder::PossibleValuesParser;
use relic_core::internal::{Assignment, parse_size};
use relic_core::{Machine, Source};
use relic_ivm::internal::Symbols;
use relic_ivm::{Boot, Isa};

use self::assembly::AssemblyOptions;
use self::classroom::ClassroomOptions;
use crate::engine::EngineOptions;

/// The iVM's name in `--machine`.
pub const IVM: &str = "ivm";
const EMPTY_PROGRAM: &str = "it is empty, so there is no program in it";
const IVM_EXTENSIONS: [&str; 3] = ["b", "bin", "s"];

/// The options that configure a machine, shared by `run`, `trace` and `debug`.
#[derive(Args, Clone, Debug, Default)]
pub struct MachineOptions {
    /// The machine to use [default: chosen by the file's extension]
    #[arg(long, value_parser = PossibleValuesParser::new(machine_names()), ignore_case = true)]
    pub machine: Option<String>,

    /// Bytes of iVM memory, such as 256 or 2GiB, or BDIM cells [default: 512MiB; 65536 cells]
    #[arg(short, value_name = "SIZE", value_parser = parse_size)]
    pub memory: Option<u64>,

    /// A file to pass to the iVM as its argument; a second -a is its environment
    #[arg(short = 'a', value_name = "FILE")]
    pub argument_files: Vec<PathBuf>,

    /// Set a register (R1=5) or a memory cell (3=-42) before the run; may be repeated
    #[arg(long, value_name = "NAME=VALUE")]
    pub set: Vec<Assignment>,

    /// The iVM's edition: 2 or 2020
    #[arg(long, value_name = "EDITION", default_value_t)]
    pub isa: Isa,

    #[command(flatten)]
    pub assembly: AssemblyOptions,

    #[command(flatten)]
    pub engine: EngineOptions,

    #[command(flatten)]
    pub classroom: ClassroomOptions,

    /// Arguments for a C program on the iVM
    #[arg(last = true, value_name = "ARG")]
    pub arguments: Vec<OsString>,
}

/// A program that has been read and checked. An iVM is not built yet, because each command gives it
/// different devices.
pub enum Loaded {
    Classroom(Box<dyn Machine>),
    Ivm(Boot, Symbols),
}

impl MachineOptions {
    /// The name of the machine that runs the program at `path`.
    pub fn machine_for(&self, path: &Path) -> Result<&'static str> {
        let wanted = match &self.machine {
            Some(name) => name.to_ascii_lowercase(),
            None if listing::is_listing(path) || IVM_EXTENSIONS.contains(&&*extension(path)) => {
                IVM.to_owned()
            }
            None => extension(path),
        };
        match machine_names().into_iter().find(|name| *name == wanted) {
            Some(name) => Ok(name),
            None if !path.exists() => bail!("{}: there is no such file", path.display()),
            None => bail!(
                "{}: the extension names no machine; choose one with --machine {}",
                path.display(),
                machine_names().join("|")
            ),
        }
    }

    /// Applies `--set` to a machine that has not started.
    pub fn apply_set(&self, machine: &mut dyn Machine) -> Result<()> {
        let applied = self.set.iter().try_for_each(|assignment| assignment.apply(machine));
        applied.map_err(Error::msg).context("--set")
    }

    /// Reads and checks the program at `path`. `--set` is left to [`apply_set`](Self::apply_set).
    pub fn load(&self, path: &Path) -> Result<Loaded> {
        match self.machine_for(path)? {
            IVM => {
                let (program, symbols) = self.read_program(path)?;
                ensure!(!program.is_empty(), "{}: {EMPTY_PROGRAM}", path.display());
                Ok(Loaded::Ivm(self.boot(path, program)?, symbols))
            }
            name => {
                let source = Source::read(path)?;
                Ok(Loaded::Classroom(self.classroom.load(name, &source, self.memory)?))
            }
        }
    }
}

fn machine_names() -> Vec<&'static str> {
    [IVM].into_iter().chain(classroom::names()).collect()
}

/// The extension of `path`, in lower case.
pub fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_ascii_lowercase()
}
