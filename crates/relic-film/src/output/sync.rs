//! Putting finished files on disk, before a checkpoint or a report says that they exist.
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
use crate::FileError;

/// Above this many files, one sync of the whole file system is quicker than one for each. Below
/// it that is avoided, since it also waits for what other programs have written.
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

    /// The work of syncing those in `folder` that are not yet on disk.
    pub fn pending(&self, folder: &Path) -> PendingSync {
        let names = self.names[self.synced.load(Ordering::SeqCst)..].to_vec();
        let synced = Arc::clone(&self.synced);
        PendingSync { folder: folder.to_owned(), names, synced, total: self.names.len() }
    }
}

/// Files to put on disk, which any thread may do. If it is not done, they are in the next one too.
#[derive(Debug)]
pub struct PendingSync {
    folder: PathBuf,
    names: Vec<Name>,
    synced: Arc<AtomicUsize>,
    /// What `synced` becomes.
    total: usize,
}

impl PendingSync {
    /// Syncs the files and their folder, unless that stops being `wanted`. Gives whether it did.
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
        // Finished files may be taken away while the run goes on, and some hosts cannot sync.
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

/// Whether everything on the file system of `folder` is now on disk. After a failure the files are
/// synced one by one, which shows whether it concerns them.
#[cfg(target_os = "linux")]
fn sync_file_system(folder: &Path) -> bool {
    File::open(folder).is_ok_and(|folder| rustix::fs::syncfs(folder).is_ok())
}

#[cfg(not(target_os = "linux"))]
fn sync_file_system(_: &Path) -> bool {
    false
}
