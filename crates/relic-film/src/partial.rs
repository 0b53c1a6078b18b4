//! Files that get their name only once they are whole.

use std::ffi::OsString;
use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

const SUFFIX: &str = ".partial";

/// A file being written as `.NAME.partial`. It is removed unless it is committed.
#[derive(Debug)]
pub struct PartialFile {
    file: File,
    partial: PathBuf,
    path: PathBuf,
    committed: bool,
}

impl PartialFile {
    /// Starts the file that will be `path`.
    pub fn create(path: &Path) -> io::Result<Self> {
        let name = path.file_name().filter(|_| !path.is_dir());
        let mut hidden = OsString::from(".");
        hidden.extend([name.ok_or(io::ErrorKind::IsADirectory)?, SUFFIX.as_ref()]);
        let partial = path.with_file_name(hidden);
        let create = || File::options().read(true).write(true).create_new(true).open(&partial);
        let file = match create() {
            // A process that was killed left it behind.
            Err(error) if error.kind() == io::ErrorKind::AlreadyExists => {
                fs::remove_file(&partial).and_then(|()| create())
            }
            created => created,
        }?;
        Ok(Self { file, partial, path: path.to_owned(), committed: false })
    }

    /// Writes a whole file at once.
    pub fn write(path: &Path, content: &[u8]) -> io::Result<()> {
        let partial = Self::create(path)?;
        io::Write::write_all(&mut partial.file(), content)?;
        partial.commit()
    }

    pub fn file(&self) -> &File {
        &self.file
    }

    /// Gives the file its name, in place of any file that had it.
    pub fn commit(mut self) -> io::Result<()> {
        fs::rename(&self.partial, &self.path)?;
        self.committed = true;
        Ok(())
    }
}

impl Drop for PartialFile {
    fn drop(&mut self) {
        if !self.committed {
            let _ = fs::remove_file(&self.partial);
        }
    }
}

/// The name that a partial file called `name` was going to get.
pub(crate) fn final_name(name: &str) -> Option<&str> {
    name.strip_prefix('.')?.strip_suffix(SUFFIX)
}
