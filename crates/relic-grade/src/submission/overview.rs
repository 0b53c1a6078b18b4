//! Detects a submission that is really a whole class, so that the teacher can be told of `--class`.

use std::collections::BTreeSet;

use super::Submission;
use crate::files::names::{extension, is_archive};

impl Submission<'_> {
    /// The paths of all the files that have been listed.
    pub fn paths(&self) -> Vec<&str> {
        self.all_entries().map(|entry| &*entry.path).collect()
    }

    /// The files, folders or archives that could each be a student's work, if there are several.
    ///
    /// It looks only at what has been listed, so call it after the programs have been looked up,
    /// which may open archives.
    pub fn likely_students(&self) -> Option<Vec<&str>> {
        let mut found = BTreeSet::new();
        for program in self.programs {
            let paths: Vec<_> = self.matches(program).map(|(_, entry)| &*entry.path).collect();
            found.extend(paths.iter().copied());
            let archives = self.unopened.iter().map(|archive| &*archive.path);
            let holders = holders(&paths, archives.collect());
            if holders.len() > 1 {
                return Some(holders);
            }
        }
        // As in a folder of `one.bdim`, `two.bdim`, ... where the cases ask for `gcd.bdim`.
        let is_program = |path: &&str| {
            let extension = extension(path);
            self.programs.iter().any(|program| program.has_extension(&extension))
        };
        let others = self.paths().into_iter().filter(|path| !found.contains(path));
        let others: Vec<_> = others.filter(is_program).collect();
        let is_any_missing = self.programs.iter().any(|it| self.matches(it).next().is_none());
        let is_flat_class = others.len() > found.len().max(1) && is_any_missing;
        is_flat_class.then_some(others)
    }
}

/// The sibling folders and archives that could each be one student's: those that contain one of the
/// `copies` of a program, or that are or contain one of the `unopened` archives.
fn holders<'a>(copies: &[&'a str], unopened: Vec<&'a str>) -> Vec<&'a str> {
    let Some(first) = copies.first() else { return Vec::new() };
    let all: Vec<_> = copies.iter().copied().chain(unopened).collect();
    let folder_ends = first.rmatch_indices('/').map(|(at, _)| at + 1);
    let is_shared = |&end: &usize| all.iter().all(|path| path.starts_with(&first[..end]));
    let shared = folder_ends.into_iter().find(is_shared).unwrap_or(0);
    let is_at_top = |path: &&str| !path[shared..].contains('/');
    // Archives beside a program are more likely its author's backups than other students.
    let counts_archives = !copies.iter().any(is_at_top);
    let holders = all.iter().filter_map(|path| match path[shared..].find('/') {
        Some(end) => Some(&path[..shared + end]),
        None => (counts_archives && is_archive(path)).then_some(*path),
    });
    holders.collect::<BTreeSet<_>>().into_iter().collect()
}
