//! The sizes and SHA-256 digests by which checkpoints, records and bags identify files.

use std::fs::File;
use std::io::{self, BufReader, Read};
use std::path::Path;

use serde::{Deserialize, Serialize};
use sha2::Sha256;
use sha2::digest::Digest as _;

/// Files are read in pieces of this size, so that system calls cost little beside the hashing.
const READ_BYTES: usize = 1 << 18;

/// The size and SHA-256 of some content.
#[derive(Clone, Debug, Deserialize, PartialEq, Eq, Serialize)]
pub struct Digest {
    /// The size in bytes.
    pub size: u64,
    /// The SHA-256 in lower-case hex.
    pub sha256: String,
}

impl Digest {
    /// The digest of `content`.
    pub fn of(content: &[u8]) -> Self {
        Self { size: content.len() as u64, sha256: format!("{:x}", Sha256::digest(content)) }
    }

    /// The digest of the file at `path`.
    ///
    /// # Errors
    ///
    /// Fails if it cannot be read, or is not a regular file: reading a pipe could wait for ever.
    pub fn of_file(path: &Path) -> io::Result<Self> {
        if !path.metadata()?.is_file() {
            return Err(io::Error::other("it is not a regular file"));
        }
        Self::of_reader(File::open(path)?)
    }

    pub(crate) fn of_reader(content: impl Read) -> io::Result<Self> {
        let mut hasher = Sha256::new();
        let size = io::copy(&mut BufReader::with_capacity(READ_BYTES, content), &mut hasher)?;
        Ok(Self { size, sha256: format!("{:x}", hasher.finalize()) })
    }
}
