//! Finds the file that a student meant as a program.
//!
//! A file with the program's own name comes first, wherever it is, so the archives are opened
//! before a changed name such as `gcd (1).bdim` is accepted. Among equally good names the file
//! nearest the top counts. Where a platform tells the order of the uploads, the latest comes first.

use std::cmp::Reverse;

use super::{Entry, Submission, key_of};
use crate::Reason;
use crate::cases::{Likeness, Program};
use crate::files::names::{extension, file_name};
use crate::student::Version;
use crate::text::{fold, some_of};

/// A program's file, read.
pub struct Found {
    pub entry: Entry,
    pub bytes: Vec<u8>,
    /// Which file was taken, if its name was not exact or another could have been meant.
    pub note: Option<String>,
}

/// How well a file answers a program. The least is the best, and the fields count in this order.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Rank {
    is_fallback: bool,
    version: Reverse<Version>,
    depth: usize,
    likeness: Likeness,
    differs_in_spelling: bool,
}

impl Submission<'_> {
    /// The file of `program`.
    pub fn find(&mut self, program: &Program) -> Result<Found, Reason> {
        let mut candidates = self.candidates(program);
        while candidates.first().is_none_or(|(rank, _)| rank.is_fallback) && self.open_archives() {
            candidates = self.candidates(program);
        }
        let Some(((best, entry), others)) = candidates.split_first() else {
            let problem = self.problem.as_ref().map(|problem| format!("; {problem}"));
            return Err(format!("{} is missing{}", program.name, problem.unwrap_or_default()));
        };
        let bytes = self.read_program(entry)?;
        for (_, other) in others.iter().filter(|(rank, _)| rank == best) {
            if self.read_program(other)? != bytes {
                return Err(format!(
                    "{} and {} differ, and either could be meant; a submission is one student's work",
                    entry.path, other.path
                ));
            }
        }
        let name = file_name(&entry.path);
        let rivals = others.iter().map(|(_, other)| &other.path);
        let rivals: Vec<_> = rivals.filter(|path| file_name(path) != name).collect();
        let taken = format!("for {}, took {}", program.name, entry.path);
        let note = match rivals.is_empty() {
            true => (!program.is_spelled(name)).then_some(taken),
            false => Some(format!("{taken} and not {}", some_of(&rivals))),
        };
        Ok(Found { entry: entry.clone(), bytes, note })
    }

    /// The file at `path` from the folder of `sibling`, in any letter case.
    pub fn beside(&self, sibling: &Entry, path: &str) -> Option<Entry> {
        let folder = &sibling.key[..sibling.key.rfind('/')?];
        let key = format!("{folder}{}", key_of(path));
        let matches = self.entries.get(file_name(&key))?.iter().filter(|entry| entry.key == key);
        matches.min_by_key(|entry| !entry.path.ends_with(path)).cloned()
    }

    /// Every file that could be `program`, the best first.
    fn candidates(&self, program: &Program) -> Vec<(Rank, Entry)> {
        let mut candidates: Vec<_> = self
            .matches(program)
            .map(|(likeness, entry)| {
                let version = entry.origin.version;
                let is_sent_again = version.is_some() && matches!(likeness, Likeness::Copy(_));
                let rank = Rank {
                    is_fallback: !likeness.is_own_name() && !is_sent_again,
                    version: Reverse(version),
                    depth: entry.key.matches('/').count(),
                    likeness,
                    differs_in_spelling: !program.is_spelled(file_name(&entry.path)),
                };
                (rank, entry.clone())
            })
            .collect();
        candidates.sort_by(|one, other| (one.0, &one.1.path).cmp(&(other.0, &other.1.path)));
        candidates
    }

    /// Every file that could be `program`, in no order.
    pub(super) fn matches(&self, program: &Program) -> impl Iterator<Item = (Likeness, &Entry)> {
        let (stem, folder) = (program.stem(), key_of(program.folder()));
        let alike = self.entries.range(stem.clone()..);
        let alike = alike.take_while(move |(name, _)| name.starts_with(&stem));
        let named = alike.filter_map(move |(name, entries)| {
            let likeness = program.likeness(name)?;
            // `ex-1.bdim` is no copy of `ex.bdim` if the cases ask for both.
            let is_another = || self.programs.iter().any(|other| other.has_own_name(name));
            (likeness.is_own_name() || !is_another())
                .then(|| entries.iter().map(move |entry| (likeness, entry)))
        });
        named.flatten().filter(move |(_, entry)| {
            entry.key[..entry.key.len() - file_name(&entry.key).len()].ends_with(&folder)
        })
    }

    /// Adds a file that is the whole submission. It stands for a program whatever it is called,
    /// if it is clear for which.
    pub(super) fn insert_sole_file(&mut self, mut entry: Entry) {
        let (name, extension) = (fold(file_name(&entry.path)), extension(&entry.path));
        let all = self.programs.iter();
        let named = all.clone().filter_map(|program| Some((program.likeness(&name)?, program)));
        let named = named.min_by_key(|(likeness, _)| *likeness).map(|(_, program)| program);
        let mut fitting: Vec<_> = all.clone().filter(|it| it.has_extension(&extension)).collect();
        if fitting.is_empty() {
            fitting.extend(all);
        }
        let only = fitting.first().filter(|first| fitting.iter().all(|it| it.name == first.name));
        if let Some(program) = named.or(only.copied()) {
            entry.key = key_of(&format!("{}{}", program.folder(), program.file_names()[0]));
        }
        self.insert(entry);
    }

    /// Treats a student's only upload as a sole file, unless it is clearly no program.
    pub(super) fn accept_sole_upload(&mut self) {
        let [entry] = self.all_entries().take(2).collect::<Vec<_>>()[..] else { return };
        if self.programs.iter().any(|program| program.may_be(&entry.path)) {
            let entry = entry.clone();
            self.entries.clear();
            self.insert_sole_file(entry);
        }
    }
}
