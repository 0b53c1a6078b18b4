//! Writes the output files that a user names on the command line.

use std::fs::File;
use std::io;
use std::path::Path;

use anyhow::{Context, Result};
use relic_core::files::{PartialFile, is_stream, replace_file};

/// Checks that [`write_named`] can write `path`, so that a long run does not fail at its end.
pub fn check_writable(path: &Path) -> Result<()> {
    if is_stream(path) {
        return Ok(());
    }
    let in_place = |error| File::options().write(true).open(path).map(drop).map_err(|_| error);
    PartialFile::through_links(path).map(drop).or_else(in_place).with_context(|| unwritable(path))
}

/// Writes the file at `path` with `fill`. Where possible, an existing file is replaced atomically.
pub fn write_named(path: &Path, fill: impl Fn(&File) -> io::Result<()>) -> Result<()> {
    replace_file(path, fill).with_context(|| unwritable(path))
}

/// The message for a file that cannot be written.
pub fn unwritable(path: &Path) -> String {
    format!("{}: cannot write it", path.display())
}
