//! Opening and saving programs. The one file that is ever written is the one named on the command
//! line: no request carries a path.

use std::fs::{self, File};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use relic_core::Source;
use serde::Serialize;

use crate::{Loader, Origin};

/// The largest text in the editor. A larger program shows as its instructions.
pub(crate) const MAX_EDITED_BYTES: usize = 2 << 20;

/// What there is to open.
#[derive(Default)]
pub struct Shelf {
    /// The file named on the command line. It need not exist yet.
    pub file: Option<PathBuf>,
    pub examples: Vec<Example>,
    /// The machine of the empty program that the page starts with, where no file is named.
    pub machine: Option<String>,
    /// The text of `--input`.
    pub input: Option<String>,
}

pub struct Example {
    pub name: String,
    pub bytes: &'static [u8],
}

/// A program as the page opens it.
#[derive(Debug, Serialize)]
pub(crate) struct Document {
    name: String,
    machine: &'static str,
    origin: Origin,
    /// None for what the editor does not show.
    pub text: Option<String>,
    /// Stands for the bytes that it was read from.
    pub version: String,
}

pub(crate) enum SaveError {
    ChangedOnDisk,
    Failed(String),
}

impl Document {
    pub fn new(
        loader: &dyn Loader,
        name: &str,
        origin: Origin,
        bytes: Option<&[u8]>,
    ) -> Result<Self, String> {
        let format = loader.format_of(name, origin)?;
        let source = Some(bytes.unwrap_or_default());
        let source = source.filter(|bytes| format.is_source && bytes.len() <= MAX_EDITED_BYTES);
        let source = source.map(|bytes| Source::decode(name, bytes)).transpose();
        let source = source.map_err(|error| format!("{name}: {}", error.message()))?;
        let (name, text) = (name.to_owned(), source.map(|source| source.text().to_owned()));
        Ok(Self { name, machine: format.machine, origin, text, version: version(bytes) })
    }

    pub fn read(loader: &dyn Loader, path: &Path) -> Result<Self, String> {
        let name = path.display().to_string();
        if loader.format_of(&name, Origin::Disk)?.is_source {
            let bytes =
                read_start(path).map_err(|cause| format!("{name}: cannot read it: {cause}"))?;
            return Self::new(loader, &name, Origin::Disk, bytes.as_deref());
        }
        // A binary may be huge and is never saved, so its date will do for a version.
        let date = fs::metadata(path).and_then(|metadata| metadata.modified()).ok();
        Ok(Self { version: version(date), ..Self::new(loader, &name, Origin::Disk, None)? })
    }
}

/// Writes `text` over the file, unless that is no longer the `expected` version. Gives the new one.
pub(crate) fn save(path: &Path, text: &str, expected: Option<&str>) -> Result<String, SaveError> {
    let failed = |error| SaveError::Failed(format!("{}: cannot save it: {error}", path.display()));
    let old = read_start(path).map_err(failed)?;
    if expected.is_some_and(|expected| expected != version(old.as_deref())) {
        return Err(SaveError::ChangedOnDisk);
    }
    let had_crlf = old.is_some_and(|bytes| bytes.contains(&b'\r'));
    let text = if had_crlf { text.replace('\n', "\r\n") } else { text.to_owned() };
    // In place, so that links and permissions stay and no second file appears.
    fs::write(path, &text).map_err(failed)?;
    Ok(version(Some(text.as_bytes())))
}

/// Enough of a file to tell whether the editor can hold it. None if there is no such file.
fn read_start(path: &Path) -> io::Result<Option<Vec<u8>>> {
    let file = match File::open(path) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(None),
        file => file?,
    };
    let mut bytes = Vec::new();
    file.take(MAX_EDITED_BYTES as u64 + 1).read_to_end(&mut bytes)?;
    Ok(Some(bytes))
}

fn version(content: impl Hash) -> String {
    let mut hasher = DefaultHasher::new();
    content.hash(&mut hasher);
    format!("{:016x}", hasher.finish())
}
