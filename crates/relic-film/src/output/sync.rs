//! Syncs finished files to disk, before a checkpoint or a report says that they exist.
//!
//! A sync after each file would make a run of many pictures wait for the disk each time. So the
//! files are only listed as they are finished, and synced together.

use std::fs::File;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use relic_core::files::{sync_folder, sync_folder_of};

use super::name::Name;
use crate::error::FileError;

/// Above this many files, one sync of the whole file system is quicker than one for each file. For
/// fewer it is avoided, since it also waits for what other programs have written.
const MAX_SYNCED_SINGLY: usize = 64;

/// The files that this process has finished, and how many of them are known to be on disk.
#[derive(Debug, Default)]
pub(super) struct Finished {
    names: Vec<Name>,
    synced: Arc<AtomicUsize>,
}

impl Finished {
    pub fn push(&mut self, name: Name) {
        self.names.push(name);
    }

    /// The work of syncing the files that are not yet on disk. They are in `folder`.
    pub fn pending(&self, folder: &Path) -> PendingSync {
        let names = self.names[self.synced.load(Ordering::SeqCst)..].to_vec();
        let synced = Arc::clone(&self.synced);
        PendingSync { folder: folder.to_owned(), names, synced, total: self.names.len() }
    }
}

/// Files that are to be synced, which any thread may do. If this is dropped unrun, the next
/// `PendingSync` includes them again.
#[derive(Debug)]
pub struct PendingSync {
    folder: PathBuf,
    names: Vec<Name>,
    synced: Arc<AtomicUsize>,
    /// What `synced` becomes.
    total: usize,
}

impl PendingSync {
    /// Syncs the files and their folder. It gives up as soon as `wanted` returns false, and returns
    /// whether it finished.
    ///
    /// # Errors
    ///
    /// Fails if the disk reports that a file could not be written.
    pub fn run(self, wanted: impl Fn() -> bool) -> Result<bool, FileError> {
        if self.names.is_empty() {
            return Ok(true);
        }
        if self.names.len() <= MAX_SYNCED_SINGLY || !sync_file_system(&self.folder) {
            for name in &self.names {
                if !wanted() {
                    return Ok(false);
                }
                sync_file(&self.folder.join(name.to_string()))?;
            }
        }
        sync_folder(&self.folder);
        sync_folder_of(&self.folder);
        self.synced.fetch_max(self.total, Ordering::SeqCst);
        Ok(true)
    }
}

fn sync_file(path: &Path) -> Result<(), FileError> {
    // Windows syncs only a file that is open for writing, and Unix any file.
    let file = File::options().read(true).write(cfg!(windows)).open(path);
    match file.and_then(|file| file.sync_all()) {
        // The user may move finished files away during the run, and some file systems cannot sync.
        Err(error)
            if !matches!(
                error.kind(),
                ErrorKind::NotFound
                    | ErrorKind::PermissionDenied
                    | ErrorKind::Unsupported
                    | ErrorKind::InvalidInput
            ) =>
        {
            Err(FileError::writing(path)(error))
        }
        _ => Ok(()),
    }
}

/// Syncs the whole file system of `folder`, and returns whether that worked. After a failure the
/// caller syncs the files one by one, which shows whether they are affected.
#[cfg(target_os = "linux")]
fn sync_file_system(folder: &Path) -> bool {
    File::open(folder).is_ok_and(|folder| rustix::fs::syncfs(folder).is_ok())
}

#[cfg(not(target_os = "linux"))]
fn sync_file_system(_: &Path) -> bool {
    false
}
