//! The counts and times that `--stats` reports.

use std::time::Duration;

/// The work of one compiler.
#[derive(Clone, Copy, Debug, Default)]
pub struct TierStats {
    /// Guest steps that were taken in its code.
    pub steps: u64,
    /// The traces or regions that were compiled.
    pub compiled: u64,
    /// How many of those were later dropped.
    pub dropped: u64,
    /// The guest instructions that were compiled.
    pub instructions: u64,
    /// The bytes of machine code that were generated.
    pub bytes: u64,
    /// Time on the guest's thread.
    pub time: Duration,
    /// Time on other threads.
    pub background_time: Duration,
}

impl TierStats {
    /// Counts one more trace or region.
    pub(crate) fn add_compiled(&mut self, instructions: usize, bytes: usize) {
        self.compiled += 1;
        self.instructions += instructions as u64;
        self.bytes += bytes as u64;
    }
}

/// A function that `--fast-float` has replaced, or has examined and rejected.
#[derive(Clone, Debug)]
pub struct RoutineStats {
    /// The function's address.
    pub entry: u64,
    /// Its operation, or why it was not replaced.
    pub description: String,
    /// The calls that were done in hardware, if it was replaced.
    pub calls: Option<u64>,
}

/// What the JIT has done so far.
#[derive(Clone, Copy, Debug, Default)]
pub struct Stats {
    /// Steps that were taken in the interpreter.
    pub interpreted_steps: u64,
    /// The baseline compiler's traces.
    pub traces: TierStats,
    /// Cranelift's regions.
    pub regions: TierStats,
    /// The times that compiled code was entered from the dispatcher.
    pub entries: u64,
    /// The times that the code cache was full, and everything was dropped.
    pub flushes: u64,
}
