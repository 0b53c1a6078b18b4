//! A student's program, made ready once and then started afresh for each case.

use std::path::Path;

use relic_classroom::Kind;
use relic_core::{Diagnostic, Diagnostics, Machine, Source};
use relic_ivm::internal::Symbols;
use relic_ivm::{Isa, Ivm};

use super::cases::{Program, Start};
use super::devices::Discard;
use super::submission::{Entry, Reason, Submission};
use crate::engine::EngineOptions;
use crate::load::{MachineOptions, extension};
use crate::say;

pub enum Attempt {
    Classroom(&'static Kind, Source),
    Ivm { name: String, bytes: Vec<u8>, symbols: Symbols, isa: Isa },
}

impl Attempt {
    pub fn at(program: &Program, submission: &mut Submission) -> Result<Self, Reason> {
        let (entry, content) = submission.find(program)?;
        let source =
            || Source::decode(&entry.path, &content).map_err(|error| in_brief(error.into()));
        if let Some(kind) = program.kind() {
            return Ok(Self::Classroom(kind, source()?));
        }
        let (name, isa) = (program.name.clone(), program.isa);
        if !matches!(&*extension(Path::new(&entry.path)), "s" | "txt") {
            return Ok(Self::Ivm { name, bytes: content, symbols: Symbols::default(), isa });
        }
        let options = relic_asm::Options { isa, entry: program.entry.clone(), bare: false };
        let mut import = |module: &str| import(submission, &entry, module);
        let assembly =
            relic_asm::assemble(&[source()?], &options, &mut import).map_err(in_brief)?;
        Ok(Self::Ivm { name, bytes: assembly.bytes, symbols: assembly.symbols, isa: assembly.isa })
    }

    pub fn start(&self, start: &Start, engine: &EngineOptions) -> Result<Box<dyn Machine>, Reason> {
        match self {
            Self::Classroom(kind, source) => {
                let mut settings = start.settings.clone();
                (settings.cells, settings.r0) = (start.memory, start.input.to_string());
                kind.load(source, &settings).map_err(in_brief)
            }
            Self::Ivm { name, bytes, symbols, isa } => {
                let arguments = start.arguments.iter().map(Into::into).collect();
                let options = MachineOptions {
                    memory: start.memory,
                    isa: *isa,
                    arguments,
                    ..Default::default()
                };
                let boot = || -> anyhow::Result<_> {
                    let boot = options.boot(Path::new(name), bytes.clone())?;
                    Ok(Ivm::new(boot, engine.build()?, Discard::default())?
                        .with_symbols(symbols.clone()))
                };
                Ok(Box::new(boot().map_err(|error| format!("{error:#}"))?))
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
    let content = submission.read_program(&entry);
    let content = content.map_err(|reason| Diagnostic::in_file(&main.path, reason))?;
    Source::decode(&entry.path, &content).map(Some)
}

/// The first error, and how many follow it.
fn in_brief(Diagnostics(errors): Diagnostics) -> Reason {
    let Some((first, others)) = errors.split_first() else { return Reason::new() };
    let line = first.line().map(|line| format!(":{line}")).unwrap_or_default();
    let more = match others.len() {
        0 => String::new(),
        count => format!(" (and {})", say::count(count as u64, "more error")),
    };
    format!("{}{line}: {}{more}", first.file(), first.message())
}
