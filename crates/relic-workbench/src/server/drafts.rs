//! Unsaved text, kept for the next `relic debug` on the same file.
//!
//! A browser keeps separate storage for each port, and the port changes from one start to the next.
//! So the server keeps a copy in the user's state folder. Each start writes a file of its own, and
//! an earlier one is removed only when the user has restored or discarded it.

use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};
use std::{env, fs};

use relic_core::files::{canonical_path, replace_file};
use serde_json::Value;

use crate::response::{Response, RouteResult, unprocessable};

pub struct Drafts {
    /// `None` where the user has no folder for them.
    folder: Option<PathBuf>,
    /// The start of the name of each draft of this file.
    prefix: String,
    own_name: String,
    /// The earlier draft that was last offered to the page.
    offered: Mutex<Option<PathBuf>>,
}

impl Drafts {
    /// The drafts of `file` or, if there is none, of the working directory. `id` distinguishes this
    /// start of the server from others.
    pub fn new(file: Option<&Path>, id: u64) -> Self {
        let prefix =
            format!("{:016x}-", stable_hash(&canonical_path(file.unwrap_or(Path::new(".")))));
        let (own_name, offered) = (format!("{prefix}{id:016x}.json"), Mutex::new(None));
        Self { folder: state_folder().map(|it| it.join("relic/drafts")), prefix, own_name, offered }
    }

    /// Saves `draft`, or removes this start's draft if `draft` is null.
    pub fn keep(&self, draft: Value) -> RouteResult {
        let written = self.write(&draft);
        written
            .map_err(|error| unprocessable(format!("the unsaved text has no backup: {error}")))?;
        Ok(Response::json(Value::Null))
    }

    /// The latest draft that another start has left, or null.
    pub fn offer(&self) -> Response {
        let (path, draft) = self.latest_of_others().unzip();
        *self.offered.lock().unwrap_or_else(PoisonError::into_inner) = path;
        Response::json(draft.unwrap_or_default())
    }

    pub fn discard_offered(&self) -> RouteResult {
        let offered = self.offered.lock().unwrap_or_else(PoisonError::into_inner).take();
        let removed = offered.map_or(Ok(()), |path| remove(&path));
        removed.map_err(|error| unprocessable(format!("the draft cannot be removed: {error}")))?;
        Ok(Response::json(Value::Null))
    }

    fn write(&self, draft: &Value) -> io::Result<()> {
        if draft.is_null() {
            return self.folder.iter().try_for_each(|folder| remove(&folder.join(&self.own_name)));
        }
        let folder = self.folder.as_ref().ok_or_else(|| io::Error::other("no home folder"))?;
        let path = folder.join(&self.own_name);
        let mut builder = fs::DirBuilder::new();
        // On a shared computer, other users must not be able to read a student's work.
        #[cfg(unix)]
        std::os::unix::fs::DirBuilderExt::mode(&mut builder, 0o700);
        builder.recursive(true).create(folder)?;
        replace_file(&path, |mut file| file.write_all(draft.to_string().as_bytes()))
    }

    fn latest_of_others(&self) -> Option<(PathBuf, Value)> {
        let is_earlier = |name: &str| name.starts_with(&self.prefix) && name != self.own_name;
        let entries = fs::read_dir(self.folder.as_ref()?).ok()?.flatten();
        let mut drafts: Vec<_> =
            entries.filter(|entry| entry.file_name().to_str().is_some_and(is_earlier)).collect();
        drafts.sort_by_cached_key(|entry| entry.metadata().and_then(|it| it.modified()).ok());
        drafts.iter().rev().find_map(|entry| {
            Some((entry.path(), serde_json::from_slice(&fs::read(entry.path()).ok()?).ok()?))
        })
    }
}

fn remove(path: &Path) -> io::Result<()> {
    match fs::remove_file(path) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(()),
        result => result,
    }
}

/// The user's folder for state that programs keep between runs.
fn state_folder() -> Option<PathBuf> {
    let named = |name| env::var_os(name).map(PathBuf::from).filter(|path| path.is_absolute());
    let in_home = || Some(env::home_dir()?.join(".local/state"));
    named("XDG_STATE_HOME").or_else(|| named("LOCALAPPDATA")).or_else(in_home)
}

/// FNV-1a. The standard hasher may change with the compiler, and drafts must survive an upgrade.
fn stable_hash(path: &Path) -> u64 {
    const OFFSET_BASIS: u64 = 0xcbf2_9ce4_8422_2325;
    const PRIME: u64 = 0x0100_0000_01b3;
    let bytes = path.as_os_str().as_encoded_bytes().iter();
    bytes.fold(OFFSET_BASIS, |hash, &byte| (hash ^ u64::from(byte)).wrapping_mul(PRIME))
}
