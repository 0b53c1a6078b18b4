//! Encodes and writes pictures off the machine's thread.

use std::collections::{BTreeMap, VecDeque};
use std::num::NonZero;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::thread;

use relic_core::files::PartialFile;
use relic_ivm::Picture;

use super::encode::encode_png;
use super::name::Name;
use crate::digest::Digest;
use crate::error::FileError;

/// The machine waits while this many pictures are unwritten, which bounds the memory.
const MAX_PICTURES: usize = 64;
/// It also waits if the unwritten pictures would take more than this many bytes.
const MAX_BYTES: usize = 32 << 20;
/// A program seldom draws faster than this many threads can encode.
const MAX_WORKERS: usize = 4;

/// A bounded queue of pictures. Its threads start when they are first needed.
#[derive(Debug)]
pub(super) struct PictureQueue {
    shared: Arc<Shared>,
    workers: usize,
    /// The most workers to start. It is looked up when the first picture comes.
    max_workers: Option<usize>,
}

#[derive(Debug, Default)]
struct Shared {
    work: Mutex<Work>,
    changed: Condvar,
    takes_digests: bool,
}

#[derive(Debug, Default)]
struct Work {
    waiting: VecDeque<(PathBuf, Name, Picture)>,
    /// The pictures that are waiting or being encoded, and their size.
    unwritten: usize,
    unwritten_bytes: usize,
    digests: BTreeMap<Name, Digest>,
    /// The first error of any worker.
    failure: Option<FileError>,
    closed: bool,
}

impl PictureQueue {
    pub fn new(takes_digests: bool) -> Self {
        Self {
            shared: Arc::new(Shared { takes_digests, ..Shared::default() }),
            workers: 0,
            max_workers: None,
        }
    }

    /// Moves `picture` into the queue, waiting while that is full. Fails if an earlier picture
    /// could not be written.
    pub fn push(
        &mut self,
        folder: &Path,
        name: Name,
        picture: &mut Picture,
    ) -> Result<(), FileError> {
        let size = picture.rgb().len();
        let mut work = self.shared.wait_until(|work| {
            let fits = work.unwritten < MAX_PICTURES && work.unwritten_bytes + size <= MAX_BYTES;
            fits || work.unwritten == 0
        });
        work.failure.clone().map_or(Ok(()), Err)?;

        let cores = || thread::available_parallelism().map_or(1, NonZero::get).min(MAX_WORKERS);
        if work.unwritten >= self.workers
            && self.workers < *self.max_workers.get_or_insert_with(cores)
        {
            let shared = Arc::clone(&self.shared);
            let started = thread::Builder::new().spawn(move || shared.run_worker());
            self.workers += usize::from(started.is_ok());
        }
        if self.workers == 0 {
            drop(work);
            return self.write_now(folder, name, picture);
        }
        work.waiting.push_back((folder.to_owned(), name, std::mem::take(picture)));
        work.unwritten += 1;
        work.unwritten_bytes += size;
        self.shared.changed.notify_all();
        Ok(())
    }

    /// Writes `picture` on this thread.
    pub fn write_now(&self, folder: &Path, name: Name, picture: &Picture) -> Result<(), FileError> {
        self.shared.write(folder, name, picture)
    }

    /// Waits until every picture has been written, and moves their digests to `digests`.
    pub fn drain(&self, digests: &mut BTreeMap<Name, Digest>) -> Result<(), FileError> {
        let mut work = self.shared.wait_until(|work| work.unwritten == 0);
        digests.extend(std::mem::take(&mut work.digests));
        work.failure.clone().map_or(Ok(()), Err)
    }
}

impl Drop for PictureQueue {
    fn drop(&mut self) {
        self.shared.wait_until(|work| work.unwritten == 0).closed = true;
        self.shared.changed.notify_all();
    }
}

impl Shared {
    /// Locks the queue as soon as it is `ready`.
    fn wait_until(&self, ready: impl Fn(&Work) -> bool) -> MutexGuard<'_, Work> {
        let work = self.work.lock().unwrap_or_else(PoisonError::into_inner);
        self.changed.wait_while(work, |work| !ready(work)).unwrap_or_else(PoisonError::into_inner)
    }

    /// The loop of a worker thread. It ends when the queue is closed.
    fn run_worker(&self) {
        let should_wake = |work: &Work| work.closed || !work.waiting.is_empty();
        let next = || self.wait_until(should_wake).waiting.pop_front();
        while let Some((folder, name, picture)) = next() {
            let (size, written) = (picture.rgb().len(), self.write(&folder, name, &picture));
            drop(picture);
            let mut work = self.wait_until(|_| true);
            work.unwritten -= 1;
            work.unwritten_bytes -= size;
            work.failure = work.failure.take().or(written.err());
            self.changed.notify_all();
        }
    }

    fn write(&self, folder: &Path, name: Name, picture: &Picture) -> Result<(), FileError> {
        let path = folder.join(name.to_string());
        let png = encode_png(picture).map_err(FileError::writing(&path))?;
        PartialFile::write(&path, &png).map_err(FileError::writing(&path))?;
        if self.takes_digests {
            let digest = Digest::of(&png);
            self.wait_until(|_| true).digests.insert(name, digest);
        }
        Ok(())
    }
}
