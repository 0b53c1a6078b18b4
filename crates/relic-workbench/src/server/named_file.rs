//! The file on the command line. It is the one program that is ever written: no request carries a
//! path.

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
use crate::response::{Answer, Response, Status, unusable};

pub struct NamedFile {
    path: PathBuf,
    name: String,
    loader: Arc<dyn Loader>,
    /// Held while saving, so that two tabs cannot both find the version that they expect.
    saving: Mutex<()>,
}

#[derive(Deserialize)]
pub struct Save {
    text: String,
    /// What the page believes to be on disk. `None` overwrites whatever is there.
    version: Option<String>,
    /// Whether the user has agreed to change the file's encoding to UTF-8.
    #[serde(default)]
    utf8: bool,
}

impl NamedFile {
    pub fn new(path: PathBuf, loader: Arc<dyn Loader>) -> Self {
        Self { name: path.display().to_string(), path, loader, saving: Mutex::new(()) }
    }

    pub fn open(&self) -> Answer {
        Ok(Response::json(json!(self.read().map_err(unusable)?)))
    }

    /// Replaces the file, whole or not at all.
    pub fn save(&self, request: Save) -> Answer {
        let _saving = self.saving.lock().unwrap_or_else(PoisonError::into_inner);
        let name = &self.name;
        let failed = |error: io::Error| unusable(format!("{name}: cannot save it: {error}"));
        if self.read().is_ok_and(|document| document.text.is_none()) {
            return Err(unusable(format!("{name} is not a text for the editor")));
        }
        check_length(&request.text).map_err(unusable)?;
        let old = self.read_start().map_err(failed)?;
        if request.version.is_some_and(|expected| expected != version(old.as_deref())) {
            return Err(Status::Conflict.because(format!("{name} has changed on disk")));
        }
        // Replacing needs no leave to write the file itself, so that is checked here.
        if fs::metadata(&self.path).is_ok_and(|metadata| metadata.permissions().readonly()) {
            return Err(unusable(format!("{name}: cannot save it: it is read-only")));
        }
        let bytes = encoding::encode_like(&old.unwrap_or_default(), &request.text, request.utf8)
            .map_err(|reason| Status::UnsupportedMediaType.because(format!("{name} {reason}")))?;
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
        // A binary may be huge and is never saved, so its date will do for a version.
        let mut document = Document::new(loader, name, Origin::Disk, None)?;
        document.version = version(fs::metadata(&self.path).and_then(|it| it.modified()).ok());
        Ok(document)
    }

    /// Enough of the file to tell whether the editor can hold it. `None` if it does not exist.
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
