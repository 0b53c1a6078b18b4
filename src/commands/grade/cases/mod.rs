//! The teacher's file of cases.

mod keys;
mod values;

use std::collections::{HashMap, HashSet};
use std::path::Path;
use std::sync::Arc;

use relic_classroom::{Kind, Settings};
use relic_core::{Diagnostic, Diagnostics, Source};
use relic_ivm::Isa;
use toml::Spanned;
use toml::de::{DeTable, DeValue};

use self::keys::Draft;
use self::values::Mistake;
pub use self::values::{Holding, Spot};

const MAX_FILE_BYTES: usize = 16 << 20;
const MAX_CASES: usize = 10_000;
const MAX_ERRORS: usize = 100;
/// The forms in which an iVM program can be handed in.
const IVM_EXTENSIONS: [&str; 3] = ["s", "b", "bin"];

pub struct Cases {
    pub cases: Vec<Case>,
    /// What the cases run, each once.
    pub programs: Vec<Program>,
}

/// A program that each student is to hand in.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Program {
    /// The end of its path, with or without an extension.
    pub name: String,
    /// The name of its classroom machine, or `None` for the iVM.
    pub machine: Option<&'static str>,
    pub isa: Isa,
    pub entry: Option<String>,
}

/// One run of one program, and what must come of it.
#[derive(Clone, Debug)]
pub struct Case {
    pub name: String,
    /// Its index in [`Cases::programs`].
    pub program: usize,
    pub points: f64,
    pub start: Start,
    pub expected: Expected,
}

/// What may be long is shared, since a default belongs to every case.
#[derive(Clone, Debug, Default)]
pub struct Start {
    pub input: Arc<str>,
    pub max_steps: Option<u64>,
    /// Bytes of the iVM, or cells of BDIM.
    pub memory: Option<u64>,
    pub arguments: Arc<[String]>,
    pub settings: Settings,
    /// Registers and cells to fill before the run.
    pub holdings: Arc<[Holding]>,
}

#[derive(Clone, Debug, Default)]
pub struct Expected {
    pub stop: Option<&'static str>,
    pub output: Option<Arc<str>>,
    pub holdings: Arc<[Holding]>,
    pub exit_status: Option<u8>,
}

impl Cases {
    /// Reads a file of cases, or gives all its errors.
    pub fn parse(source: &Source) -> Result<Self, Diagnostics> {
        if source.text().len() > MAX_FILE_BYTES {
            let limit = format!("a file of cases may be at most {} MiB", MAX_FILE_BYTES >> 20);
            return Err(Diagnostic::in_file(source.name(), limit).into());
        }
        let document = DeTable::parse(source.text()).map_err(|error| {
            let message = format!("this is not TOML: {}", error.message());
            source.error(error.span().unwrap_or_default(), message)
        })?;
        let mut mistakes = Vec::new();
        let cases = Self::read(document.get_ref(), &mut mistakes);
        mistakes.sort_by_key(|mistake| mistake.span.start);
        mistakes.dedup();
        if !mistakes.is_empty() {
            let shown = mistakes.into_iter().take(MAX_ERRORS);
            return Err(Diagnostics(shown.map(|it| source.error(it.span, it.message)).collect()));
        }
        if cases.cases.is_empty() {
            let error = Diagnostic::in_file(source.name(), "there is no case in it");
            return Err(error.with_help("start each case with a line [[case]]").into());
        }
        Ok(cases)
    }

    pub fn total_points(&self) -> f64 {
        self.cases.iter().map(|case| case.points).sum()
    }

    fn read(document: &DeTable, mistakes: &mut Vec<Mistake>) -> Self {
        let (mut defaults, mut tables) = (Draft::default(), Vec::new());
        for (key, value) in document {
            match (&*key.get_ref().to_lowercase(), value.get_ref()) {
                ("case" | "cases", DeValue::Array(list)) => tables.extend(list.iter()),
                ("case" | "cases", _) => {
                    mistakes.push(Mistake::at(key, "expected [[case]], with double brackets"));
                }
                _ => defaults.take(key, value, mistakes),
            }
        }
        if let Some(excess) = tables.get(MAX_CASES) {
            mistakes
                .push(Mistake::at(excess, format!("a file may have at most {MAX_CASES} cases")));
            tables.clear();
        }
        tables.sort_by_key(|table| table.span().start);

        let mut cases = Self { cases: Vec::new(), programs: Vec::new() };
        let (mut names, mut indices) = (HashSet::new(), HashMap::new());
        for (table, number) in tables.into_iter().zip(1..) {
            let Some((draft, program)) = draft_of(table, &defaults, mistakes) else { continue };
            let mut name = draft.name.unwrap_or_else(|| format!("{} #{number}", program.name));
            while !names.insert(name.clone()) {
                name = format!("{name} #{number}");
            }
            let Program { name: file, machine, isa, entry } = program.clone();
            let key = (file, machine, isa.to_string(), entry);
            let program = *indices.entry(key).or_insert_with(|| {
                cases.programs.push(program);
                cases.programs.len() - 1
            });
            let Draft { points, start, expected, .. } = draft;
            cases.cases.push(Case {
                name,
                program,
                points: points.unwrap_or(1.0),
                start,
                expected,
            });
        }
        cases
    }
}

/// The defaults with one case's keys on top, and the program that they name.
fn draft_of(
    table: &Spanned<DeValue>,
    defaults: &Draft,
    mistakes: &mut Vec<Mistake>,
) -> Option<(Draft, Program)> {
    let mut draft = defaults.clone();
    let read = values::table(table).and_then(|keys| {
        keys.iter().for_each(|(key, value)| draft.take(key, value, mistakes));
        draft.program(table)
    });
    read.map(|program| (draft, program)).map_err(|mistake| mistakes.push(mistake)).ok()
}

impl Program {
    pub fn kind(&self) -> Option<&'static Kind> {
        Kind::named(self.machine?)
    }

    /// The extensions that its machine's files have.
    pub fn extensions(&self) -> &[&'static str] {
        if self.machine.is_some() { self.machine.as_slice() } else { &IVM_EXTENSIONS }
    }

    /// The names that its file may have, the best first.
    pub fn file_names(&self) -> Vec<String> {
        let name = &self.name;
        let mut names = match Path::new(name).extension() {
            Some(_) => vec![name.clone()],
            None => self.extensions().iter().map(|end| format!("{name}.{end}")).collect(),
        };
        // Notepad adds .txt, and Windows then hides it.
        names.push(format!("{}.txt", names[0]));
        names
    }
}
