//! Finds which files are frames, where they are, and in what order.

use std::ffi::{OsStr, OsString};
use std::fs;
use std::path::{Path, PathBuf};

use crate::error::FileError;

/// The extensions that the first release took for frames. Its checkpoints count only these.
const FIRST_RELEASE_EXTENSIONS: [&str; 7] = ["png", "tif", "tiff", "jpg", "jpeg", "pgm", "pnm"];
/// The extensions that have been added since.
const LATER_EXTENSIONS: [&str; 8] = ["bmp", "dpx", "j2c", "j2k", "jp2", "jpc", "jpf", "jpx"];
/// The extensions of pictures that Relic cannot decode. They are reported, because skipping one
/// silently could shift the index of every later frame.
const FOREIGN_EXTENSIONS: [&str; 20] = [
    "arw", "avif", "cin", "cr2", "cr3", "dng", "exr", "gif", "heic", "heif", "jph", "jxl", "nef",
    "pam", "pbm", "pcx", "ppm", "psd", "tga", "webp",
];

/// The entries of one folder, each kind in natural order.
#[derive(Debug, Default)]
pub(super) struct FolderContents {
    pub folder: PathBuf,
    pub frames: Vec<OsString>,
    /// Pictures in a format that is not read.
    pub foreign: Vec<OsString>,
    subfolders: Vec<OsString>,
}

impl FolderContents {
    /// Lists `folder` itself.
    pub fn of(folder: &Path) -> Result<Self, FileError> {
        let unlisted = |error| FileError::new(folder, format!("cannot list its frames: {error}"));
        let mut contents = Self { folder: folder.to_owned(), ..Self::default() };
        let mut documents = Vec::new();
        for entry in fs::read_dir(folder).map_err(unlisted)? {
            let entry = entry.map_err(unlisted)?;
            let (name, kind) = (entry.file_name(), entry.file_type().map_err(unlisted)?);
            if is_hidden(&name) {
                continue;
            }
            // A broken link counts as a file, so that reading it gives a fault.
            if kind.is_dir() || (kind.is_symlink() && entry.path().is_dir()) {
                contents.subfolders.push(name);
            } else if is_scan_name(&name) {
                contents.frames.push(name);
            } else if has_extension(&name, &FOREIGN_EXTENSIONS) {
                contents.foreign.push(name);
            } else if has_extension(&name, &["pdf"]) {
                documents.push(name);
            }
        }
        // Beside frames, a PDF is probably documentation. Without any, it probably holds the scans.
        if contents.frames.is_empty() {
            contents.foreign.append(&mut documents);
        }
        for names in [&mut contents.frames, &mut contents.foreign, &mut contents.subfolders] {
            names.sort_by_cached_key(|name| (natural_key(name), name.clone()));
        }
        Ok(contents)
    }

    /// Lists the folder that holds the frames of `path`. That is `path` itself, or its payload if
    /// it is a BagIt bag. If that has no frames, it is the one subfolder that has, and an error if
    /// several have.
    pub fn find(path: &Path) -> Result<Self, FileError> {
        let payload = path.join("data");
        let is_bag = path.join("bagit.txt").is_file() && payload.is_dir();
        let top = Self::of(if is_bag { &payload } else { path })?;
        if !top.frames.is_empty() {
            return Ok(top);
        }
        let (mut with_frames, without): (Vec<_>, _) =
            top.list_subfolders().partition(|subfolder| !subfolder.frames.is_empty());
        if with_frames.len() > 1 {
            let folders =
                with_frames.iter().map(|subfolder| subfolder.folder.display().to_string());
            let folders = folders.collect::<Vec<_>>().join(", ");
            let cause = format!("several of its folders hold pictures; name one of {folders}");
            return Err(FileError::new(path, cause));
        }
        let mut with_foreign =
            without.into_iter().filter(|subfolder| !subfolder.foreign.is_empty());
        let foreign_below = with_foreign.next().filter(|_| top.foreign.is_empty());
        Ok(with_frames.pop().or(foreign_below).unwrap_or(top))
    }

    /// The contents of the subfolders. One that cannot be read, such as `lost+found`, is left out.
    pub fn list_subfolders(&self) -> impl Iterator<Item = Self> {
        self.subfolders.iter().filter_map(|name| Self::of(&self.folder.join(name)).ok())
    }
}

/// The paths that a run with `-i path` may read: its folders and its frames.
pub fn frame_paths(path: &Path) -> Vec<PathBuf> {
    let mut paths = vec![path.to_owned()];
    if let Ok(FolderContents { folder, frames, foreign, .. }) = FolderContents::find(path) {
        paths.extend(frames.iter().chain(&foreign).map(|name| folder.join(name)));
        paths.push(folder);
    }
    paths
}

/// Whether a file of this name is taken for a picture that Relic can decode. Hidden files are not.
pub fn is_scan_name(name: &OsStr) -> bool {
    !is_hidden(name) && (has_extension(name, &FIRST_RELEASE_EXTENSIONS) || has_later_format(name))
}

/// Whether the first release skipped a frame of this name.
pub(super) fn has_later_format(name: &OsStr) -> bool {
    has_extension(name, &LATER_EXTENSIONS)
}

fn is_hidden(name: &OsStr) -> bool {
    name.as_encoded_bytes().starts_with(b".")
}

fn has_extension(name: &OsStr, known: &[&str]) -> bool {
    let extension = Path::new(name).extension().unwrap_or_default();
    known.iter().any(|known| extension.eq_ignore_ascii_case(known))
}

/// A key that sorts runs of digits by their value, and letters whatever their case.
fn natural_key(name: &OsStr) -> Vec<u8> {
    let mut key = Vec::new();
    for run in name.as_encoded_bytes().chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit()) {
        if run[0].is_ascii_digit() {
            let digits = &run[run.iter().take_while(|&&digit| digit == b'0').count()..];
            // Without leading zeros, a longer number is larger, so the length is compared first.
            key.extend([b'0', digits.len().min(255) as u8].iter().chain(digits));
        } else {
            key.extend(run.to_ascii_lowercase());
        }
    }
    key
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_sort_by_value() {
        let long = "100000000000000000000000.png";
        let order = ["0.png", "2.tif", "003.png", "10.png", long, "a.png", "a9.png", "A10.png"];
        let mut names = order;
        names.reverse();
        names.sort_by_key(|name| natural_key(name.as_ref()));
        assert_eq!(names, order);
    }
}
