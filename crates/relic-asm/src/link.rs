//! Reads the files that a program imports, and resolves the names that they share.

use std::borrow::Cow;

use relic_core::{Diagnostic, Source};
use rustc_hash::FxHashMap;

use crate::errors::{Errors, Problem};
use crate::files::{Files, Span, without_extension};
use crate::parse::parse;
use crate::suggest::did_you_mean;
use crate::syntax::{Definition, NameId, Program, Term};
use crate::vocabulary;

/// A callback that finds the file for `IMPORT path/name`.
///
/// It is given `path`, which is names joined by `/`, with no `..` and no extension. If it returns a
/// source with the name of one that has been read already, the two are taken to be the same file.
/// If it returns `None`, the assembler looks among the files that it has for one whose name ends in
/// `path`.
pub type Importer<'a> = dyn FnMut(&str) -> Result<Option<Source>, Diagnostic> + 'a;

/// The index of the file for each imported path. `None` means that loading it failed, and that the
/// error has been reported.
pub type Modules = FxHashMap<String, Option<usize>>;

/// Parses `files`, and all that they and the entry point import.
pub fn read_all(
    files: &mut Files,
    entry: Option<&str>,
    importer: &mut Importer,
    program: &mut Program,
    errors: &mut Errors,
) -> Modules {
    let mut modules = Modules::default();
    if let Some((path, _)) = entry.and_then(|entry| entry.rsplit_once('/')) {
        let found = find(path, files, importer, errors).unwrap_or_else(|why| {
            errors.add_general(Diagnostic::in_file(files.source(0).name(), why));
            None
        });
        modules.insert(path.to_owned(), found);
    }
    let mut file = 0;
    while file < files.count() && !errors.is_full() {
        let first_name = program.names.len();
        parse(files, file, program, errors);
        for name in &program.names[first_name..] {
            let Definition::Import(span) = name.definition else { continue };
            let path = files.text(span).to_owned();
            if !modules.contains_key(&path) && !errors.is_full() {
                let found = find(&path, files, importer, errors).unwrap_or_else(|why| {
                    let help = "imports start from the first source's folder, or from -r ROOT";
                    errors.add(Problem::new(span, why).help(help));
                    None
                });
                modules.insert(path, found);
            }
        }
        file += 1;
    }
    modules
}

/// Finds the file that `path` names, and adds it to `files` if it is new. Returns `Ok(None)` after
/// an error that has been reported, and `Err` with a message for the caller to report.
fn find(
    path: &str,
    files: &mut Files,
    importer: &mut Importer,
    errors: &mut Errors,
) -> Result<Option<usize>, String> {
    let is_plain_name = |part: &str| crate::parse::is_name(part) && part.contains(|c| c != '.');
    if !path.split('/').all(is_plain_name) {
        return Err("a path of an import holds only names, and cannot lead upwards".to_owned());
    }
    let named = |files: &Files, matches: &dyn Fn(&str) -> bool| {
        (0..files.count()).find(|&file| matches(files.source(file).name()))
    };
    let found = match importer(path) {
        Ok(Some(source)) => match named(files, &|name| name == source.name()) {
            Some(file) => Ok(file),
            None => files.add(Cow::Owned(source)),
        },
        Ok(None) => {
            let ends_in_path = |name: &str| {
                let folders = without_extension(name).strip_suffix(path);
                folders.is_some_and(|folders| folders.is_empty() || folders.ends_with(['/', '\\']))
            };
            Ok(named(files, &ends_in_path).ok_or_else(|| format!("there is no file {path}.s"))?)
        }
        Err(unreadable) => Err(unreadable),
    };
    Ok(found.map_err(|diagnostic| errors.add_general(diagnostic)).ok())
}

/// Resolves the entry point, and each name that is not defined in its own file. Such a name becomes
/// an abbreviation for the name in the other file.
pub fn bind(
    files: &Files,
    modules: &Modules,
    entry: Option<&str>,
    program: &mut Program,
    errors: &mut Errors,
) {
    let exports = Exports::of(files, program);
    for id in 0..program.names.len() {
        let span = program.names[id].span;
        let found = match program.names[id].definition {
            _ if errors.is_full() => return,
            Definition::Unknown => exports.implicit(program, span).map(Some),
            Definition::Import(path) => modules[files.text(path)]
                .map(|file| exports.explicit(program, file, span))
                .transpose(),
            _ => continue,
        };
        if let Ok(Some(other)) = found.map_err(|problem| errors.add(problem)) {
            let term = program.add_term(Term::Name(other), span);
            program.names[id].definition = Definition::Abbreviation(term..term + 1);
        }
    }
    match entry.map(|entry| exports.entry(program, modules, entry)) {
        Some(Ok(id)) => {
            program.entry = Some(program.add_term(Term::Name(id), program.names[id].span))
        }
        Some(Err(diagnostic)) => errors.add_general(diagnostic),
        None => {}
    }
}

