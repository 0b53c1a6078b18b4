//! Finds the file that a student meant as a program.
//!
//! Students' files arrive renamed, duplicated and packed in archives, so every file that could be
//! the program gets a [`Rank`], and the best is taken:
//!
//! 1. The name that was asked for beats a changed one such as `gcd (1).bdim`, even from inside an
//!    archive. So archives are opened before a changed name is accepted.
//! 2. If the platform gives the order of the uploads, a later one beats an earlier one.
//! 3. A file nearer the top beats one deeper down.
//! 4. A closer name beats a less close one.
//!
//! If two files tie and their contents differ, the lookup fails instead of guessing.

use std::cmp::Reverse;

use super::{Entry, Submission, key_of};
use crate::Reason;
use crate::cases::{NameMatch, Program};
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

/// How well a file fits a program. Smaller is better, and the fields are compared in this order.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Rank {
    /// The name is not the one that was asked for.
    is_fallback: bool,
    version: Reverse<Version>,
    depth: usize,
    name_match: NameMatch,
    differs_in_spelling: bool,
}

impl Submission<'_> {
    /// Finds and reads the file of `program`.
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
        let alternatives = others.iter().map(|(_, other)| &other.path);
        let alternatives: Vec<_> = alternatives.filter(|path| file_name(path) != name).collect();
        let taken = format!("for {}, took {}", program.name, entry.path);
        let note = match alternatives.is_empty() {
            true => (!program.is_exact_name(name)).then_some(taken),
            false => Some(format!("{taken} and not {}", some_of(&alternatives))),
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
            .map(|(name_match, entry)| {
                let version = entry.origin.version;
                // Canvas renames a second upload of a file as a copy, so that counts as the right
                // name.
                let is_reupload = version.is_some() && matches!(name_match, NameMatch::Copy(_));
                let rank = Rank {
                    is_fallback: !name_match.is_requested_name() && !is_reupload,
                    version: Reverse(version),
                    depth: entry.key.matches('/').count(),
                    name_match,
                    differs_in_spelling: !program.is_exact_name(file_name(&entry.path)),
                };
                (rank, entry.clone())
            })
            .collect();
        candidates.sort_by(|one, other| (one.0, &one.1.path).cmp(&(other.0, &other.1.path)));
        candidates
    }

    /// Every file that could be `program`, in no order.
    pub(super) fn matches(&self, program: &Program) -> impl Iterator<Item = (NameMatch, &Entry)> {
        let (stem, folder) = (program.stem(), key_of(program.folder()));
        let alike = self.entries.range(stem.clone()..);
        let alike = alike.take_while(move |(name, _)| name.starts_with(&stem));
        let named = alike.filter_map(move |(name, entries)| {
            let name_match = program.name_match(name)?;
            // `ex-1.bdim` is no copy of `ex.bdim` if the cases ask for both.
            let is_another = || self.programs.iter().any(|other| other.has_requested_name(name));
            (name_match.is_requested_name() || !is_another())
                .then(|| entries.iter().map(move |entry| (name_match, entry)))
        });
        named.flatten().filter(move |(_, entry)| {
            entry.key[..entry.key.len() - file_name(&entry.key).len()].ends_with(&folder)
        })
    }

    /// Adds a file that is the whole submission. Whatever its name, it is accepted as a program if
    /// it is clear which one it is meant to be.
    pub(super) fn insert_sole_file(&mut self, mut entry: Entry) {
        let (name, extension) = (fold(file_name(&entry.path)), extension(&entry.path));
        let all = self.programs.iter();
        let named = all.clone().filter_map(|program| Some((program.name_match(&name)?, program)));
        let named = named.min_by_key(|(name_match, _)| *name_match).map(|(_, program)| program);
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

    /// If a student uploaded just one file and it could be a program, treats it as the whole
    /// submission.
    pub(super) fn accept_sole_upload(&mut self) {
        let [entry] = self.all_entries().take(2).collect::<Vec<_>>()[..] else { return };
        if self.programs.iter().any(|program| program.may_be(&entry.path)) {
            let entry = entry.clone();
            self.entries.clear();
            self.insert_sole_file(entry);
        }
    }
}
