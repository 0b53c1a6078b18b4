//! What may be wrong with a reel.

use std::fmt;

use serde::Serialize;

/// One reason why a program may not get the frames that it asks for.
#[derive(Clone, Debug, Serialize)]
pub struct Problem {
    kind: Kind,
    /// The names of the files concerned. For a gap, those on either side of it.
    files: Vec<String>,
    message: String,
}

/// The `kind` of a problem in the report of `relic scans`.
#[derive(Clone, Copy, Debug, Serialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Kind {
    /// The folder has no frames.
    Empty,
    /// Some frame numbers are missing.
    Gap,
    /// Several files have the same frame number.
    Twins,
    /// A name does not fit the pattern of the others.
    Stray,
    /// The names sort in another order than their numbers.
    OutOfOrder,
    /// A picture is in a format that is not read.
    OtherFormat,
    /// A file cannot be read or decoded.
    Unreadable,
    /// A frame does not have the usual size.
    OddSize,
}

impl Problem {
    pub(super) fn new(kind: Kind, files: &[&str], message: String) -> Self {
        Self { kind, files: files.iter().map(|&name| name.to_owned()).collect(), message }
    }
}

impl fmt::Display for Problem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}
