//! Typed pages and pictures together, as one listing.

use std::path::{Path, PathBuf};

use relic_core::{Diagnostic, Diagnostics, Source};

use crate::decode::{Decoded, UnsureLine, decode_with};
use crate::files::PageFiles;
use crate::line::{Doubt, PictureLine};
use crate::mend;
use crate::picture::Failure;
use crate::problems::Problems;
use crate::scans::{self, Unread};

/// The most doubtful columns that one message names.
const MAX_NAMED_COLUMNS: usize = 12;

/// All the pages of a listing, read but not yet checked against each other.
pub struct Listing {
    /// The typed pages, and then the sure lines of each picture.
    pages: Vec<Source>,
    pictures: Vec<(PathBuf, Vec<PictureLine>)>,
    unread: Vec<UnreadPicture>,
}

/// A picture that gave no line.
struct UnreadPicture {
    error: Diagnostic,
    /// Whether the error becomes a mere warning if the other pages make a whole program.
    is_dispensable: bool,
}

impl Listing {
    /// Reads every page. While it reads pictures, it calls `progress` from any thread with the
    /// number that are done and their total.
    ///
    /// # Errors
    ///
    /// Names each typed page that cannot be read. Pictures are reported by [`Self::decode`].
    pub fn read(
        files: &PageFiles,
        progress: &(dyn Fn(usize, usize) + Sync),
    ) -> Result<Self, Diagnostics> {
        let mut listing =
            Self { pages: files.read_typed()?, pictures: Vec::new(), unread: Vec::new() };
        let outcomes = scans::read_all(&files.pictures, progress);
        let is_all_typed = outcomes.iter().all(Result::is_err);
        // All pictures that were not tried share one error, which is given for the first of them.
        let mut not_tried =
            outcomes.iter().filter(|it| matches!(it, Err(Unread::NotTried))).count();
        for (file, outcome) in files.pictures.iter().zip(outcomes) {
            let name = file.path.display().to_string();
            let is_illegible = matches!(outcome, Err(Unread::Picture(Failure::Illegible)));
            let error = match outcome {
                Ok(page) => {
                    // A line that is not sure becomes an empty one, so the others keep their
                    // places.
                    let sure =
                        page.lines.iter().map(|it| if it.is_sure() { &*it.text } else { "" });
                    listing.pages.push(Source::new(&name, &sure.collect::<Vec<_>>().join("\n")));
                    listing.pictures.push((file.path.clone(), page.lines));
                    continue;
                }
                Err(Unread::File(error)) => error,
                Err(Unread::Picture(Failure::NoListing)) => {
                    Diagnostic::in_file(&name, "no listing was found in this picture").with_help(
                        "if it is a page, scan it again or type its lines; if not, leave it out",
                    )
                }
                Err(Unread::Picture(Failure::Illegible)) => Diagnostic::in_file(
                    &name,
                    "it looks like a page of a listing, but no line can be read",
                )
                .with_help(
                    "scan it again, sharp and with both ends of the lines, or type its lines",
                ),
                Err(Unread::NotTried) if not_tried == 0 => continue,
                Err(Unread::NotTried) => {
                    let others = std::mem::take(&mut not_tried) - 1;
                    let message = format!(
                        "this picture and {others} more were not read, since the first ones hold no listing"
                    );
                    Diagnostic::in_file(&name, message)
                }
            };
            // A folder of typed pages may hold a cover or a photograph too.
            let is_dispensable = is_illegible || (is_all_typed && !file.is_named);
            listing.unread.push(UnreadPicture { error, is_dispensable });
        }
        Ok(listing)
    }

    /// Whether any line comes from a picture.
    pub fn has_pictures(&self) -> bool {
        !self.pictures.is_empty()
    }

    /// The one program that the pages agree on.
    ///
    /// # Errors
    ///
    /// Gives every picture that cannot be read, and every line that is bad, not sure, missing or
    /// in conflict, unless a good copy on another page makes up for it.
    pub fn decode(&self) -> Result<Decoded, Problems> {
        let errors = || self.unread.iter().map(|picture| picture.error.clone());
        if self.pages.is_empty() && !self.unread.is_empty() {
            return Err(Problems::default().with_file_errors(errors()));
        }
        let unsure = self.pictures.iter().flat_map(|(path, lines)| {
            lines.iter().filter_map(move |line| Some(unsure_line(path, line, line.doubt.as_ref()?)))
        });
        let mut decoded =
            decode_with(&self.pages, unsure).map_err(|it| it.with_file_errors(errors()))?;
        // Unless the last line is short, an unread picture may hold the rest of the program.
        if self.unread.iter().any(|picture| decoded.ends_full || !picture.is_dispensable) {
            return Err(Problems::default().with_file_errors(errors()));
        }
        let skipped = errors()
            .map(|it| format!("{}: {}; the other pages are complete", it.file(), it.message()));
        decoded.warnings.extend(skipped);
        Ok(decoded)
    }

    /// Writes the files that a person needs to mend doubtful lines: the text of every picture as
    /// read, and a crop of each line that is not sure. Returns the new folder, or `None` if all
    /// lines are sure.
    ///
    /// The folder is `folder`, or `folder-2` and so on if that exists.
    ///
    /// # Errors
    ///
    /// Names the folder or the file that cannot be written.
    pub fn write_for_mending(&self, folder: &Path) -> Result<Option<PathBuf>, Diagnostic> {
        let has_doubts = self.pictures.iter().flat_map(|(_, lines)| lines).any(|it| !it.is_sure());
        has_doubts.then(|| mend::write(folder, &self.pictures)).transpose()
    }
}

/// Builds the error for a line that is not sure. It lists the doubtful columns, counted from 1.
fn unsure_line(picture: &Path, line: &PictureLine, doubt: &Doubt) -> UnsureLine {
    let runs = doubt.columns.chunk_by(|a, b| a + 1 == *b).map(|run| match *run {
        [first, .., last] => format!("{}-{}", first + 1, last + 1),
        _ => (run[0] + 1).to_string(),
    });
    let mut runs: Vec<String> = runs.collect();
    if runs.len() > MAX_NAMED_COLUMNS {
        runs.splice(MAX_NAMED_COLUMNS.., [format!("... ({} in all)", doubt.columns.len())]);
    }
    let columns = match doubt.columns.len() {
        0 => "no column is doubtful, so it may be misprinted".to_owned(),
        1 => format!("column {} is doubtful", runs[0]),
        _ => format!("columns {} are doubtful", runs.join(", ")),
    };
    let fault = if doubt.passes { "is not sure" } else { "fails its checksum as read" };
    let message = format!("line {:03x} {fault}: {columns}", line.number);
    UnsureLine {
        number: line.number,
        error: Diagnostic::in_file(&picture.display().to_string(), message),
    }
}
