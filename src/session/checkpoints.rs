//! When a run is saved.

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
const INTERVAL: Duration = Duration::from_secs(10);
/// The run goes on for this many times as long as a checkpoint holds it up.
const WORK_PER_COST: u32 = 100;
/// A low guess at how fast memory is saved, to know the cost beforehand.
const BYTES_PER_SECOND: f64 = 100e6;
/// The bytes of unread frames that get a digest: at the start, at an interval, and at a stop.
const DIGEST_BYTES: [u64; 3] = [2 << 20, 32 << 20, 256 << 20];

pub struct Checkpoints {
    path: PathBuf,
    /// The user's interval, which holds whatever it costs.
    chosen: Option<Duration>,
    /// When the last one was written, and how long that held the run up.
    last: (Instant, Duration),
    pub due: Instant,
    /// The thread that syncs the last one, and the flag that tells it to give up.
    syncing: Option<(JoinHandle<()>, Arc<AtomicBool>)>,
}

impl Checkpoints {
    pub fn new(path: &Path, chosen: Option<Duration>) -> Result<Self> {
        ensure!(path.is_file() || !path.exists(), "{}: a checkpoint is a file", path.display());
        let path = if path.is_symlink() { path.canonicalize()? } else { path.to_owned() };
        let now = Instant::now();
        let (last, due) = ((now, Duration::ZERO), now + chosen.unwrap_or(INTERVAL));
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
        let draft = Draft::write(&self.path, machine, context, DIGEST_BYTES[0])?;
        // It may hold days of work, and `run` is soon typed for `resume`.
        if fs::metadata(&self.path).is_ok_and(|earlier| earlier.len() > 0) {
            let aside = previous(&self.path);
            let (path, name) = (self.path.display(), aside.display());
            fs::rename(&self.path, &aside).with_context(|| format!("{name}: cannot write it"))?;
            say::note(&format!("{path} was there already, and is kept as {name}"));
        }
        self.commit_meanwhile(Ok(draft));
        Ok(())
    }

    /// Saves a run that goes on, if that is cheap enough by now.
    pub fn save_at_interval(&mut self, machine: &mut Ivm<Film>, context: RunContext) {
        if self.chosen.is_none() {
            let size = Draft::size_of(machine.raw_state(), machine.devices());
            let guess = Duration::from_secs_f64(size as f64 / BYTES_PER_SECOND);
            self.due = self.last.0 + WORK_PER_COST * self.last.1.max(guess);
        }
        let is_syncing = self.syncing.as_ref().is_some_and(|(thread, _)| !thread.is_finished());
        if self.due <= Instant::now() && !is_syncing {
            let start = Instant::now();
            self.commit_meanwhile(Draft::write(&self.path, machine, context, DIGEST_BYTES[1]));
            self.last = (Instant::now(), start.elapsed());
        }
        self.due = self.due.max(Instant::now() + self.chosen.unwrap_or(INTERVAL));
    }

    /// Saves a run that has been stopped.
    pub fn save_last(
        &mut self,
        machine: &mut Ivm<Film>,
        context: RunContext,
    ) -> Result<(), FileError> {
        self.syncing.take().map(|(thread, _)| thread.join());
        Draft::write(&self.path, machine, context, DIGEST_BYTES[2])?.commit(|| true)
    }

    /// A failure only draws a warning: the run may yet end well, and a later checkpoint succeed.
    fn commit_meanwhile(&mut self, draft: Result<Draft, FileError>) {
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

/// Where a new run keeps the checkpoint that it finds at `path`.
pub fn previous(path: &Path) -> PathBuf {
    path.with_added_extension("previous")
}

/// Reads an interval in seconds.
pub fn parse_interval(text: &str) -> Result<Duration, String> {
    let seconds = text.trim().trim_end_matches('s').parse().ok();
    seconds.and_then(interval).ok_or_else(|| "expected seconds, from 0.001 to 1000000".to_owned())
}

pub fn interval(seconds: f64) -> Option<Duration> {
    (0.001..=1e6).contains(&seconds).then(|| Duration::from_secs_f64(seconds))
}
