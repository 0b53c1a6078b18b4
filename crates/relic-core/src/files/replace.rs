//! Replaces a file atomically: the content is written under a temporary name, and renamed once it
//! is complete.
//!
//! A file with several hard links is the exception. Its complete new content is copied over the
//! old, so that all its names see it.

use std::ffi::OsString;
use std::fs::{self, File, Metadata};
use std::io::{self, ErrorKind, Seek, Write};
use std::path::{Path, PathBuf};

use super::identity::{is_stream, resolve};

const SUFFIX: &str = ".partial";

/// Writes a file that the user has named, and returns once it is on disk.
///
/// The old content stays until the new content is complete. The file keeps its permissions, and
/// links to it still lead to it. A device or a pipe is simply written to, and so is a file in a
/// folder where no new file may be made.
///
/// # Errors
///
/// Passes on the error of `fill` or of the file system. The error does not name the file.
pub fn replace_file(path: &Path, fill: impl FnOnce(&File) -> io::Result<()>) -> io::Result<()> {
    if is_stream(path) {
        return fill(&open_stream(path)?);
    }
    match PartialFile::through_links(path) {
        Ok(partial) => fill(partial.file()).and_then(|()| partial.commit_synced()),
        Err(error) if error.kind() == ErrorKind::PermissionDenied && path.is_file() => {
            let file = File::create(path)?;
            fill(&file).and_then(|()| file.sync_all())
        }
        Err(error) => Err(error),
    }
}

fn open_stream(path: &Path) -> io::Result<File> {
    // A standard stream may be a file. Opening it again would erase what it holds so far.
    #[cfg(unix)]
    {
        use std::os::fd::AsFd;

        use super::identity::{STANDARD_ERROR, STANDARD_OUTPUT};

        for (names, stream) in
            [(STANDARD_OUTPUT, io::stdout().as_fd()), (STANDARD_ERROR, io::stderr().as_fd())]
        {
            if names.iter().any(|name| path == *name) {
                return stream.try_clone_to_owned().map(File::from);
            }
        }
    }
    File::create(path)
}

/// A file being written as `.NAME.partial`. It is removed unless it is committed.
#[derive(Debug)]
pub struct PartialFile {
    file: File,
    partial: PathBuf,
    path: PathBuf,
    /// Whether to commit by copying into the old file. A rename would leave its other hard links
    /// with the old content.
    copies_back: bool,
    is_renamed: bool,
}

impl PartialFile {
    /// Starts the file that will have the name `path`, with the permissions of the file that has
    /// the name now. If that name is a link, the link is replaced and its target left alone.
    ///
    /// # Errors
    ///
    /// Fails if `path` is a folder, or if no file can be made beside it.
    pub fn create(path: &Path) -> io::Result<Self> {
        let old = fs::metadata(path).ok();
        let name = path.file_name().filter(|_| !old.as_ref().is_some_and(Metadata::is_dir));
        let mut hidden = OsString::from(".");
        hidden.extend([name.ok_or(ErrorKind::IsADirectory)?, SUFFIX.as_ref()]);
        let partial = path.with_file_name(hidden);
        let create = || File::options().read(true).write(true).create_new(true).open(&partial);
        let file = match create() {
            // A process that was killed has left its partial file behind.
            Err(error) if error.kind() == ErrorKind::AlreadyExists => {
                fs::remove_file(&partial).and_then(|()| create())
            }
            created => created,
        }?;
        if let Some(old) = old.filter(Metadata::is_file) {
            copy_permissions(&old, &file);
        }
        Ok(Self { file, partial, path: path.to_owned(), copies_back: false, is_renamed: false })
    }

    /// Like [`create`](Self::create), but all links to the file will lead to the new content.
    ///
    /// # Errors
    ///
    /// As for `create`.
    pub fn through_links(path: &Path) -> io::Result<Self> {
        let target = if path.is_symlink() { resolve(path) } else { path.to_owned() };
        let mut partial = Self::create(&target)?;
        partial.copies_back = has_hard_links(&target);
        Ok(partial)
    }

    /// Writes a whole file at once, as [`create`](Self::create) and [`commit`](Self::commit) do.
    ///
    /// # Errors
    ///
    /// Passes on the error of the file system, and leaves any old file as it was.
    pub fn write(path: &Path, content: &[u8]) -> io::Result<()> {
        let partial = Self::create(path)?;
        partial.file().write_all(content)?;
        partial.commit()
    }

    /// The open file, for reading and writing.
    pub fn file(&self) -> &File {
        &self.file
    }

    /// Gives the file its name, in place of any file that had it. This does not wait for the disk.
    ///
    /// # Errors
    ///
    /// Passes on the error of the file system.
    pub fn commit(mut self) -> io::Result<()> {
        if self.copies_back {
            let mut old = File::options().write(true).open(&self.path)?;
            self.file.rewind()?;
            let size = io::copy(&mut self.file, &mut old)?;
            return old.set_len(size).and_then(|()| old.sync_all());
        }
        fs::rename(&self.partial, &self.path)?;
        self.is_renamed = true;
        Ok(())
    }

    /// Like [`commit`](Self::commit), but returns only once the file and its name are on disk.
    ///
    /// # Errors
    ///
    /// Passes on the error of the file system.
    pub fn commit_synced(self) -> io::Result<()> {
        let path = self.path.clone();
        self.file.sync_all()?;
        self.commit()?;
        sync_folder_of(&path);
        Ok(())
    }
}

impl Drop for PartialFile {
    fn drop(&mut self) {
        if !self.is_renamed {
            let _ = fs::remove_file(&self.partial);
        }
    }
}

/// The name that a partial file called `name` was going to get.
pub fn final_name(name: &str) -> Option<&str> {
    name.strip_prefix('.')?.strip_suffix(SUFFIX)
}

/// Flushes the entries of `folder` to disk, on the hosts and file systems that can sync a folder.
pub fn sync_folder(folder: &Path) {
    let _ = File::open(folder).and_then(|folder| folder.sync_all());
}

/// Calls [`sync_folder`] on the folder that holds `path`.
pub fn sync_folder_of(path: &Path) {
    sync_folder(path.parent().filter(|folder| *folder != "").unwrap_or(Path::new(".")));
}

/// Gives `new` the owner and permissions of `old`. Failures are ignored: only root may change an
/// owner, and FAT has no permissions to keep.
fn copy_permissions(old: &Metadata, new: &File) {
    #[cfg(unix)]
    {
        use std::os::unix::fs::{MetadataExt, fchown};
        let _ = fchown(new, None, Some(old.gid()));
        let _ = fchown(new, Some(old.uid()), None);
    }
    let _ = new.set_permissions(old.permissions());
}

#[cfg(unix)]
fn has_hard_links(path: &Path) -> bool {
    use std::os::unix::fs::MetadataExt;
    fs::metadata(path).is_ok_and(|found| found.nlink() > 1)
}

#[cfg(not(unix))]
fn has_hard_links(_: &Path) -> bool {
    false
}
