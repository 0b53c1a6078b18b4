//! Decides when a run is saved to its checkpoint. `relic-checkpoint` has the format.
//!
//! A run is saved at step 0, at intervals, and when it is stopped. The machine stands still while a
//! checkpoint is written to a temporary file. A background thread then syncs that file and renames
//! it, so a crash at any moment leaves the previous checkpoint whole.
//!
//! Unless the user chooses an interval, it grows with the cost of saving: if a checkpoint holds the
//! run up for half a second, the next comes 50 seconds later.

use std::fmt::Display;
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use relic_checkpoint::{Draft, RunContext};
use relic_film::{FileError, Film};
use relic_ivm::Ivm;

use crate::say;

/// The shortest interval, unless the user chooses one.
const MIN_INTERVAL: Duration = Duration::from_secs(10);
/// The run continues for this many times as long as a checkpoint takes, so that saving costs 1%.
const RUN_TO_SAVE_RATIO: u32 = 100;
/// A low estimate of how fast memory is saved, used to predict the cost of the next checkpoint.
const BYTES_PER_SECOND: f64 = 100e6;
// A checkpoint also hashes frames that the run has not read yet, to notice if they change. These
// limit the bytes hashed for each kind of checkpoint, and so the delay that hashing adds.
const FIRST_DIGEST_BYTES: u64 = 2 << 20;
const INTERVAL_DIGEST_BYTES: u64 = 32 << 20;
const LAST_DIGEST_BYTES: u64 = 256 << 20;

/// The checkpoint file of a run, and the schedule for saving to it.
pub struct Checkpoints {
    path: PathBuf,
    /// The interval that the user chose, which is kept whatever it costs.
    chosen: Option<Duration>,
    /// When the last checkpoint was written, and how long that held the run up.
    last: (Instant, Duration),
    pub due: Instant,
    /// The thread that commits the last checkpoint, and a flag that is cleared to cancel it.
    syncing: Option<(JoinHandle<()>, Arc<AtomicBool>)>,
}

impl Checkpoints {
    pub fn new(path: &Path, chosen: Option<Duration>) -> Result<Self> {
        ensure!(path.is_file() || !path.exists(), "{}: a checkpoint is a file", path.display());
        let path = if path.is_symlink() { path.canonicalize()? } else { path.to_owned() };
        let now = Instant::now();
        let (last, due) = ((now, Duration::ZERO), now + chosen.unwrap_or(MIN_INTERVAL));
        Ok(Self { path, chosen, last, due, syncing: None })
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    pub fn chosen_interval(&self) -> Option<Duration> {
        self.chosen
    }

    /// Saves step 0, so that there is no moment at which the run cannot be resumed.
    pub fn save_first(&mut self, machine: &mut Ivm<Film>, context: RunContext) -> Result<()> {
        let draft = Draft::write(&self.path, machine, context, FIRST_DIGEST_BYTES)?;
        // Keep an existing checkpoint: it may hold days of work, and it is easy to type `run` for
        // `resume`.
        if fs::metadata(&self.path).is_ok_and(|earlier| earlier.len() > 0) {
            let aside = previous(&self.path);
            let (path, name) = (self.path.display(), aside.display());
            fs::rename(&self.path, &aside).with_context(|| format!("{name}: cannot write it"))?;
            say::note(&format!("{path} was there already, and is kept as {name}"));
        }
        self.commit_in_background(Ok(draft));
        Ok(())
    }

    /// Saves a run that will continue, unless it is too soon for the cost or the last save is still
    /// being committed.
    pub fn save_at_interval(&mut self, machine: &mut Ivm<Film>, context: RunContext) {
        if self.chosen.is_none() {
            let size = Draft::size_of(machine.raw_state(), machine.devices());
            let estimate = Duration::from_secs_f64(size as f64 / BYTES_PER_SECOND);
            self.due = self.last.0 + RUN_TO_SAVE_RATIO * self.last.1.max(estimate);
        }
        let is_syncing = self.syncing.as_ref().is_some_and(|(thread, _)| !thread.is_finished());
        if self.due <= Instant::now() && !is_syncing {
            let start = Instant::now();
            self.commit_in_background(Draft::write(
                &self.path,
                machine,
                context,
                INTERVAL_DIGEST_BYTES,
            ));
            self.last = (Instant::now(), start.elapsed());
        }
        self.due = self.due.max(Instant::now() + self.chosen.unwrap_or(MIN_INTERVAL));
    }

    /// Saves a run that has been stopped.
    pub fn save_last(
        &mut self,
        machine: &mut Ivm<Film>,
        context: RunContext,
    ) -> Result<(), FileError> {
        self.syncing.take().map(|(thread, _)| thread.join());
        Draft::write(&self.path, machine, context, LAST_DIGEST_BYTES)?.commit(|| true)
    }

    /// Commits `draft` on another thread. A failure is only a warning, because the run may still
    /// finish, or a later checkpoint may succeed.
    fn commit_in_background(&mut self, draft: Result<Draft, FileError>) {
        let wanted = Arc::new(AtomicBool::new(true));
        let flag = Arc::clone(&wanted);
        let warn = |error: &dyn Display| say::warning(&format!("no checkpoint this time: {error}"));
        let commit = move || {
            if let Err(error) = draft.and_then(|draft| draft.commit(|| flag.load(Ordering::SeqCst)))
            {
                warn(&error);
            }
        };
        let thread = thread::Builder::new().spawn(commit).inspect_err(|error| warn(error));
        self.syncing = thread.ok().map(|thread| (thread, wanted));
    }
}

impl Drop for Checkpoints {
    fn drop(&mut self) {
        if let Some((thread, wanted)) = self.syncing.take() {
            wanted.store(false, Ordering::SeqCst);
            let _ = thread.join();
        }
    }
}

/// The path to which a new run moves the checkpoint that it finds at `path`.
pub fn previous(path: &Path) -> PathBuf {
    path.with_added_extension("previous")
}

/// Reads an interval in seconds.
pub fn parse_interval(text: &str) -> Result<Duration, String> {
    let seconds = text.trim().trim_end_matches('s').parse().ok();
    seconds.and_then(interval).ok_or_else(|| "expected seconds, from 0.001 to 1000000".to_owned())
}

/// `seconds` as an interval, if it is in the allowed range.
pub fn interval(seconds: f64) -> Option<Duration> {
    (0.001..=1e6).contains(&seconds).then(|| Duration::from_secs_f64(seconds))
}
