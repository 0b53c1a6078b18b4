//! What may be wrong with a reel.

use std::fmt;

use serde::Serialize;

/// One reason to doubt that the program will get the frames that it asks for.
#[derive(Clone, Debug, Serialize)]
pub struct Problem {
    kind: Kind,
    /// The names of the files concerned. For a gap, those on either side of it.
    files: Vec<String>,
    message: String,
}

#[derive(Clone, Copy, Debug, Serialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Kind {
    Empty,
    Gap,
    Twins,
    Stray,
    OutOfOrder,
    OtherFormat,
    Unreadable,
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
