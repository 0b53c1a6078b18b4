//! A run that can be rewound.
//!
//! Machines cannot step backwards, but they are deterministic: the state at step N follows from the
//! program, the typed input and the user's edits. So the timeline keeps the input, the edits and
//! some snapshots. To reach an earlier step, it restores the last snapshot before that step, and
//! runs forwards again.
//!
//! A replay must give exactly the state that the first run gave. An edit therefore belongs to its
//! step, and is applied again whenever a run arrives there. A new edit changes the future, so it
//! drops all later edits and snapshots.
//!
//! For example, with snapshots at steps 0 and 500 and an edit at step 600, going to step 700
//! restores step 500, runs to 600, applies the edit, and runs to 700.

use std::collections::BTreeMap;
use std::ops::Bound;
use std::sync::Arc;
use std::time::Duration;

use relic_core::{Change, Effects, Location, Machine, Pause, Stop, Traps};

use super::console::{InitialInput, ReplayConsole};
use super::devices::SharedOutput;
use super::snapshots::Snapshots;
use crate::clock::Clock;

/// How long the machine runs before the page's requests are handled again.
const TIME_SLICE: Duration = Duration::from_millis(30);
/// The most steps between two checks of a clock that has no alarm. They take some milliseconds.
const STEPS_WITHOUT_ALARM: u64 = 1 << 19;
/// The least running time between snapshots, and so about the longest replay for one step back.
const SNAPSHOT_INTERVAL: Duration = Duration::from_millis(100);
/// The running time between snapshots is at least this many times what the last one took, so that
/// copying a large machine stays a small part of the run.
const RUN_TO_SNAPSHOT_RATIO: u32 = 8;
/// Changing the traps makes the JIT drop its code. So a run that ignores traps removes them only
/// after it has met this many.
const MAX_TRAPS_PASSED: u32 = 256;
const MAX_EDITS: usize = 100_000;

/// A machine about to take its first step.
pub struct Loaded {
    pub machine: Box<dyn Machine>,
    /// Where its devices put their output, if it has any.
    pub output: SharedOutput,
    pub input: InitialInput,
}

