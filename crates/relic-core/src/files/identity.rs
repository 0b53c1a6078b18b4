//! Whether two paths lead to one file, which need not exist yet.

use std::ffi::OsString;
use std::fs;
use std::path::{self, Component, Path, PathBuf};

/// The longest chain of symbolic links that is followed. Linux stops at the same number.
const MAX_LINKS: usize = 40;
/// The paths by which a process reaches its own standard output.
pub(super) const STANDARD_OUTPUT: [&str; 3] = ["/dev/stdout", "/dev/fd/1", "/proc/self/fd/1"];
/// The paths by which a process reaches its own standard error.
pub(super) const STANDARD_ERROR: [&str; 3] = ["/dev/stderr", "/dev/fd/2", "/proc/self/fd/2"];

/// A value that is equal for all paths to one file or folder.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Identity {
    /// The file itself, or else the nearest folder above it that exists.
    existing: Option<FileId>,
    /// The names below that folder which do not exist yet.
    missing: Vec<OsString>,
}

impl Identity {
    pub fn of(path: &Path) -> Self {
        if let Some(id) = file_id(path) {
            return Self { existing: Some(id), missing: Vec::new() };
        }
        let resolved = resolve(path);
        let found = resolved.ancestors().find_map(|folder| Some((folder, file_id(folder)?)));
        let Some((folder, id)) = found else {
            return Self { existing: None, missing: vec![resolved.into_os_string()] };
        };
        let below = resolved.iter().skip(folder.iter().count());
        let missing = if ignores_case(folder) {
            below.map(|name| name.to_string_lossy().to_lowercase().into()).collect()
        } else {
            below.map(OsString::from).collect()
        };
        Self { existing: Some(id), missing }
    }
}

/// Whether `path` is a device, a pipe or a standard stream. Those are written to, never replaced.
pub fn is_stream(path: &Path) -> bool {
    STANDARD_OUTPUT.iter().chain(&STANDARD_ERROR).any(|name| path == *name)
        || fs::metadata(path).is_ok_and(|found| !found.is_file() && !found.is_dir())
}

/// The absolute form of `path`, without links, `.` or `..`. Unlike [`fs::canonicalize`], this also
/// works for a file that does not exist yet, and for a link to one.
pub(super) fn resolve(path: &Path) -> PathBuf {
    let mut links_left = MAX_LINKS;
    follow_links(&path::absolute(path).unwrap_or_else(|_| path.to_owned()), &mut links_left)
}

fn follow_links(path: &Path, links_left: &mut usize) -> PathBuf {
    let mut resolved = PathBuf::new();
    for component in path.components() {
        match component {
            Component::CurDir => {}
            Component::ParentDir => _ = resolved.pop(),
            other => resolved.push(other),
        }
        if *links_left > 0
            && let Ok(target) = fs::read_link(&resolved)
        {
            *links_left -= 1;
            resolved.pop();
            resolved = follow_links(&resolved.join(target), links_left);
        }
    }
    resolved
}

/// Whether `a.txt` and `A.TXT` would be one file in `folder`. To find out without writing
/// anything, this looks up an existing name in the other letter case.
fn ignores_case(folder: &Path) -> bool {
    let entries = fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path());
    let mut existing_paths = entries.chain(folder.ancestors().map(Path::to_owned));
    let probed = existing_paths.find_map(|path| {
        let name = path.file_name()?;
        let cases = [name.to_ascii_uppercase(), name.to_ascii_lowercase()];
        let other_case = cases.into_iter().find(|other| other != name)?;
        Some(file_id(&path.with_file_name(other_case)) == Some(file_id(&path)?))
    });
    probed.unwrap_or(cfg!(any(windows, target_os = "macos")))
}

/// The device and the inode.
#[cfg(unix)]
type FileId = (u64, u64);

#[cfg(unix)]
fn file_id(path: &Path) -> Option<FileId> {
    use std::os::unix::fs::MetadataExt;
    fs::metadata(path).ok().map(|found| (found.dev(), found.ino()))
}

/// The canonical path. Two hard links to one file get different ids. That is safe, because on these
/// hosts replacing a file leaves the content under its other names untouched.
#[cfg(not(unix))]
type FileId = PathBuf;

#[cfg(not(unix))]
fn file_id(path: &Path) -> Option<FileId> {
    fs::canonicalize(path).ok()
}

/// A path that is equal for all ways of naming one file, even a file that does not exist yet.
///
/// The workbench names users' saved drafts by a hash of this path, so the result must not change.
pub fn canonical_path(path: &Path) -> PathBuf {
    let in_folder = || {
        let folder = fs::canonicalize(Path::new(".").join(path.parent()?)).ok()?;
        Some(folder.join(path.file_name()?))
    };
    fs::canonicalize(path).ok().or_else(in_folder).unwrap_or_else(|| path.to_owned())
}
