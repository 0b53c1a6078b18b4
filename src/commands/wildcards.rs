//! Expands `*` and `?` in paths, which the shells of Windows leave to each program.
//!
//! No name on Windows can hold either character, so quotes need no attention. Words that are not
//! paths, such as the text of `--input`, stay as they are.

use std::collections::HashSet;
use std::env;
use std::ffi::{OsStr, OsString};
use std::path::PathBuf;

use clap::{ArgMatches, Command};
use glob::MatchOptions;

/// The process's arguments, with each pattern of paths replaced by what it matches.
pub fn expanded_arguments(relic: Command) -> Vec<OsString> {
    let words: Vec<_> = env::args_os().collect();
    let Ok(matches) = relic.ignore_errors(true).try_get_matches_from(&words) else { return words };
    let paths = paths_in(&matches);
    let expand = |word: OsString| {
        paths.contains(word.as_os_str()).then(|| matching(&word)).flatten().unwrap_or(vec![word])
    };
    words.into_iter().flat_map(expand).collect()
}

/// The arguments that the innermost subcommand parses as paths.
fn paths_in(matches: &ArgMatches) -> HashSet<&OsStr> {
    if let Some((_, inner)) = matches.subcommand() {
        return paths_in(inner);
    }
    let values =
        matches.ids().filter_map(|id| matches.try_get_many::<PathBuf>(id.as_str()).ok()?);
    values.flatten().map(|path| path.as_os_str()).collect()
}

/// The paths that match the pattern `word`.
///
/// Returns `None` if it is not a pattern, matches nothing, or passes through an unreadable folder.
/// The word is then passed on unchanged, and the command reports that it cannot open it.
fn matching(word: &OsStr) -> Option<Vec<OsString>> {
    let pattern = word.to_str().filter(|text| text.contains(['*', '?']))?;
    let options = MatchOptions { case_sensitive: false, ..MatchOptions::new() };
    // Brackets are common in the names of downloads, and are not wildcards on Windows.
    let found = glob::glob_with(&pattern.replace('[', "[[]"), options).ok()?;
    let found = found.collect::<Result<Vec<_>, _>>().ok()?;
    // As on Unix, only a pattern that starts with a dot finds `.git` or `.DS_Store`.
    let is_hidden = |name: &OsStr| name.as_encoded_bytes().starts_with(b".");
    let wants_hidden = PathBuf::from(word).file_name().is_some_and(is_hidden);
    let wanted = |path: &PathBuf| wants_hidden || !path.file_name().is_some_and(is_hidden);
    let found: Vec<_> = found.into_iter().filter(wanted).map(PathBuf::into_os_string).collect();
    (!found.is_empty()).then_some(found)
}
