//! The teacher's file of cases.

mod case;
mod keys;
mod program;
mod values;

use std::collections::{HashMap, HashSet};

use relic_core::{Diagnostic, Diagnostics, Source};
use toml::Spanned;
use toml::de::{DeTable, DeValue};

pub use self::case::{Case, Expected, Match, Start};
use self::keys::Draft;
pub use self::program::{NameMatch, Program};
use self::values::SpannedError;
use crate::files::names::{extension, is_archive};

// These limits bound the memory and the messages that a wrong file can cause.
const MAX_FILE_BYTES: usize = 16 << 20;
const MAX_CASES: usize = 10_000;
const MAX_ERRORS: usize = 100;

/// The teacher's cases.
pub struct Cases {
    pub(crate) cases: Vec<Case>,
    /// The distinct programs that the cases run.
    pub(crate) programs: Vec<Program>,
    warnings: Vec<String>,
}

impl Cases {
    /// Reads a file of cases.
    ///
    /// # Errors
    ///
    /// All the errors in the file, in the order of its lines.
    pub fn parse(source: &Source) -> Result<Self, Diagnostics> {
        if source.text().len() > MAX_FILE_BYTES {
            let limit = format!("a file of cases may be at most {} MiB", MAX_FILE_BYTES >> 20);
            return Err(Diagnostic::in_file(source.name(), limit).into());
        }
        let document = DeTable::parse(source.text()).map_err(|error| {
            let message = format!("this is not TOML: {}", error.message());
            source.error(error.span().unwrap_or_default(), message)
        })?;
        let mut errors = Vec::new();
        let cases = Self::read(source, document.get_ref(), &mut errors);
        errors.sort_by_key(|error| error.span.start);
        errors.dedup();
        if !errors.is_empty() {
            let shown = errors.into_iter().take(MAX_ERRORS);
            return Err(Diagnostics(shown.map(|it| source.error(it.span, it.message)).collect()));
        }
        if cases.cases.is_empty() {
            let error = Diagnostic::in_file(source.name(), "there is no case in it");
            return Err(error.with_help("start each case with a line [[case]]").into());
        }
        Ok(cases)
    }

    /// Warnings about the file, such as a key that has no effect.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// The names of the cases, in order. No two are the same.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.cases.iter().map(|case| &*case.name)
    }

    /// Whether any case runs on the iVM.
    pub fn use_ivm(&self) -> bool {
        self.programs.iter().any(|program| program.machine.is_none())
    }

    /// Whether grading may read a submitted file called `name`.
    pub fn may_read(&self, name: &str) -> bool {
        let is_imported = self.use_ivm() && extension(name) == "s";
        is_imported || is_archive(name) || self.programs.iter().any(|it| it.may_be(name))
    }

    /// The points of a student who passes every case.
    pub fn total_points(&self) -> f64 {
        self.cases.iter().map(|case| case.points).sum()
    }

    fn read(source: &Source, document: &DeTable, errors: &mut Vec<SpannedError>) -> Self {
        let (mut defaults, mut tables) = (Draft::default(), Vec::new());
        for (key, value) in document {
            match (&*key.get_ref().to_lowercase(), value.get_ref()) {
                ("case" | "cases", DeValue::Array(list)) => tables.extend(list.iter()),
                ("case" | "cases", _) => {
                    errors.push(SpannedError::at(key, "expected [[case]], with double brackets"));
                }
                _ => defaults.set_key(key, value, errors),
            }
        }
        if let Some(excess) = tables.get(MAX_CASES) {
            errors.push(SpannedError::at(
                excess,
                format!("a file may have at most {MAX_CASES} cases"),
            ));
            tables.clear();
        }
        tables.sort_by_key(|table| table.span().start);

        let mut cases = Self { cases: Vec::new(), programs: Vec::new(), warnings: Vec::new() };
        let (mut names, mut indices) = (HashSet::new(), HashMap::new());
        for (table, number) in tables.into_iter().zip(1..) {
            let Some((draft, program)) = draft_of(table, &defaults, errors) else { continue };
            // A default may be meant for another machine's cases, so only a case's own keys count.
            let own_keys = values::table(table).into_iter().flat_map(|keys| keys.keys());
            for key in own_keys.filter(|key| keys::is_ignored(key.get_ref(), &program)) {
                let (file, line) = (source.name(), source.line_of(key.span().start));
                let (key, name) = (key.get_ref(), &program.name);
                cases.warnings.push(format!("{file}:{line}: `{key}` has no effect on {name}"));
            }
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
            let Draft { points, is_hidden, start, expected, .. } = draft;
            cases.cases.push(Case {
                name,
                program,
                points: points.unwrap_or(1.0),
                is_hidden,
                start,
                expected,
            });
        }
        cases
    }
}

/// Applies the keys in `table` to a copy of `defaults`, and finds the program that they name.
fn draft_of(
    table: &Spanned<DeValue>,
    defaults: &Draft,
    errors: &mut Vec<SpannedError>,
) -> Option<(Draft, Program)> {
    let mut draft = defaults.clone();
    let read = values::table(table).and_then(|keys| {
        keys.iter().for_each(|(key, value)| draft.set_key(key, value, errors));
        draft.program(table)
    });
    read.map(|program| (draft, program)).map_err(|error| errors.push(error)).ok()
}
