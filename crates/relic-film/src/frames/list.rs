//! Which files are frames, where they are, and in what order.

use std::ffi::{OsStr, OsString};
use std::fs;
use std::path::{Path, PathBuf};

use crate::FileError;

/// The extensions that the first release took for frames. Its checkpoints count only these.
const FIRST_EXTENSIONS: [&str; 7] = ["png", "tif", "tiff", "jpg", "jpeg", "pgm", "pnm"];
const LATER_EXTENSIONS: [&str; 8] = ["bmp", "dpx", "j2c", "j2k", "jp2", "jpc", "jpf", "jpx"];
/// Pictures that Relic cannot decode. To skip one in silence could shift the numbering.
const FOREIGN_EXTENSIONS: [&str; 20] = [
    "arw", "avif", "cin", "cr2", "cr3", "dng", "exr", "gif", "heic", "heif", "jph", "jxl", "nef",
    "pam", "pbm", "pcx", "ppm", "psd", "tga", "webp",
];

/// The entries of one folder, each kind in natural order.
#[derive(Debug, Default)]
pub(super) struct Listing {
    pub folder: PathBuf,
    pub frames: Vec<OsString>,
    /// Pictures in a format that is not read.
    pub foreign: Vec<OsString>,
    subfolders: Vec<OsString>,
}

impl Listing {
    /// Lists `folder` itself.
    pub fn of(folder: &Path) -> Result<Self, FileError> {
        let unlisted = |error| FileError::new(folder, format!("cannot list its frames: {error}"));
        let mut listing = Self { folder: folder.to_owned(), ..Self::default() };
        let mut documents = Vec::new();
        for entry in fs::read_dir(folder).map_err(unlisted)? {
            let entry = entry.map_err(unlisted)?;
            let (name, kind) = (entry.file_name(), entry.file_type().map_err(unlisted)?);
            if is_hidden(&name) {
                continue;
            }
            // A broken link counts as a file, to be a fault when it is read.
            if kind.is_dir() || (kind.is_symlink() && entry.path().is_dir()) {
                listing.subfolders.push(name);
            } else if is_scan_name(&name) {
                listing.frames.push(name);
            } else if has_extension(&name, &FOREIGN_EXTENSIONS) {
                listing.foreign.push(name);
            } else if has_extension(&name, &["pdf"]) {
                documents.push(name);
            }
        }
        // Beside frames a PDF is paperwork. Without any, it is probably the scans.
        if listing.frames.is_empty() {
            listing.foreign.append(&mut documents);
        }
        for names in [&mut listing.frames, &mut listing.foreign, &mut listing.subfolders] {
            names.sort_by_cached_key(|name| (natural_key(name), name.clone()));
        }
        Ok(listing)
    }

    /// Lists the folder that holds the frames of `path`: `path` itself, or its payload if it is a
    /// BagIt bag, or else the only folder in that which has any. Fails if several have.
    pub fn find(path: &Path) -> Result<Self, FileError> {
        let payload = path.join("data");
        let is_bag = path.join("bagit.txt").is_file() && payload.is_dir();
        let top = Self::of(if is_bag { &payload } else { path })?;
        if !top.frames.is_empty() {
            return Ok(top);
        }
        let (mut with_frames, without): (Vec<_>, _) =
            top.below().partition(|below| !below.frames.is_empty());
        if with_frames.len() > 1 {
            let folders = with_frames.iter().map(|below| below.folder.display().to_string());
            let folders = folders.collect::<Vec<_>>().join(", ");
            let cause = format!("several of its folders hold pictures; name one of {folders}");
            return Err(FileError::new(path, cause));
        }
        let mut with_foreign = without.into_iter().filter(|below| !below.foreign.is_empty());
        let foreign_below = with_foreign.next().filter(|_| top.foreign.is_empty());
        Ok(with_frames.pop().or(foreign_below).unwrap_or(top))
    }

    /// The listings of the subfolders. One that cannot be read, such as `lost+found`, is left out.
    pub fn below(&self) -> impl Iterator<Item = Self> {
        self.subfolders.iter().filter_map(|name| Self::of(&self.folder.join(name)).ok())
    }
}

/// The paths that a run with `-i path` may read: its folders and its frames.
pub fn frame_paths(path: &Path) -> Vec<PathBuf> {
    let mut paths = vec![path.to_owned()];
    if let Ok(Listing { folder, frames, foreign, .. }) = Listing::find(path) {
        paths.extend(frames.iter().chain(&foreign).map(|name| folder.join(name)));
        paths.push(folder);
    }
    paths
}

/// Whether a file of this name is taken for a picture that Relic can decode. Hidden files are not.
pub fn is_scan_name(name: &OsStr) -> bool {
    !is_hidden(name) && (has_extension(name, &FIRST_EXTENSIONS) || has_later_format(name))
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

/// Sorts runs of digits by their value, and letters whatever their case.
fn natural_key(name: &OsStr) -> Vec<u8> {
    let mut key = Vec::new();
    for run in name.as_encoded_bytes().chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit()) {
        if run[0].is_ascii_digit() {
            let digits = &run[run.iter().take_while(|&&digit| digit == b'0').count()..];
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
