//! Finds the last earlier step at which the machine met a trap, or wrote a given location.
//!
//! A machine only runs forwards. So the past is searched in windows, latest first: each starts at a
//! snapshot, and is replayed up to where the previous window started. The answer is the last hit in
//! the first window that has any. The windows do not overlap, so a search that finds nothing takes
//! about as long as the run did.
//!
//! For example, from step 1000 with snapshots at 0, 600 and 900, the search replays 900 to 1000,
//! then 600 to 900, and then 0 to 600.
//!
//! Each hit stops the machine, so a window with millions of them would be slow. Once hits prove
//! frequent, the search runs through most of the rest of the window at full speed, and makes the
//! remainder a window of its own. The skipped part is searched later if that has no hit.

use std::time::Duration;

use relic_core::{Location, Stop, Traps};

use super::address::Unit;
use super::running::{Outcome, run_to_trap};
use super::timeline::Timeline;
use super::traps::TrapList;

/// Hits count as frequent once a window has had this many, and has taken [`FREQUENT_TIME`].
/// Skipping changes the traps twice, which costs the JIT about that much time.
const FREQUENT_HITS: u32 = 64;
const FREQUENT_TIME: Duration = Duration::from_millis(40);
/// A skip leaves the rest of the window divided by this.
const SKIP_DIVISOR: u64 = 8;
/// A window with no more steps left than this is searched to its end, without a skip.
const MIN_STEPS_TO_SKIP: u64 = 1000;

/// What a search looks for.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Target {
    /// A stop at one of the user's breakpoints or watchpoints.
    Trap,
    Write(Location),
}

/// A search in progress.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Search {
    pub target: Target,
    /// Only the steps after this one are searched.
    pub floor: u64,
    /// The last step that is searched.
    ceiling: u64,
    /// The window is the steps after `start`, up to and including `end`.
    start: u64,
    end: u64,
    last_hit: Option<u64>,
    hits: u32,
    started_at: Duration,
}

/// How far a search has come.
pub enum Progress {
    Searching,
    Found(u64),
    NotFound,
}

impl Search {
    /// A search of the steps after `floor`, up to and including `ceiling`.
    pub fn new(target: Target, floor: u64, ceiling: u64) -> Self {
        // Start with an empty window, so that the first `advance` opens the real one.
        let (start, end, started_at) = (ceiling, 0, Duration::ZERO);
        Self { target, floor, ceiling, start, end, last_hit: None, hits: 0, started_at }
    }

    /// The share of the steps that has been searched, from 0 to 1.
    pub fn share_done(&self, now: u64) -> f64 {
        let in_window = now.min(self.end).saturating_sub(self.start);
        let done = self.ceiling - self.end.max(self.start) + in_window;
        done as f64 / self.ceiling.saturating_sub(self.floor).max(1) as f64
    }

    /// Continues the search, for at most the rest of the time slice.
    pub fn advance(&mut self, timeline: &mut Timeline, traps: &mut TrapList) -> Progress {
        if timeline.now() >= self.end {
            return self.open_earlier_window(timeline);
        }
        if timeline.now() < self.start {
            match timeline.run_past_traps(self.start) {
                Stop::Limit => timeline.take_snapshot(),
                Stop::Interrupted => {}
                // The replay has diverged from the run, as happens when a frame's file has changed.
                _ => return Progress::NotFound,
            }
            self.started_at = timeline.time();
            return Progress::Searching;
        }
        match self.run_to_hit(timeline, traps) {
            Stop::Trap => self.record_hit(timeline),
            Stop::Limit | Stop::Interrupted => {}
            _ => self.end = timeline.now(),
        }
        Progress::Searching
    }

    fn open_earlier_window(&mut self, timeline: &mut Timeline) -> Progress {
        if let Some(step) = self.last_hit {
            return Progress::Found(step);
        }
        if self.start <= self.floor {
            return Progress::NotFound;
        }
        timeline.rewind(self.start - 1);
        self.open_window(timeline.now().max(self.floor), self.start, timeline);
        Progress::Searching
    }

    fn open_window(&mut self, start: u64, end: u64, timeline: &Timeline) {
        (self.start, self.end, self.started_at) = (start, end, timeline.time());
        (self.last_hit, self.hits) = (None, 0);
    }

    fn record_hit(&mut self, timeline: &mut Timeline) {
        (self.last_hit, self.hits) = (Some(timeline.now()), self.hits + 1);
        let left = self.end - timeline.now();
        let is_frequent = self.hits >= FREQUENT_HITS
            && timeline.time().saturating_sub(self.started_at) >= FREQUENT_TIME;
        if is_frequent && left > MIN_STEPS_TO_SKIP.max(timeline.now() - self.start) {
            timeline.take_snapshot();
            self.open_window(self.end - left / SKIP_DIVISOR, self.end, timeline);
        }
    }

    fn run_to_hit(&self, timeline: &mut Timeline, traps: &mut TrapList) -> Stop {
        let Target::Write(location) = &self.target else {
            let Outcome::Stopped(stop) = run_to_trap(timeline, traps, None, self.end) else {
                unreachable!("a run without a goal does not return");
            };
            return stop;
        };
        if let Some(range) = Unit::of(timeline.machine()).range(location) {
            timeline.set_traps(Traps { watchpoints: vec![range], ..Traps::default() });
            return timeline.run(self.end);
        }
        // Watchpoints cannot cover this register, so take single steps.
        let (effects, stop) = timeline.step();
        match effects.changes.iter().any(|change| change.location == *location) {
            true => Stop::Trap,
            false => stop.unwrap_or(Stop::Interrupted),
        }
    }
}
