//! A run that can be wound back.
//!
//! A machine's state at step N follows from its program, what was typed and what was edited. So
//! the timeline keeps those two, and some snapshots, and reaches an earlier step by running to it
//! again. An edit belongs to its step: it is made anew whenever the run arrives there.

use std::collections::BTreeMap;
use std::ops::Bound;
use std::sync::Arc;
use std::time::Duration;

use relic_core::{Change, Effects, Location, Machine, Pause, Stop, Traps};

use super::console::{GivenInput, Replayable};
use super::monitor::SharedOutput;
use super::snapshots::Snapshots;
use crate::clock::Clock;

/// How long the machine runs before the page is heard again.
const SLICE: Duration = Duration::from_millis(30);
/// The most steps between two looks at a clock that has no alarm: some milliseconds.
const STEPS_WITHOUT_ALARM: u64 = 1 << 19;
/// The least running time between snapshots, and so about the longest replay for one step back.
const SNAPSHOT_INTERVAL: Duration = Duration::from_millis(100);
/// A large machine runs at least this many times as long as it takes to copy.
const RUNNING_TO_COPYING: u32 = 8;
/// Changing the traps costs the JIT its code, so they are lifted only on a way that meets this many.
const TRAPS_TOLERATED: u32 = 256;
const MAX_EDITS: usize = 100_000;

/// A machine about to take its first step.
pub struct Loaded {
    pub machine: Box<dyn Machine>,
    /// Where its devices put their output, if it has any.
    pub output: SharedOutput,
    pub input: GivenInput,
}

/// A machine, and all that is needed to take it to any step of its run.
pub struct Timeline {
    machine: Box<dyn Machine>,
    pause: Pause,
    pub console: Replayable,
    pub output: SharedOutput,
    given_input: GivenInput,
    edits: BTreeMap<u64, Vec<Change>>,
    snapshots: Snapshots,
    clock: Arc<dyn Clock>,
    /// When the present slice of work ends, and whether an alarm will stop the machine then.
    slice_end: Duration,
    has_alarm: bool,
    /// The running time since the last snapshot was taken or restored.
    unsaved: Duration,
    snapshot_interval: Duration,
    /// The last step that this history has reached.
    furthest: u64,
    /// How many traps [`travel`](Self::travel) has passed since they were set.
    traps_passed: u32,
}

impl Timeline {
    /// The snapshots take at most `budget` bytes.
    pub fn new(loaded: Loaded, clock: Arc<dyn Clock>, budget: usize) -> Self {
        let Loaded { machine, output, input } = loaded;
        Self {
            snapshots: Snapshots::new(&*machine, budget),
            pause: machine.pause(),
            machine,
            console: Replayable::new(&input),
            output,
            given_input: input,
            edits: BTreeMap::new(),
            clock,
            slice_end: Duration::ZERO,
            has_alarm: false,
            unsaved: Duration::ZERO,
            snapshot_interval: SNAPSHOT_INTERVAL,
            furthest: 0,
            traps_passed: 0,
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

    pub fn time(&self) -> Duration {
        self.clock.now()
    }

    /// Starts a slice of work. A run is interrupted soon after its end.
    pub fn start_slice(&mut self) {
        self.slice_end = self.time() + SLICE;
        self.has_alarm = self.clock.set_alarm(&self.pause, SLICE);
    }

    pub fn is_slice_over(&self) -> bool {
        self.time() >= self.slice_end
    }

    pub fn set_traps(&mut self, traps: Traps) {
        self.machine.set_traps(traps);
        self.traps_passed = 0;
    }

    /// Runs at full speed towards the step `limit`. `Interrupted` means that it can go on.
    pub fn run(&mut self, limit: u64) -> Stop {
        let (before, started) = (self.now(), self.time());
        let mut later_edits = self.edits.range((Bound::Excluded(before), Bound::Unbounded));
        let mut end = later_edits.next().map_or(limit, |(&step, _)| step.min(limit));
        if !self.has_alarm {
            end = end.min(before.saturating_add(STEPS_WITHOUT_ALARM));
        }
        let stop = self.machine.run(end, &mut self.console);
        if stop == Stop::Interrupted {
            self.pause.clear();
        }
        match self.arrive(before, started, Some(stop)) {
            None | Some(Stop::Limit) if self.now() < limit => Stop::Interrupted,
            stop => stop.unwrap_or(Stop::Limit),
        }
    }

    /// Like [`run`](Self::run), but a trap only interrupts it. It may lift the traps.
    pub fn travel(&mut self, limit: u64) -> Stop {
        let stop = self.run(limit);
        if stop != Stop::Trap {
            return stop;
        }
        self.traps_passed += 1;
        if self.traps_passed > TRAPS_TOLERATED {
            self.set_traps(Traps::default());
        }
        Stop::Interrupted
    }

    pub fn step(&mut self) -> (Effects, Option<Stop>) {
        let (before, started) = (self.now(), self.time());
        let (effects, stop) = self.machine.step(&mut self.console);
        (effects, self.arrive(before, started, stop))
    }

    /// Keeps a snapshot from which `step` is quickly reached again.
    pub fn keep_way_to(&mut self, step: u64) {
        self.snapshots.pin(step.saturating_sub(1));
    }

    /// The last step up to now at which the user edited a location that `is_wanted`.
    pub fn last_edit(&self, is_wanted: impl Fn(&Location) -> bool) -> Option<u64> {
        let mut edits = self.edits.range(..=self.now()).rev();
        let edit = edits.find(|(_, changes)| changes.iter().any(|it| is_wanted(&it.location)));
        edit.map(|(&step, _)| step)
    }

    /// Goes to the latest known state that is not after `step`, which may be the present one.
    pub fn approach(&mut self, step: u64) {
        if self.now() > step || self.snapshots.latest(step).step > self.now() {
            self.rewind(step);
        }
    }

    /// Goes to the latest snapshot that is not after `step`.
    pub fn rewind(&mut self, step: u64) {
        let moment = self.snapshots.latest(step);
        moment.restore(&mut *self.machine, &mut self.console.transcript, &mut self.output.lock());
        self.unsaved = Duration::ZERO;
        self.apply_edits();
    }

    /// Starts afresh, without what was typed and edited.
    pub fn reset(&mut self) {
        self.edits.clear();
        self.rewind(0);
        self.console = Replayable::new(&self.given_input);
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
        let started = self.time();
        self.snapshots.take(&*self.machine, &self.console.transcript, &self.output.lock());
        self.snapshot_interval =
            SNAPSHOT_INTERVAL.max(self.time().saturating_sub(started) * RUNNING_TO_COPYING);
        self.unsaved = Duration::ZERO;
    }

    #[cfg(test)]
    pub fn snapshot_bytes(&self) -> usize {
        self.snapshots.size()
    }

    /// Gives the stop that still holds once this step's edits are made.
    fn arrive(&mut self, from: u64, started: Duration, mut stop: Option<Stop>) -> Option<Stop> {
        if self.now() > from && self.edits.contains_key(&self.now()) {
            self.apply_edits();
            stop.take_if(|stop| matches!(stop, Stop::Loop(_)));
        }
        self.furthest = self.furthest.max(self.now());
        self.unsaved += self.time().saturating_sub(started);
        // Any other stop may have come halfway through reading input, where no replay passes.
        let is_between_steps =
            matches!(stop, None | Some(Stop::Interrupted | Stop::Limit | Stop::Trap));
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
