//! What went wrong with a file or folder.

use std::fmt::Display;
use std::io;
use std::path::{Path, PathBuf};

use relic_core::Stop;

/// A file or folder that cannot be used, and why.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{}: {cause}", path.display())]
pub struct FileError {
    path: PathBuf,
    cause: String,
}

impl FileError {
    /// What is wrong, without the path.
    pub(crate) fn cause(&self) -> &str {
        &self.cause
    }

    /// An error about `path`. The `cause` is a phrase such as "it is not a folder".
    #[doc(hidden)]
    pub fn new(path: &Path, cause: impl Display) -> Self {
        Self { path: path.to_owned(), cause: cause.to_string() }
    }

    /// Returns a function that turns an I/O error into an error about reading `path`.
    #[doc(hidden)]
    pub fn reading(path: &Path) -> impl Fn(io::Error) -> Self {
        move |error| Self::new(path, format_args!("cannot read it: {error}"))
    }

    /// Returns a function that turns an I/O error into an error about writing `path`.
    #[doc(hidden)]
    pub fn writing(path: &Path) -> impl Fn(io::Error) -> Self {
        move |error| Self::new(path, format_args!("cannot write it: {error}"))
    }
}

impl From<FileError> for Stop {
    fn from(error: FileError) -> Self {
        Self::Fault(error.to_string())
    }
}
