//! The baseline compiler: it makes machine code quickly, on the guest's thread.
//!
//! Its unit is the *trace*: one path through guest code, which at each branch goes the way that the
//! profile has seen more often. A trace has one entry. It continues past calls, and ends at a
//! backward jump, a computed jump, a return, code that is compiled already, or its length limit.
//! Traces jump directly to each other and to regions. They count how they are left, which tells the
//! policy which functions deserve a region.
//!
//! There are three passes:
//!
//! 1. `translate` runs the path on a symbolic stack. Pushes and pops disappear, and a stack word is
//!    stored only with the last value that it gets.
//! 2. `schedule` orders the arithmetic that is really needed, and finds each value's last use.
//! 3. `emit` assigns registers, and has the host write the instructions.
//!
//! Wherever control leaves a trace, guest memory must be as the reference interpreter would have
//! it, including the popped words below the stack pointer. Two things delay that work:
//!
//! - A guard has a record, from which the dispatcher writes the missing words if the guard fails
//!   (see `guards`).
//! - A jump leaves out the words that the next few instructions are sure to overwrite (see
//!   `lookahead`). So the dispatcher runs [`LOOKAHEAD_STEPS`] more steps before it stops.
//!
//! For example, `load8! &4; add! 1; store8! &5` is ten instructions. It becomes a load, an addition
//! and a store. The three words that it leaves below the stack pointer are written only if the
//! following code does not push over them.

mod emit;
mod guards;
mod lookahead;
mod registers;
mod schedule;
mod stack;
mod statement;
mod translate;

use std::ops::Range;

pub use self::guards::Guards;
pub use self::lookahead::LOOKAHEAD_STEPS;
use self::schedule::Schedule;
use self::statement::Body;
use crate::guest::Guest;
use crate::host::{EntryPoints, Host};
use crate::layout::Layout;
use crate::link::Link;
use crate::ranges::Ranges;

/// The most steps that a trace of `length` instructions, with its lookahead, takes on any path.
pub fn max_steps(length: usize) -> u64 {
    (translate::max_instructions(length) + lookahead::MAX_SKIPPED) as u64 + LOOKAHEAD_STEPS
}

/// A place where a trace increments a counter and subtracts its steps from the fuel. There is one
/// at each side branch, at each call and at the end.
#[derive(Clone, Copy, Debug)]
pub struct CounterSite {
    /// The steps since the trace's start or its last call.
    pub steps: u32,
    pub kind: CounterKind,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CounterKind {
    /// The branch at `site` leaves the trace. `taken` says whether it does so by jumping or by
    /// falling through.
    Branch {
        site: u64,
        taken: bool,
    },
    Call {
        site: u64,
    },
    End,
}

/// A compiled trace.
pub struct Trace {
    pub head: u64,
    pub entry_points: EntryPoints,
    /// The guest bytes that it depends on: its path, and the code that its lookahead read.
    pub code: Ranges,
    /// The guest bytes of its own path.
    pub path: Ranges,
    pub instructions: usize,
    /// The number of floating-point calls on its path, each of which goes through the helper.
    pub float_calls: usize,
    /// In the order of the path. Their counters are consecutive, starting at `first_counter`.
    pub counter_sites: Vec<CounterSite>,
    pub first_counter: u32,
    /// The host addresses of its main path, and of its side exits.
    pub machine_code: [Range<usize>; 2],
}

/// What to compile, and where its records go.
pub struct Job<'a> {
    pub guest: &'a Guest<'a>,
    pub head: u64,
    /// The number of instructions after which the trace ends at the next good place.
    pub length: usize,
    /// Whether the trace should end on reaching this address.
    pub stops_at: &'a dyn Fn(u64) -> bool,
    pub first_counter: u32,
    pub layout: Layout,
    pub guards: &'a mut Guards,
    /// The branches to other code are added here, with their guest targets.
    pub links: &'a mut Vec<(u64, Link)>,
}

/// The baseline compiler. It reuses its working memory from one trace to the next.
#[derive(Default)]
pub struct Compiler {
    body: Body,
    stack: stack::Stack,
    schedule: Schedule,
}

impl Compiler {
    /// Writes a trace into the buffer of `host`. Returns `None` if the first instruction cannot be
    /// compiled.
    pub fn compile(&mut self, mut job: Job, host: &mut impl Host) -> Option<Trace> {
        translate::translate(&job, &mut self.stack, &mut self.body)?;
        self.schedule.make(&self.body);
        Some(emit::emit(&mut job, &self.body, &self.schedule, host))
    }

    /// The starts of the basic blocks that the last trace went through.
    pub fn blocks_passed(&self) -> &[u64] {
        &self.body.blocks_passed
    }
}
