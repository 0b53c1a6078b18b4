//! Finds the files that hold pages, and writes new ones.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::{fs, io};

use relic_core::files::PartialFile;
use relic_core::{Diagnostic, Diagnostics, Source};
use relic_film::internal::is_scan_name;

use crate::limits::MAX_LISTING_BYTES;

const TYPED_EXTENSIONS: [&str; 2] = ["txt", "hex"];

/// The files that the pages of a listing are in. None of them has been read yet.
#[derive(Debug, Default)]
pub struct PageFiles {
    typed: Vec<PathBuf>,
    pub(crate) pictures: Vec<PictureFile>,
}

#[derive(Debug)]
pub(crate) struct PictureFile {
    pub path: PathBuf,
    /// Whether the user named the file itself, and not just its folder.
    pub is_named: bool,
}

impl PageFiles {
    /// Takes each path that is a file, and the typed pages and pictures in each that is a folder.
    ///
    /// # Errors
    ///
    /// Names each folder that cannot be listed or holds no pages.
    pub fn find(paths: &[impl AsRef<Path>]) -> Result<Self, Diagnostics> {
        let (mut files, mut errors) = (Self::default(), Vec::new());
        for path in paths.iter().map(AsRef::as_ref) {
            let is_named = !path.is_dir();
            let found = if is_named { Ok(vec![path.to_owned()]) } else { pages_in(path) };
            match found {
                Err(cause) => errors.push(cannot("read", path)(cause)),
                Ok(found) if found.is_empty() => {
                    let message = "it holds no pages, which are .txt or .hex files, or pictures";
                    errors.push(Diagnostic::in_file(&path.display().to_string(), message));
                }
                Ok(found) => {
                    let (pictures, typed): (Vec<_>, Vec<_>) =
                        found.into_iter().partition(|it| is_picture(it));
                    files.typed.extend(typed);
                    files
                        .pictures
                        .extend(pictures.into_iter().map(|path| PictureFile { path, is_named }));
                }
            }
        }
        if errors.is_empty() { Ok(files) } else { Err(Diagnostics(errors)) }
    }

    /// Every file that will be read.
    pub fn paths(&self) -> impl Iterator<Item = &Path> {
        self.typed.iter().chain(self.pictures.iter().map(|file| &file.path)).map(PathBuf::as_path)
    }

    /// Reads the text of every typed page.
    pub(crate) fn read_typed(&self) -> Result<Vec<Source>, Diagnostics> {
        let (mut pages, mut errors, mut size) = (Vec::new(), Vec::new(), 0);
        for file in &self.typed {
            match Source::read(file) {
                Ok(page) => size += pages.push_mut(page).text().len() as u64,
                Err(unreadable) => errors.push(unreadable),
            }
            if size > MAX_LISTING_BYTES {
                let message =
                    format!("a listing may have at most {} MiB of text", MAX_LISTING_BYTES >> 20);
                return Err(Diagnostic::in_file(&file.display().to_string(), message).into());
            }
        }
        if errors.is_empty() { Ok(pages) } else { Err(Diagnostics(errors)) }
    }
}

/// Whether the file at `path` is taken for a picture of a page, going by its extension.
pub fn is_picture(path: &Path) -> bool {
    path.file_name().is_some_and(is_scan_name)
}

/// The typed pages and pictures in `folder`, by name. Hidden files and subfolders are left out.
fn pages_in(folder: &Path) -> io::Result<Vec<PathBuf>> {
    let mut files = Vec::new();
    for entry in fs::read_dir(folder)? {
        let (name, file) = entry.map(|entry| (entry.file_name(), entry.path()))?;
        let extension = file.extension().unwrap_or_default();
        let is_typed = TYPED_EXTENSIONS.iter().any(|known| extension.eq_ignore_ascii_case(known));
        let is_hidden = name.as_encoded_bytes().starts_with(b".");
        if (is_typed || is_picture(&file)) && !is_hidden && !file.is_dir() {
            files.push(file);
        }
    }
    files.sort();
    Ok(files)
}

/// Writes `pages` into `folder` as `00000.EXTENSION` and so on. Returns how many were written, and
/// the paths of any other pages that the folder already held.
///
/// # Errors
///
/// Names the folder or the file that cannot be written.
pub fn write_pages(
    folder: &Path,
    extension: &str,
    pages: impl Iterator<Item = impl AsRef<[u8]>>,
) -> Result<(u64, Vec<PathBuf>), Diagnostic> {
    fs::create_dir_all(folder).map_err(cannot("write", folder))?;
    let earlier = pages_in(folder).map_err(cannot("read", folder))?;
    let mut others: BTreeSet<_> = earlier.into_iter().collect();
    let mut count = 0;
    for page in pages {
        let path = folder.join(format!("{count:05}.{extension}"));
        PartialFile::write(&path, page.as_ref()).map_err(cannot("write", &path))?;
        others.remove(&path);
        count += 1;
    }
    Ok((count, others.into_iter().collect()))
}

/// Returns a function that turns an I/O error into "`path`: cannot `verb` it".
pub(crate) fn cannot(verb: &str, path: &Path) -> impl Fn(io::Error) -> Diagnostic {
    move |cause| {
        Diagnostic::in_file(&path.display().to_string(), format!("cannot {verb} it: {cause}"))
    }
}
