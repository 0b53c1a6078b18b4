//! Paths in a checkpoint's JSON, whose strings cannot hold a name that is not UTF-8.

use std::ffi::OsString;
use std::path::{self, Path, PathBuf};

use serde::{Deserialize, Serialize};

use crate::error::FileError;

/// An absolute path, as a checkpoint keeps it.
#[derive(Clone, Debug, Deserialize, PartialEq, Serialize)]
#[serde(untagged)]
pub enum SavedPath {
    /// A path that is valid UTF-8.
    Text(String),
    /// Any other path, as the host's bytes.
    Bytes(Vec<u8>),
}

impl SavedPath {
    /// Saves `path` as an absolute path, so that a run can be resumed from any working folder.
    ///
    /// # Errors
    ///
    /// Fails if the path is empty, or the working folder is gone.
    pub fn new(path: &Path) -> Result<Self, FileError> {
        let absolute = path::absolute(path).map_err(FileError::reading(path))?.into_os_string();
        let as_bytes = |path: OsString| Self::Bytes(path.into_encoded_bytes());
        Ok(absolute.into_string().map_or_else(as_bytes, Self::Text))
    }

    /// The path that was saved. Only Unix can restore bytes that are not UTF-8.
    pub fn to_path(&self) -> PathBuf {
        match self {
            Self::Text(text) => text.into(),
            #[cfg(unix)]
            Self::Bytes(bytes) => {
                <OsString as std::os::unix::ffi::OsStringExt>::from_vec(bytes.clone()).into()
            }
            #[cfg(not(unix))]
            Self::Bytes(bytes) => String::from_utf8_lossy(bytes).into_owned().into(),
        }
    }
}
