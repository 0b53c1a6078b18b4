//! Reads and saves the file named on the command line. It is the only program that the server
//! writes, since no request carries a path.

use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::PathBuf;
use std::sync::{Arc, Mutex, PoisonError};

use relic_core::files::replace_file;
use serde::Deserialize;
use serde_json::json;

use super::encoding;
use crate::documents::{Document, MAX_EDITED_BYTES, check_length, version};
use crate::loader::{Loader, Origin, format_of};
use crate::response::{Response, RouteResult, Status, unprocessable};

pub struct NamedFile {
    path: PathBuf,
    name: String,
    loader: Arc<dyn Loader>,
    /// Held while saving, so that two tabs cannot both pass the check of the version.
    saving: Mutex<()>,
}

#[derive(Deserialize)]
pub struct SaveRequest {
    text: String,
    /// The version that the page expects on disk. `None` overwrites whatever is there.
    version: Option<String>,
    /// Whether the user has agreed to change the file's encoding to UTF-8.
    #[serde(default)]
    utf8: bool,
}

impl NamedFile {
    pub fn new(path: PathBuf, loader: Arc<dyn Loader>) -> Self {
        Self { name: path.display().to_string(), path, loader, saving: Mutex::new(()) }
    }

    pub fn open(&self) -> RouteResult {
        Ok(Response::json(json!(self.read().map_err(unprocessable)?)))
    }

    /// Replaces the file atomically.
    pub fn save(&self, request: SaveRequest) -> RouteResult {
        let _saving = self.saving.lock().unwrap_or_else(PoisonError::into_inner);
        let name = &self.name;
        let failed = |error: io::Error| unprocessable(format!("{name}: cannot save it: {error}"));
        if self.read().is_ok_and(|document| document.text.is_none()) {
            return Err(unprocessable(format!("{name} is not a text for the editor")));
        }
        check_length(&request.text).map_err(unprocessable)?;
        let old = self.read_start().map_err(failed)?;
        if request.version.is_some_and(|expected| expected != version(old.as_deref())) {
            return Err(Status::Conflict.with_reason(format!("{name} has changed on disk")));
        }
        // Renaming over a file needs no permission to write that file, so check for it here.
        if fs::metadata(&self.path).is_ok_and(|metadata| metadata.permissions().readonly()) {
            return Err(unprocessable(format!("{name}: cannot save it: it is read-only")));
        }
        let bytes = encoding::encode_like(&old.unwrap_or_default(), &request.text, request.utf8)
            .map_err(|reason| {
                Status::UnsupportedMediaType.with_reason(format!("{name} {reason}"))
            })?;
        replace_file(&self.path, |mut file| file.write_all(&bytes)).map_err(failed)?;
        Ok(Response::json(json!({"version": version(Some(&bytes[..]))})))
    }

    fn read(&self) -> Result<Document, String> {
        let (loader, name) = (&*self.loader, &self.name);
        if format_of(loader, name, Origin::Disk)?.is_source {
            let unreadable = |cause| format!("{name}: cannot read it: {cause}");
            let bytes = self.read_start().map_err(unreadable)?;
            return Document::new(loader, name, Origin::Disk, bytes.as_deref());
        }
        // A binary may be huge and is never saved, so its modification time serves as its version.
        let mut document = Document::new(loader, name, Origin::Disk, None)?;
        document.version = version(fs::metadata(&self.path).and_then(|it| it.modified()).ok());
        Ok(document)
    }

    /// The file, cut off one byte past what the editor can hold. `None` if it does not exist.
    fn read_start(&self) -> io::Result<Option<Vec<u8>>> {
        let file = match File::open(&self.path) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(None),
            file => file?,
        };
        let mut bytes = Vec::new();
        file.take(MAX_EDITED_BYTES as u64 + 1).read_to_end(&mut bytes)?;
        Ok(Some(bytes))
    }
}
