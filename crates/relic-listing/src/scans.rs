//! Reads many pictures of pages in parallel. Each core takes one at a time, which bounds the
//! memory.

use std::fs::File;
use std::io::Read;
use std::path::Path;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use relic_core::Diagnostic;
use relic_film::internal::{decode_scan, parallel_map};

use crate::files::{PictureFile, cannot};
use crate::limits::MAX_PICTURE_BYTES;
use crate::picture::{self, Failure, Transcript, Typeface};

/// Once this many pictures hold no listing and none holds one, the rest are not opened: the folder
/// is probably that of the frames.
const MAX_STRAY_PICTURES: usize = 8;

/// Why a picture file gave no line.
pub(crate) enum Unread {
    /// The file cannot be read, or is not a picture that can be decoded.
    File(Diagnostic),
    /// The picture was decoded, but no line was found in it.
    Picture(Failure),
    /// The file was skipped: see [`MAX_STRAY_PICTURES`].
    NotTried,
}

pub(crate) type Outcome = Result<Transcript, Unread>;

/// Reads each file. `progress` gets the number of pictures done and their total, from any thread.
pub(crate) fn read_all(
    files: &[PictureFile],
    progress: &(dyn Fn(usize, usize) + Sync),
) -> Vec<Outcome> {
    let (done, pages) = (AtomicUsize::new(0), AtomicUsize::new(0));
    let mut outcomes = parallel_map(files, |file| {
        if done.load(Relaxed) >= MAX_STRAY_PICTURES && pages.load(Relaxed) == 0 {
            return Err(Unread::NotTried);
        }
        progress(done.load(Relaxed), files.len());
        let outcome = read(&file.path, None);
        if matches!(outcome, Ok(_) | Err(Unread::Picture(Failure::Illegible))) {
            pages.fetch_add(1, Relaxed);
        }
        progress(done.fetch_add(1, Relaxed) + 1, files.len());
        outcome
    });

    // A page that could not learn its own glyphs is read again, with those of the nearest page that
    // could.
    let typefaces: Vec<(usize, Typeface)> = (outcomes.iter().enumerate())
        .filter_map(|(index, outcome)| Some((index, outcome.as_ref().ok()?.typeface.clone()?)))
        .collect();
    let needs_retry = |outcome: &Outcome| match outcome {
        Ok(page) => page.typeface.is_none() && page.sure_lines() < page.lines.len(),
        Err(unread) => !matches!(unread, Unread::File(_)),
    };
    let with_nearest_typeface = |index: usize| {
        let (_, typeface) = typefaces.iter().min_by_key(|(source, _)| source.abs_diff(index))?;
        Some((index, typeface))
    };
    let again: Vec<_> = (0..files.len())
        .filter(|&at| needs_retry(&outcomes[at]))
        .filter_map(with_nearest_typeface)
        .collect();
    let retried =
        parallel_map(&again, |&(index, typeface)| read(&files[index].path, Some(typeface)));
    let sure_lines = |outcome: &Outcome| outcome.as_ref().map_or(0, Transcript::sure_lines);
    for ((index, _), second) in again.into_iter().zip(retried) {
        let first = &mut outcomes[index];
        if sure_lines(&second) > sure_lines(first) || matches!(first, Err(Unread::NotTried)) {
            *first = second;
        }
    }
    outcomes
}

/// Reads one picture file. `borrowed` is the typeface of another page, to fall back on.
fn read(path: &Path, borrowed: Option<&Typeface>) -> Outcome {
    let name = path.display().to_string();
    let refuse = |cause: String| Unread::File(Diagnostic::in_file(&name, cause));
    let unreadable = |cause| Unread::File(cannot("read", path)(cause));
    let file = File::open(path).map_err(unreadable)?;
    let size = file.metadata().map_err(unreadable)?.len();
    if size > MAX_PICTURE_BYTES {
        return Err(refuse(format!("a picture may have at most {} GiB", MAX_PICTURE_BYTES >> 30)));
    }
    let mut bytes = Vec::new();
    bytes.try_reserve_exact(size as usize).map_err(|cause| unreadable(cause.into()))?;
    file.take(MAX_PICTURE_BYTES).read_to_end(&mut bytes).map_err(unreadable)?;
    let frame =
        decode_scan(&name, &bytes).map_err(|cause| refuse(format!("cannot decode it: {cause}")))?;
    drop(bytes);
    picture::read(frame.width() as usize, frame.pixels(), borrowed).map_err(Unread::Picture)
}
