//! A run that can be wound back.
//!
//! A machine's state at step N follows from its program, what was typed and what was edited. So
//! the timeline keeps those two, and some snapshots, and reaches an earlier step by running to it
//! again. An edit belongs to its step: it is made anew whenever the run arrives there.

use std::collections::BTreeMap;
use std::ops::Bound;
use std::sync::mpsc;
use std::thread;
use std::time::{Duration, Instant};

use relic_core::{Change, Effects, Machine, Stop, Traps};

use super::console::Replayable;
use super::snapshots::Snapshots;

/// The least running time between snapshots, and so about the longest replay for one step back.
const SNAPSHOT_INTERVAL: Duration = Duration::from_millis(100);
/// A large machine runs at least this many times as long as it takes to copy.
const RUNNING_TO_COPYING: u32 = 8;
const MAX_EDITS: usize = 100_000;

pub struct Timeline {
    machine: Box<dyn Machine>,
    pub console: Replayable,
    /// The input that the run starts with.
    given_input: Option<String>,
    edits: BTreeMap<u64, Vec<Change>>,
    snapshots: Snapshots,
    /// The running time since the last snapshot was taken or restored.
    unsaved: Duration,
    snapshot_interval: Duration,
    /// The last step that this history has reached.
    furthest: u64,
}

impl Timeline {
    /// The snapshots take at most `budget` bytes.
    pub fn new(machine: Box<dyn Machine>, given_input: Option<String>, budget: usize) -> Self {
        Self {
            snapshots: Snapshots::new(&*machine, budget),
            machine,
            console: Replayable::new(given_input.as_deref()),
            given_input,
            edits: BTreeMap::new(),
            unsaved: Duration::ZERO,
            snapshot_interval: SNAPSHOT_INTERVAL,
            furthest: 0,
        }
    }

    pub fn machine(&self) -> &dyn Machine {
        &*self.machine
    }

    pub fn now(&self) -> u64 {
        self.machine.steps()
    }

    pub fn furthest(&self) -> u64 {
        self.furthest
    }

    pub fn set_traps(&mut self, traps: Traps) {
        self.machine.set_traps(traps);
    }

    /// Runs at full speed towards the step `limit`. `Interrupted` means that it can go on.
    pub fn run(&mut self, limit: u64, time: Duration) -> Stop {
        let (before, started) = (self.now(), Instant::now());
        let mut later_edits = self.edits.range((Bound::Excluded(before), Bound::Unbounded));
        let stretch = later_edits.next().map_or(limit, |(&step, _)| step.min(limit));

        let pause = self.machine.pause();
        pause.clear();
        let stop = thread::scope(|scope| {
            let (_running, finished) = mpsc::channel::<()>();
            scope.spawn(move || {
                let _ = finished.recv_timeout(time);
                pause.raise();
            });
            self.machine.run(stretch, &mut self.console)
        });
        match self.arrive(before, started, Some(stop)) {
            None | Some(Stop::Limit) if self.now() < limit => Stop::Interrupted,
            stop => stop.unwrap_or(Stop::Limit),
        }
    }

    pub fn step(&mut self) -> (Effects, Option<Stop>) {
        let (before, started) = (self.now(), Instant::now());
        let (effects, stop) = self.machine.step(&mut self.console);
        (effects, self.arrive(before, started, stop))
    }

    /// Goes to the latest known state that is not after `step`, which may be the present one.
    pub fn approach(&mut self, step: u64) {
        if self.now() > step || self.snapshots.latest(step).step > self.now() {
            self.rewind(step);
        }
    }

    /// Goes to the latest snapshot that is not after `step`.
    pub fn rewind(&mut self, step: u64) {
        self.snapshots.latest(step).restore(&mut *self.machine, &mut self.console.transcript);
        self.unsaved = Duration::ZERO;
        self.apply_edits();
    }

    /// Starts afresh, without what was typed and edited.
    pub fn reset(&mut self) {
        self.edits.clear();
        self.rewind(0);
        self.console = Replayable::new(self.given_input.as_deref());
        self.forget_future();
    }

    pub fn edit(&mut self, change: Change) -> Result<(), String> {
        if self.edits.values().map(Vec::len).sum::<usize>() >= MAX_EDITS {
            return Err(format!("one run takes at most {MAX_EDITS} edits"));
        }
        self.machine.set(&change.location, &change.value)?;
        self.forget_future();
        self.edits.entry(self.now()).or_default().push(change);
        Ok(())
    }

    pub fn discard_unread_input(&mut self) {
        self.console.discard_unread();
        self.forget_future();
    }

    pub fn take_snapshot(&mut self) {
        let started = Instant::now();
        self.snapshots.take(&*self.machine, &self.console.transcript);
        self.snapshot_interval = SNAPSHOT_INTERVAL.max(started.elapsed() * RUNNING_TO_COPYING);
        self.unsaved = Duration::ZERO;
    }

    #[cfg(test)]
    pub fn snapshot_bytes(&self) -> usize {
        self.snapshots.size()
    }

    /// Gives the stop that still holds once this step's edits are made.
    fn arrive(&mut self, from: u64, started: Instant, mut stop: Option<Stop>) -> Option<Stop> {
        if self.now() > from && self.edits.contains_key(&self.now()) {
            self.apply_edits();
            stop.take_if(|stop| matches!(stop, Stop::Loop(_)));
        }
        self.furthest = self.furthest.max(self.now());
        self.unsaved += started.elapsed();
        // Any other stop may have come halfway through reading input, where no replay passes.
        let is_between_steps = matches!(stop, None | Some(Stop::Interrupted | Stop::Limit));
        if is_between_steps && self.unsaved >= self.snapshot_interval {
            self.take_snapshot();
        }
        stop
    }

    /// A snapshot may hold some of these already. Setting them again does no harm.
    fn apply_edits(&mut self) {
        for Change { location, value } in self.edits.get(&self.now()).into_iter().flatten() {
            // The machine took this very edit before.
            let _ = self.machine.set(location, value);
        }
    }

    fn forget_future(&mut self) {
        let now = self.now();
        self.edits.retain(|&step, _| step <= now);
        self.snapshots.forget_after(now);
        self.furthest = now;
    }
}
