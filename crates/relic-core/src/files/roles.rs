//! The check that no output of a command is also one of its inputs, or another of its outputs.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::{fmt, fs};

use super::identity::{Identity, is_stream, resolve};

/// The files that a command reads and writes, each with the role that the user gave it.
///
/// A role is a few words for a message, such as `the program` or `--report`. Files are compared,
/// not their spellings: links, `..` and, where the file system ignores it, letter case all count.
/// A file that a standard stream is redirected from or to is protected without being listed.
///
/// ```
/// use relic_core::files::FileRoles;
///
/// let mut files = FileRoles::default();
/// files.input("the program", "boot.b").output("--report", "./boot.b");
/// assert!(files.check().is_err());
/// ```
#[derive(Debug, Default)]
pub struct FileRoles {
    inputs: Vec<Entry>,
    outputs: Vec<Entry>,
    folders: Vec<OutputFolder>,
}

#[derive(Clone, Debug)]
struct Entry {
    role: &'static str,
    path: PathBuf,
}

#[derive(Debug)]
struct OutputFolder {
    folder: Entry,
    may_write: fn(&str) -> bool,
}

impl FileRoles {
    /// Adds a file or folder that is read. A folder does not stand for the files in it.
    pub fn input(&mut self, role: &'static str, path: impl AsRef<Path>) -> &mut Self {
        self.inputs(role, [path])
    }

    /// Adds any number of inputs, such as a list or an [`Option`].
    pub fn inputs(
        &mut self,
        role: &'static str,
        paths: impl IntoIterator<Item = impl AsRef<Path>>,
    ) -> &mut Self {
        self.inputs.extend(paths.into_iter().map(|path| Entry::new(role, path.as_ref())));
        self
    }

    /// Adds a file that is written. Devices and pipes may be named any number of times.
    pub fn output(&mut self, role: &'static str, path: impl AsRef<Path>) -> &mut Self {
        self.outputs(role, [path])
    }

    /// Adds any number of outputs, such as a list or an [`Option`].
    pub fn outputs(
        &mut self,
        role: &'static str,
        paths: impl IntoIterator<Item = impl AsRef<Path>>,
    ) -> &mut Self {
        let entries = paths.into_iter().map(|path| Entry::new(role, path.as_ref()));
        self.outputs.extend(entries.filter(|entry| !is_stream(&entry.path)));
        self
    }

    /// Adds a folder in which the command may write any file whose name `may_write` accepts.
    pub fn output_folder(
        &mut self,
        role: &'static str,
        path: impl AsRef<Path>,
        may_write: fn(&str) -> bool,
    ) -> &mut Self {
        self.folders.push(OutputFolder { folder: Entry::new(role, path.as_ref()), may_write });
        self
    }

    /// Compares the files, and writes nothing.
    ///
    /// # Errors
    ///
    /// Names the first output that is also an input or another output.
    pub fn check(&self) -> Result<(), Overlap> {
        if self.outputs.is_empty() && self.folders.is_empty() {
            return Ok(());
        }
        let streams = redirected_streams();
        let mut taken = HashMap::new();
        for input in self.inputs.iter().chain(&streams) {
            taken.entry(Identity::of(&input.path)).or_insert(input);
        }
        for output in self.folders.iter().map(|output| &output.folder).chain(&self.outputs) {
            if let Some(other) = taken.insert(Identity::of(&output.path), output) {
                return Err(Overlap { output: output.clone(), other: other.clone() });
            }
        }
        for OutputFolder { folder, may_write } in &self.folders {
            // Any other name is new and is no listed file, so only the files that are there already
            // and the outputs need checking.
            let present = fs::read_dir(&folder.path).into_iter().flatten().flatten();
            let present = present.map(|entry| entry.file_name());
            let planned = self.outputs.iter().filter_map(|output| {
                let name = resolve(&output.path).file_name()?.to_owned();
                Some([name.to_ascii_lowercase(), name])
            });
            for name in present.chain(planned.flatten()) {
                let path = folder.path.join(&name);
                if name.to_str().is_some_and(may_write)
                    && let Some(&other) = taken.get(&Identity::of(&path))
                {
                    let output = Entry { role: folder.role, path };
                    return Err(Overlap { output, other: other.clone() });
                }
            }
        }
        Ok(())
    }
}

impl Entry {
    fn new(role: &'static str, path: &Path) -> Self {
        Self { role, path: path.to_owned() }
    }
}

/// The standard streams that are regular files.
fn redirected_streams() -> Vec<Entry> {
    let streams = [
        ("standard input", "/dev/stdin"),
        ("standard output", "/dev/stdout"),
        ("standard error", "/dev/stderr"),
    ];
    let streams = streams.into_iter().map(|(role, path)| Entry::new(role, path.as_ref()));
    streams.filter(|stream| cfg!(unix) && stream.path.is_file()).collect()
}

/// An output that is also an input, or another output.
#[derive(Debug)]
pub struct Overlap {
    output: Entry,
    other: Entry,
}

impl fmt::Display for Overlap {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { output, other } = self;
        write!(f, "{}: {} would overwrite {}", output.path.display(), output.role, other.role)?;
        if other.path != output.path {
            write!(f, " ({} is the same file)", other.path.display())?;
        }
        write!(f, ", so nothing was written; give {} another name", output.role)
    }
}

impl std::error::Error for Overlap {}
