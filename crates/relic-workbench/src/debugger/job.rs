//! Work that may take longer than a slice.

use relic_core::{Location, Place, Stop};

use super::running::ReturnPoint;
use super::search::Search;

/// What the debugger is doing.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Job {
    /// At most this many single steps, up to a trap.
    Step(u32),
    /// Single steps, until the machine leaves the line that starts at this place.
    StepOver(Place),
    /// Full speed, up to a trap.
    Run,
    /// Full speed, up to a trap or a return. Stepping over a `line` may go on from there.
    Return { goal: ReturnPoint, line: Option<Place> },
    /// Full speed to a step, past any trap.
    GoTo(u64),
    /// Replays the run up to where it has stopped, to show what the last step did.
    Settle(Arrival),
    /// Replays the steps that some breakpoint's count has not seen, comes back, and goes on.
    Count { origin: Arrival, then: Box<Job> },
    /// Looks for an earlier step. If there is none, or on Pause, it may return to the `origin`.
    Search { origin: Arrival, search: Search },
}

/// A step to stand at, and what to say there.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Arrival {
    pub step: u64,
    pub stop: Option<Stop>,
    pub note: Option<Note>,
}

/// The result of a search.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Note {
    NoEarlierTrap,
    /// The last step wrote the location.
    Written(Location),
    /// The user changed it at this step.
    Edited(Location),
    NeverWritten(Location),
}

impl Arrival {
    pub fn at(step: u64) -> Self {
        Self { step, stop: None, note: None }
    }
}
