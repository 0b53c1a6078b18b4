//! The baseline compiler: the first tier, which makes machine code at once on the guest's thread.
//!
//! Its unit is the trace: one path through guest code, which follows at each branch the way that
//! the profile has seen more often. A trace has one way in, and ends at a backward jump, a computed
//! jump, a return, or code that is compiled already. It goes on through calls. Traces jump straight
//! to each other and to regions, and count how they are left, which tells the policy what deserves
//! a region.
//!
//! 1. `translate` runs the path on a symbolic stack. Pushes and pops vanish, and a stack word is
//!    written only with the last value that it gets.
//! 2. `schedule` orders the arithmetic that is really needed, and finds each value's last use.
//! 3. `emit` gives the values registers, and has the host write the instructions.
//!
//! What must always hold: wherever control leaves a trace, guest memory is as the reference
//! interpreter would have it, below the stack pointer too. There are two ways to put that off. A
//! failed guard leaves a record from which the dispatcher writes the missing words (`guards`). And
//! a jump leaves out the words that the next few instructions are sure to overwrite (`lookahead`),
//! so the dispatcher runs [`LOOKAHEAD_STEPS`] more steps before it lets anyone look.
//!
//! For example, `load8! &4; add! 1; store8! &5` is ten instructions. It becomes a load, an addition
//! and a store. The three words that it leaves below the stack pointer are written only if what
//! follows does not push over them.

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
use crate::host::{Entrance, Host};
use crate::layout::Layout;
use crate::link::Link;
use crate::ranges::Ranges;

/// The most steps that a trace of `length` instructions, with its lookahead, takes on any path.
pub fn max_steps(length: usize) -> u64 {
    (translate::max_instructions(length) + lookahead::MAX_SKIPPED) as u64 + LOOKAHEAD_STEPS
}

/// A place where a trace counts its passing, and spends its steps.
#[derive(Clone, Copy, Debug)]
pub struct Tally {
    /// The steps since the trace's start or its last call.
    pub steps: u32,
    pub kind: TallyKind,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TallyKind {
    /// The branch at `site` has left the trace, by being taken or by not being.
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
    pub entrance: Entrance,
    /// The guest bytes that it was made from.
    pub code: Ranges,
    /// The bytes of its own path, without what it has looked ahead at.
    pub path: Ranges,
    pub instructions: usize,
    /// The calls of floating-point routines that it has the helper do.
    pub float_calls: usize,
    /// In the order of the path, with consecutive counters from `first_counter`.
    pub tallies: Vec<Tally>,
    pub first_counter: u32,
    /// The host addresses of its main path, and of its side exits.
    pub machine_code: [Range<usize>; 2],
}

/// What to compile, and where its records go.
pub struct Job<'a> {
    pub guest: &'a Guest<'a>,
    pub head: u64,
    /// The instructions after which the trace ends at its next chance.
    pub length: usize,
    /// Whether the trace should end, rather than go on at this address.
    pub stops_at: &'a dyn Fn(u64) -> bool,
    pub first_counter: u32,
    pub layout: Layout,
    pub guards: &'a mut Guards,
    /// The branches to other code are added here, with their guest targets.
    pub links: &'a mut Vec<(u64, Link)>,
}

/// Keeps its working memory from one trace to the next.
#[derive(Default)]
pub struct Compiler {
    body: Body,
    stack: stack::Stack,
    schedule: Schedule,
}

impl Compiler {
    /// `None` means that the first instruction is the interpreter's.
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
