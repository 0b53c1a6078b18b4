//! The folder in which a person mends the lines that a picture left in doubt.
//!
//! The folder holds each picture's lines as a typed page, so it can itself be decoded as a listing.
//! A doubtful digit is written as `?`, so that the line stays an error until someone has looked at
//! it.

use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::{fs, io};

use relic_core::files::PartialFile;
use relic_core::{Diagnostic, printable};

use crate::files::cannot;
use crate::line::{PictureLine, UNKNOWN_DIGIT};

/// The subfolder for the crops. Beside the typed pages they would be taken for pictures of pages.
const CROPS: &str = "crops";

/// Writes the lines of `pictures` into a new folder that is named like `wanted`, and gives its
/// path.
pub(crate) fn write(
    wanted: &Path,
    pictures: &[(PathBuf, Vec<PictureLine>)],
) -> Result<PathBuf, Diagnostic> {
    let folder = create_new_folder(wanted).map_err(cannot("write", wanted))?;
    fs::create_dir(folder.join(CROPS)).map_err(cannot("write", &folder))?;
    let write = |name: &str, content: &[u8]| {
        let path = folder.join(name);
        PartialFile::write(&path, content).map_err(cannot("write", &path))
    };
    let mut taken = HashSet::new();
    for (picture, lines) in pictures {
        // Two scans of one page may have the same name in different folders.
        let mut stem = picture.file_stem().unwrap_or_default().to_string_lossy().into_owned();
        while !taken.insert(stem.to_lowercase()) {
            stem += "-again";
        }
        let mut text = format!("# As read from {}\n", printable(&picture.display().to_string()));
        for PictureLine { number, text: read, doubt } in lines {
            let Some(doubt) = doubt else {
                text += &format!("{read}\n");
                continue;
            };
            let crop = format!("{CROPS}/{stem}-line-{number:03x}.png");
            write(&crop, &doubt.crop)?;
            let mask =
                |(column, c)| if doubt.columns.contains(&column) { UNKNOWN_DIGIT } else { c };
            let masked: String = read.chars().enumerate().map(mask).collect();
            // The `#` takes the place of the first digit, so that the columns line up.
            let (crop, likeliest) = (printable(&crop), &read[1..]);
            text += &format!(
                "\n# Check the next line against {crop}. Its likeliest digits:\n#{likeliest}\n{masked}\n\n"
            );
        }
        write(&format!("{stem}.txt"), text.as_bytes())?;
    }
    Ok(folder)
}

/// Creates `wanted`, or `wanted-2` and so on. An existing folder is never reused, since it may hold
/// lines that someone has mended.
fn create_new_folder(wanted: &Path) -> io::Result<PathBuf> {
    let mut folder = wanted.to_owned();
    for attempt in 2_u64.. {
        match fs::create_dir(&folder) {
            Err(error) if error.kind() == io::ErrorKind::AlreadyExists => {}
            created => return created.map(|()| folder),
        }
        folder = wanted.to_owned();
        folder.as_mut_os_string().push(format!("-{attempt}"));
    }
    Err(io::ErrorKind::AlreadyExists.into())
}
