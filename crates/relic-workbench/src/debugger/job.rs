//! The debugger's work in progress, kept as data so that it can span many time slices.

use relic_core::{Location, Place, Stop};

use super::running::ReturnPoint;
use super::search::Search;

/// What the debugger is doing.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Job {
    /// Takes up to this many single steps. It ends early at a trap, or at the end of the slice.
    Step(u32),
    /// Takes single steps until the machine leaves the source line that starts at this place.
    StepOver(Place),
    /// Runs until a trap.
    Run,
    /// Runs until a trap, or until a call returns. If the call was made while stepping over a
    /// `line`, that stepping then continues.
    Return { goal: ReturnPoint, line: Option<Place> },
    /// Runs to this step, ignoring traps.
    GoTo(u64),
    /// Replays to a step and takes the last step singly, since a run at full speed does not record
    /// what a step read and changed.
    ReplayTo(Destination),
    /// Replays the steps that some breakpoint's hit count has missed, returns to `origin`, and
    /// `then` starts another job.
    CountHits { origin: Destination, then: Box<Job> },
    /// Searches for an earlier step. Pause returns to `origin`, as does a search for a write that
    /// finds none.
    Search { origin: Destination, search: Search },
}

/// A step to go to, and what to report there.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Destination {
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
    /// The user edited the location at this step.
    Edited(Location),
    NeverWritten(Location),
}

impl Destination {
    pub fn at(step: u64) -> Self {
        Self { step, stop: None, note: None }
    }
}
