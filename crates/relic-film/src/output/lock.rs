//! The lock that keeps two runs from writing to one folder.

use std::fs::{self, File, TryLockError};
use std::io;
use std::path::{Path, PathBuf};

/// A file is locked, and not the folder, since NFS and Windows cannot lock a folder.
pub(super) const LOCK_NAME: &str = ".relic.lock";
/// Each further attempt means that yet another run held the lock a moment ago.
const ATTEMPTS: usize = 10;

/// Held until it is dropped, which removes its file. The host frees the lock of a killed process,
/// so a file that is left behind stops nobody.
#[derive(Debug)]
pub(super) struct FolderLock {
    path: PathBuf,
    _file: File,
}

impl FolderLock {
    /// Locks `folder`, or gives `None` if another run has. On a file system without locks this
    /// always succeeds.
    pub fn acquire(folder: &Path) -> io::Result<Option<Self>> {
        let path = folder.join(LOCK_NAME);
        for _ in 0..ATTEMPTS {
            let file = File::options().write(true).create(true).truncate(false).open(&path);
            // Another user's file may be read-only, which is enough on a local disk.
            let file = file.or_else(|error| File::open(&path).map_err(|_| error))?;
            if let Err(TryLockError::WouldBlock) = file.try_lock() {
                return Ok(None);
            }
            // The last holder may have removed the file between the opening and the locking.
            if is_still_at(&file, &path) {
                return Ok(Some(Self { path, _file: file }));
            }
        }
        Ok(None)
    }
}

impl Drop for FolderLock {
    fn drop(&mut self) {
        let _ = fs::remove_file(&self.path);
    }
}

#[cfg(unix)]
fn is_still_at(file: &File, path: &Path) -> bool {
    use std::os::unix::fs::MetadataExt;
    let inode = |found: io::Result<fs::Metadata>| found.ok().map(|found| found.ino());
    inode(file.metadata()) == inode(fs::metadata(path))
}

#[cfg(not(unix))]
fn is_still_at(_: &File, path: &Path) -> bool {
    path.exists()
}
