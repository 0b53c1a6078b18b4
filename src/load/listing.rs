//! iVM programs from printed listings.

use std::path::{Path, PathBuf};

use anyhow::Result;
use relic_listing::{Decoded, Listing, PageFiles};

use super::extension;
use crate::say;

/// Whether `path` is a folder of pages, a `.hex` file or a picture.
pub fn is_listing(path: &Path) -> bool {
    path.is_dir() || extension(path) == "hex" || relic_listing::is_picture(path)
}

/// The program in the listing at `path`.
pub fn read(path: &Path) -> Result<Vec<u8>> {
    let listing = read_pages(&PageFiles::find(&[path])?)?;
    // The pages may be on a read-only medium, so the folder for corrections goes in the current
    // folder.
    let name = path.file_name().unwrap_or("pages".as_ref());
    let decoded = decode(&listing, &mending_folder(Path::new(name)))?;
    if decoded.ends_full && listing.has_pictures() {
        say::note(&full_line_note(&decoded));
    }
    Ok(decoded.program)
}

/// Reads `files`, and shows the progress on a terminal.
pub fn read_pages(files: &PageFiles) -> Result<Listing> {
    let listing = Listing::read(files, &|done, total| {
        say::status(&format!("read {done} of {}", say::count(total as u64, "picture")));
    });
    say::clear_status();
    Ok(listing?)
}

/// Decodes `listing` and prints its warnings. If that fails on doubtful lines of pictures, they are
/// written to a new folder named like `mending_folder`, and the error says how to go on.
pub fn decode(listing: &Listing, mending_folder: &Path) -> Result<Decoded> {
    let decoded = listing.decode().map_err(|problems| match listing.write_for_mending(mending_folder) {
        Ok(None) => problems,
        Ok(Some(folder)) => problems.with_advice(format!(
            "The lines as read are in {}, and pictures of the doubtful ones in its folder `crops`.\n\
             Replace each `?` with its digit, and run again with that folder as the pages.",
            relic_core::printable(&folder.display().to_string())
        )),
        Err(unwritable) => problems.with_advice(unwritable.to_string()),
    })?;
    decoded.warnings.iter().for_each(|warning| say::warning(warning));
    Ok(decoded)
}

/// `path` with `.mend` added.
pub fn mending_folder(path: &Path) -> PathBuf {
    path.with_added_extension("mend")
}

/// A note for a listing whose last line is full, since no checksum shows whether lines are missing
/// after it.
pub fn full_line_note(decoded: &Decoded) -> String {
    format!("line {:03x} is full: make sure that it is the last", decoded.lines - 1)
}
