//! Pages on disk.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::{fs, io};

use relic_core::{Diagnostic, Diagnostics, Source};
use relic_film::internal::PartialFile;

use crate::limits::MAX_LISTING_BYTES;

const PAGE_EXTENSIONS: [&str; 2] = ["txt", "hex"];

/// Reads each path that is a file, and the `.txt` and `.hex` files of each that is a folder.
pub fn read_pages(paths: &[impl AsRef<Path>]) -> Result<Vec<Source>, Diagnostics> {
    let (mut pages, mut errors, mut size) = (Vec::new(), Vec::new(), 0);
    for path in paths.iter().map(AsRef::as_ref) {
        let error = |message: String| Diagnostic::in_file(&path.display().to_string(), message);
        let files = files_of(path).map_err(|cause| error(format!("cannot read it: {cause}")))?;
        if files.is_empty() {
            errors.push(error("it holds no pages, which are .txt or .hex files".to_owned()));
        }
        for file in files {
            match Source::read(&file) {
                Ok(page) => size += pages.push_mut(page).text().len() as u64,
                Err(unreadable) => errors.push(unreadable),
            }
            if size > MAX_LISTING_BYTES {
                let limit = MAX_LISTING_BYTES >> 20;
                return Err(error(format!("a listing may have at most {limit} MiB of text")).into());
            }
        }
    }
    if errors.is_empty() { Ok(pages) } else { Err(Diagnostics(errors)) }
}

fn files_of(path: &Path) -> io::Result<Vec<PathBuf>> {
    if !path.is_dir() {
        return Ok(vec![path.to_owned()]);
    }
    let mut files = Vec::new();
    for entry in fs::read_dir(path)? {
        let (name, file) = entry.map(|entry| (entry.file_name(), entry.path()))?;
        let extension = file.extension().unwrap_or_default();
        let is_page = PAGE_EXTENSIONS.iter().any(|known| extension.eq_ignore_ascii_case(known));
        if is_page && !name.as_encoded_bytes().starts_with(b".") && !file.is_dir() {
            files.push(file);
        }
    }
    files.sort();
    Ok(files)
}

/// Writes `00000.txt` and so on. Gives their number, and the other pages that the folder holds.
pub fn write_pages(
    folder: &Path,
    pages: impl Iterator<Item = String>,
) -> Result<(u64, Vec<PathBuf>), Diagnostic> {
    fs::create_dir_all(folder).map_err(cannot("write", folder))?;
    let earlier = files_of(folder).map_err(cannot("read", folder))?;
    let mut others: BTreeSet<_> = earlier.into_iter().collect();
    let mut count = 0;
    for page in pages {
        let path = folder.join(format!("{count:05}.txt"));
        PartialFile::write(&path, page.as_bytes()).map_err(cannot("write", &path))?;
        others.remove(&path);
        count += 1;
    }
    Ok((count, others.into_iter().collect()))
}

fn cannot(verb: &str, path: &Path) -> impl Fn(io::Error) -> Diagnostic {
    move |cause| {
        Diagnostic::in_file(&path.display().to_string(), format!("cannot {verb} it: {cause}"))
    }
}
