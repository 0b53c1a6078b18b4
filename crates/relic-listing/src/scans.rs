//! Reads many pictures of pages: one on each core, so that only those are in memory.

use std::fs::File;
use std::io::Read;
use std::num::NonZero;
use std::path::Path;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::thread;

use relic_core::Diagnostic;
use relic_film::internal::decode_scan;

use crate::files::{PictureFile, cannot};
use crate::limits::MAX_PICTURE_BYTES;
use crate::picture::{self, Failure, Transcript, Typeface};

/// Once this many pictures hold no listing and none holds one, the rest are not opened: the folder
/// is probably that of the frames.
const MAX_STRAY_PICTURES: usize = 8;

/// Why a picture file gave no line.
pub(crate) enum Unread {
    /// It is no picture that can be decoded.
    File(Diagnostic),
    Picture(Failure),
    NotTried,
}

pub(crate) type Outcome = Result<Transcript, Unread>;

/// Reads each file. `progress` gets the number of pictures done and their total, from any thread.
pub(crate) fn read_all(
    files: &[PictureFile],
    progress: &(dyn Fn(usize, usize) + Sync),
) -> Vec<Outcome> {
    let (done, pages) = (AtomicUsize::new(0), AtomicUsize::new(0));
    let mut outcomes = on_all_cores(files, |file| {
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

    // A page that could not teach itself gets a second try, with the glyphs of the nearest that could.
    let teachers: Vec<(usize, Typeface)> = (outcomes.iter().enumerate())
        .filter_map(|(index, outcome)| Some((index, outcome.as_ref().ok()?.typeface.clone()?)))
        .collect();
    let needs_help = |outcome: &Outcome| match outcome {
        Ok(page) => page.typeface.is_none() && page.sure_lines() < page.lines.len(),
        Err(unread) => !matches!(unread, Unread::File(_)),
    };
    let with_teacher = |index: usize| {
        let (_, typeface) = teachers.iter().min_by_key(|(teacher, _)| teacher.abs_diff(index))?;
        Some((index, typeface))
    };
    let again: Vec<_> =
        (0..files.len()).filter(|&at| needs_help(&outcomes[at])).filter_map(with_teacher).collect();
    let retried =
        on_all_cores(&again, |&(index, typeface)| read(&files[index].path, Some(typeface)));
    let sure_lines = |outcome: &Outcome| outcome.as_ref().map_or(0, Transcript::sure_lines);
    for ((index, _), second) in again.into_iter().zip(retried) {
        let first = &mut outcomes[index];
        if sure_lines(&second) > sure_lines(first) || matches!(first, Err(Unread::NotTried)) {
            *first = second;
        }
    }
    outcomes
}

fn read(path: &Path, lent: Option<&Typeface>) -> Outcome {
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
    picture::read(frame.width() as usize, frame.pixels(), lent).map_err(Unread::Picture)
}

/// `work` for each item, in order. These are plain threads because a thread of rayon's, while it
/// waits within one picture, would start on another and so hold any number of them.
fn on_all_cores<T: Sync, R: Send>(items: &[T], work: impl Fn(&T) -> R + Sync) -> Vec<R> {
    let next = AtomicUsize::new(0);
    let worker = || {
        let indices = std::iter::repeat_with(|| next.fetch_add(1, Relaxed));
        indices.map_while(|index| Some((index, work(items.get(index)?)))).collect::<Vec<_>>()
    };
    let cores = thread::available_parallelism().map_or(1, NonZero::get);
    let mut results = thread::scope(|scope| {
        // This thread works too, so it does not matter if the system grants no other.
        let spawn = |_| thread::Builder::new().spawn_scoped(scope, worker).ok();
        let others: Vec<_> = (1..cores.min(items.len())).filter_map(spawn).collect();
        let mut results = worker();
        for other in others {
            results.extend(other.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
        }
        results
    });
    results.sort_by_key(|&(index, _)| index);
    results.into_iter().map(|(_, result)| result).collect()
}
