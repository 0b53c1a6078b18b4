//! Which files of a folder are frames, and in what order.

use std::ffi::{OsStr, OsString};
use std::path::Path;
use std::{fs, io};

const FRAME_EXTENSIONS: [&str; 7] = ["png", "tif", "tiff", "jpg", "jpeg", "pgm", "pnm"];
/// Images that Relic cannot decode. To skip one in silence could shift the numbering.
const FOREIGN_EXTENSIONS: [&str; 11] =
    ["avif", "bmp", "dng", "dpx", "exr", "gif", "heic", "jp2", "pbm", "ppm", "webp"];

/// The names of a folder's images, in natural order.
#[derive(Debug, Default)]
pub(super) struct Images {
    pub frames: Vec<OsString>,
    pub foreign: Vec<OsString>,
}

pub(super) fn list(folder: &Path) -> io::Result<Images> {
    let mut images = Images::default();
    for entry in fs::read_dir(folder)? {
        let entry = entry?;
        let (name, kind) = (entry.file_name(), entry.file_type()?);
        // A broken link stays, to be a fault when it is read.
        let is_folder = kind.is_dir() || (kind.is_symlink() && entry.path().is_dir());
        if is_folder || name.as_encoded_bytes().starts_with(b".") {
            continue;
        }
        let extension = Path::new(&name).extension().unwrap_or_default();
        let is_any = |known: &[&str]| known.iter().any(|e| extension.eq_ignore_ascii_case(e));
        if is_scan_name(&name) {
            images.frames.push(name);
        } else if is_any(&FOREIGN_EXTENSIONS) {
            images.foreign.push(name);
        }
    }
    for names in [&mut images.frames, &mut images.foreign] {
        names.sort_by_cached_key(|name| (natural_key(name), name.clone()));
    }
    Ok(images)
}

/// Whether a file of this name is taken for a picture that Relic can decode. Hidden files are not.
pub fn is_scan_name(name: &OsStr) -> bool {
    let extension = Path::new(name).extension().unwrap_or_default();
    !name.as_encoded_bytes().starts_with(b".")
        && FRAME_EXTENSIONS.iter().any(|known| extension.eq_ignore_ascii_case(known))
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
