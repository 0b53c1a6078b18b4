//! The lock that keeps two runs from writing to one folder.

use std::fs::{self, File, TryLockError};
use std::io;
use std::path::{Path, PathBuf};

/// The name of the lock file. The folder itself is not locked, since NFS and Windows cannot do
/// that.
pub(super) const LOCK_NAME: &str = ".relic.lock";
/// The most attempts to lock. One is repeated only if another run removed the lock file at that
/// very moment.
const MAX_ATTEMPTS: usize = 10;

/// A lock that is held until it is dropped, which removes its file. The operating system frees the
/// lock of a killed process, so a file that is left behind blocks nothing.
#[derive(Debug)]
pub(super) struct FolderLock {
    path: PathBuf,
    _file: File,
}

impl FolderLock {
    /// Locks `folder`, or returns `None` if another run has. On a file system without locks this
    /// always succeeds.
    pub fn acquire(folder: &Path) -> io::Result<Option<Self>> {
        let path = folder.join(LOCK_NAME);
        for _ in 0..MAX_ATTEMPTS {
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