struct Exports<'a> {
    files: &'a Files<'a>,
    by_file: FxHashMap<(usize, &'a str), NameId>,
    /// For each name, the first file's export of it. A file gets this one if it uses the name
    /// without defining or importing it.
    by_name: FxHashMap<&'a str, NameId>,
    /// The names that their own files define or import.
    defined: Vec<NameId>,
}

impl<'a> Exports<'a> {
    fn of(files: &'a Files, program: &Program) -> Self {
        let (by_file, by_name, defined) = Default::default();
        let mut exports = Self { files, by_file, by_name, defined };
        for (id, name) in program.names.iter().enumerate() {
            let is_defined = !matches!(name.definition, Definition::Unknown);
            exports.defined.extend(is_defined.then_some(id));
            if name.exported {
                let text = files.text(name.span);
                exports.by_file.insert((files.file_of(name.span), text), id);
                if is_defined {
                    exports.by_name.entry(text).or_insert(id);
                }
            }
        }
        exports
    }

    /// Each defined name with its file and its text.
    fn all(&self, program: &Program) -> impl Iterator<Item = (NameId, usize, &'a str)> {
        self.defined.iter().map(|&id| {
            let span = program.names[id].span;
            (id, self.files.file_of(span), self.files.text(span))
        })
    }

    /// Resolves a name that its file neither defines nor imports.
    fn implicit(&self, program: &Program, span: Span) -> Result<NameId, Problem> {
        let (name, here) = (self.files.text(span), self.files.file_of(span));
        self.by_name.get(name).copied().ok_or_else(|| {
            let not_exported =
                self.all(program).find(|&(.., text)| text == name).map(|(_, file, _)| {
                    format!(
                        "{} defines it, but lacks EXPORT {name}",
                        self.files.source(file).name()
                    )
                });
            let misplaced_keyword = vocabulary::keyword(name).map(|_| {
                "it stands where an operand is due; is there one `!` too many?".to_owned()
            });
            let visible = self
                .all(program)
                .filter(|&(id, file, _)| file == here || program.names[id].exported);
            let help = not_exported
                .or(misplaced_keyword)
                .or_else(|| did_you_mean(name, visible.map(|v| v.2)));
            Problem::new(span, format!("`{name}` is not defined")).maybe_help(help)
        })
    }

    /// Resolves a name that is imported from `file`.
    fn explicit(&self, program: &Program, file: usize, span: Span) -> Result<NameId, Problem> {
        let name = self.files.text(span);
        self.by_file.get(&(file, name)).copied().ok_or_else(|| {
            let there = || self.all(program).filter(|found| found.1 == file).map(|found| found.2);
            let help = match there().any(|text| text == name) {
                true => Some(format!("add EXPORT {name} to it")),
                false => did_you_mean(name, there()),
            };
            let message = format!("{} does not export `{name}`", self.files.source(file).name());
            Problem::new(span, message).maybe_help(help)
        })
    }

    /// Resolves the entry point. It need not be exported, but an exported name is preferred.
    fn entry(
        &self,
        program: &Program,
        modules: &Modules,
        entry: &str,
    ) -> Result<NameId, Diagnostic> {
        let (only_file, name) = match entry.rsplit_once('/') {
            Some((path, name)) => (modules[path], name),
            None => (None, entry),
        };
        let candidates = || self.all(program).filter(|c| only_file.is_none_or(|file| file == c.1));
        let ids = candidates().filter(|&(.., text)| text == name).map(|(id, ..)| id);
        ids.min_by_key(|&id| !program.names[id].exported).ok_or_else(|| {
            let message = format!("the entry point `{name}` is not defined");
            let error =
                Diagnostic::in_file(self.files.source(only_file.unwrap_or(0)).name(), message);
            let help = did_you_mean(name, candidates().map(|(.., text)| text));
            help.into_iter().fold(error, Diagnostic::with_help)
        })
    }
}
