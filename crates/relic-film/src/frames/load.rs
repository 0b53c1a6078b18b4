//! Reads and decodes the file of one frame.

use std::fs;
use std::path::Path;

use relic_ivm::Frame;

use crate::digest::Digest;
use crate::error::FileError;
use crate::scan::decode_frame;

/// The largest image file.
const MAX_FILE_BYTES: u64 = 4 << 30;

/// A frame, with the digest of its file if that was asked for.
pub(super) type Loaded = Result<(Frame, Option<Digest>), FileError>;

pub(super) fn load(path: &Path, invert: bool, takes_digest: bool) -> Loaded {
    let metadata = fs::metadata(path).map_err(FileError::reading(path))?;
    if !metadata.is_file() || metadata.len() > MAX_FILE_BYTES {
        let limit = MAX_FILE_BYTES >> 30;
        return Err(FileError::new(path, format!("a frame is a file of at most {limit} GiB")));
    }
    let bytes = fs::read(path).map_err(FileError::reading(path))?;
    let frame = decode_frame(&path.display().to_string(), &bytes, invert)
        .map_err(|cause| FileError::new(path, format!("cannot decode this frame: {cause}")))?;
    Ok((frame, takes_digest.then(|| Digest::of(&bytes))))
}
