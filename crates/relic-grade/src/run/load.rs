//! A student's program, read once and then started afresh for each case.

use relic_classroom::Kind;
use relic_core::{Diagnostic, Diagnostics, Machine, Source};
use relic_ivm::internal::Symbols;
use relic_ivm::{Boot, DEFAULT_MEMORY, Engine, Isa, Ivm};

use super::devices::Discard;
use crate::Reason;
use crate::cases::{Program, Start};
use crate::files::names::extension;
use crate::submission::{Entry, Submission};
use crate::text::count;

/// Makes the engine for one run of the iVM, or says why it cannot.
pub type NewEngine<'a> = &'a (dyn Fn() -> Result<Box<dyn Engine>, String> + Sync);

/// A program that is ready to start.
pub enum Loaded {
    /// The source is parsed again for each case, because a case's settings affect the parser.
    Classroom(&'static Kind, Source),
    Ivm {
        name: String,
        bytes: Vec<u8>,
        symbols: Symbols,
        isa: Isa,
    },
}

impl Loaded {
    /// Decodes or assembles the `bytes` of the file `entry`, which was found as `program`.
    pub fn new(
        program: &Program,
        entry: &Entry,
        bytes: Vec<u8>,
        submission: &mut Submission,
    ) -> Result<Self, Reason> {
        let source = || Source::decode(&entry.path, &bytes).map_err(|error| summary(error.into()));
        if let Some(kind) = program.kind() {
            return Ok(Self::Classroom(kind, source()?));
        }
        let (name, isa) = (program.name.clone(), program.isa);
        let empty = || format!("{}: it is empty, so there is no program in it", entry.path);
        if !matches!(&*extension(&entry.path), "s" | "txt") {
            return match bytes.is_empty() {
                true => Err(empty()),
                false => Ok(Self::Ivm { name, bytes, symbols: Symbols::default(), isa }),
            };
        }
        let source = source()?;
        if relic_asm::is_blank(&source) {
            return Err(empty());
        }
        let options = relic_asm::Options { isa, entry: program.entry.clone(), bare: false };
        let mut import = |module: &str| import(submission, entry, module);
        let assembly = relic_asm::assemble(&[source], &options, &mut import).map_err(summary)?;
        Ok(Self::Ivm { name, bytes: assembly.bytes, symbols: assembly.symbols, isa: assembly.isa })
    }

    /// A new machine with this program.
    pub fn start(&self, start: &Start, new_engine: NewEngine) -> Result<Box<dyn Machine>, Reason> {
        match self {
            Self::Classroom(kind, source) => {
                let mut settings = start.settings.clone();
                (settings.cells, settings.r0) = (start.memory, start.input.to_string());
                kind.load(source, &settings).map_err(summary)
            }
            Self::Ivm { name, bytes, symbols, isa } => {
                let mut boot = Boot::new(bytes.clone());
                (boot.isa, boot.memory) = (*isa, start.memory.unwrap_or(DEFAULT_MEMORY));
                if !start.arguments.is_empty() {
                    let words = [name].into_iter().chain(&*start.arguments);
                    boot.argument = words.flat_map(|word| word.bytes().chain([0])).collect();
                }
                let ivm = Ivm::new(boot, new_engine()?, Discard::default());
                Ok(Box::new(ivm.map_err(|error| error.to_string())?.with_symbols(symbols.clone())))
            }
        }
    }
}

/// The source that `main` imports as `module`. It can only be another file of the submission.
fn import(
    submission: &mut Submission,
    main: &Entry,
    module: &str,
) -> Result<Option<Source>, Diagnostic> {
    let Some(entry) = submission.beside(main, &format!("{module}.s")) else { return Ok(None) };
    let bytes = submission.read_program(&entry);
    let bytes = bytes.map_err(|reason| Diagnostic::in_file(&main.path, reason))?;
    Source::decode(&entry.path, &bytes).map(Some)
}

/// The first error, and how many follow it.
fn summary(Diagnostics(errors): Diagnostics) -> Reason {
    let Some((first, others)) = errors.split_first() else { return Reason::new() };
    let line = first.line().map(|line| format!(":{line}")).unwrap_or_default();
    let more = match others.len() {
        0 => String::new(),
        more => format!(" (and {})", count(more as u64, "more error")),
    };
    format!("{}{line}: {}{more}", first.file(), first.message())
}