/// A machine, and all that is needed to take it to any step of its run.
pub struct Timeline {
    machine: Box<dyn Machine>,
    pause: Pause,
    pub console: ReplayConsole,
    pub output: SharedOutput,
    initial_input: InitialInput,
    edits: BTreeMap<u64, Vec<Change>>,
    snapshots: Snapshots,
    clock: Arc<dyn Clock>,
    /// When the current time slice ends.
    slice_end: Duration,
    /// Whether an alarm will stop the machine then.
    has_alarm: bool,
    /// The running time since the last snapshot was taken or restored.
    since_snapshot: Duration,
    snapshot_interval: Duration,
    /// The highest step reached since the last edit changed the future.
    furthest: u64,
    /// How many traps [`run_past_traps`](Self::travel) has passed since they were set.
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
            console: ReplayConsole::new(&input),
            output,
            initial_input: input,
            edits: BTreeMap::new(),
            clock,
            slice_end: Duration::ZERO,
            has_alarm: false,
            since_snapshot: Duration::ZERO,
            snapshot_interval: SNAPSHOT_INTERVAL,
            furthest: 0,
            traps_passed: 0,
        }
    }

    pub fn machine(&self) -> &dyn Machine {
        &*self.machine
    }

    /// The current step.
    pub fn now(&self) -> u64 {
        self.machine.steps()
    }

    pub fn furthest(&self) -> u64 {
        self.furthest
    }

    pub fn time(&self) -> Duration {
        self.clock.now()
    }

    /// Starts a time slice. A run is interrupted soon after the slice ends.
    pub fn start_slice(&mut self) {
        self.slice_end = self.time() + TIME_SLICE;
        self.has_alarm = self.clock.set_alarm(&self.pause, TIME_SLICE);
    }

    pub fn is_slice_over(&self) -> bool {
        self.time() >= self.slice_end
    }

    pub fn set_traps(&mut self, traps: Traps) {
        self.machine.set_traps(traps);
        self.traps_passed = 0;
    }

    /// Runs at full speed towards the step `limit`. `Stop::Interrupted` means that it stopped
    /// early, and can be called again.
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
        match self.after_run(before, started, Some(stop)) {
            None | Some(Stop::Limit) if self.now() < limit => Stop::Interrupted,
            stop => stop.unwrap_or(Stop::Limit),
        }
    }

    /// Like [`run`](Self::run), but reports a trap as an interruption. It may remove the machine's
    /// traps.
    pub fn run_past_traps(&mut self, limit: u64) -> Stop {
        let stop = self.run(limit);
        if stop != Stop::Trap {
            return stop;
        }
        self.traps_passed += 1;
        if self.traps_passed > MAX_TRAPS_PASSED {
            self.set_traps(Traps::default());
        }
        Stop::Interrupted
    }

    pub fn step(&mut self) -> (Effects, Option<Stop>) {
        let (before, started) = (self.now(), self.time());
        let (effects, stop) = self.machine.step(&mut self.console);
        (effects, self.after_run(before, started, stop))
    }

    /// Pins a snapshot, so that the machine can quickly return to `step`.
    pub fn pin_snapshot_for(&mut self, step: u64) {
        self.snapshots.pin(step.saturating_sub(1));
    }

    /// The last step up to now at which the user edited a location that `is_wanted`.
    pub fn last_edit(&self, is_wanted: impl Fn(&Location) -> bool) -> Option<u64> {
        let mut edits = self.edits.range(..=self.now()).rev();
        let edit = edits.find(|(_, changes)| changes.iter().any(|it| is_wanted(&it.location)));
        edit.map(|(&step, _)| step)
    }

    /// Restores the latest snapshot that is not after `step`, unless the machine is already between
    /// that snapshot and `step`.
    pub fn seek_towards(&mut self, step: u64) {
        if self.now() > step || self.snapshots.latest(step).step > self.now() {
            self.rewind(step);
        }
    }

    /// Goes to the latest snapshot that is not after `step`.
    pub fn rewind(&mut self, step: u64) {
        let snapshot = self.snapshots.latest(step);
        snapshot.restore(&mut *self.machine, &mut self.console.transcript, &mut self.output.lock());
        self.since_snapshot = Duration::ZERO;
        self.apply_edits();
    }

    /// Goes to step 0, and drops the typed input and the edits.
    pub fn reset(&mut self) {
        self.edits.clear();
        self.rewind(0);
        self.console = ReplayConsole::new(&self.initial_input);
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
            SNAPSHOT_INTERVAL.max(self.time().saturating_sub(started) * RUN_TO_SNAPSHOT_RATIO);
        self.since_snapshot = Duration::ZERO;
    }

    #[cfg(test)]
    pub fn snapshot_bytes(&self) -> usize {
        self.snapshots.size()
    }

    /// Applies the edits of the step that a run has reached, and takes a snapshot if one is due.
    /// Returns `stop`, unless an edit has made it void.
    fn after_run(&mut self, from: u64, started: Duration, mut stop: Option<Stop>) -> Option<Stop> {
        if self.now() > from && self.edits.contains_key(&self.now()) {
            self.apply_edits();
            stop.take_if(|stop| matches!(stop, Stop::Loop(_)));
        }
        self.furthest = self.furthest.max(self.now());
        self.since_snapshot += self.time().saturating_sub(started);
        // Any other stop may have come halfway through reading input, a state that a replay never
        // passes.
        let is_between_steps =
            matches!(stop, None | Some(Stop::Interrupted | Stop::Limit | Stop::Trap));
        if is_between_steps && self.since_snapshot >= self.snapshot_interval {
            self.take_snapshot();
        }
        stop
    }

    /// Applies the current step's edits. A snapshot may already include some, but setting a value
    /// twice does no harm.
    fn apply_edits(&mut self) {
        for Change { location, value } in self.edits.get(&self.now()).into_iter().flatten() {
            // This cannot fail, since the machine accepted the same edit before.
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
