//! Keeps the JIT from costing much more time than it saves, whatever the program does.
//!
//! Some programs defeat a JIT, for example by rewriting their code all the time. So the JIT keeps
//! an account, in units of one interpreted step. Each step in compiled code earns one unit.
//! Compiling, profiling and entering compiled code each cost an estimated amount. When the credit
//! is used up, the dispatcher backs off: it runs the plain interpreter, with no profiling, for
//! several times the shortfall, and then tries again.

/// The time that the JIT has saved, less the time that it has cost, in interpreted steps.
pub struct Budget {
    credit: i64,
}

impl Budget {
    /// The cost of entering compiled code and leaving it again.
    const ENTRY_COST: i64 = 20;
    /// The cost of starting the profiling interpreter, which is less than that of an entry.
    const PROFILER_ENTRY_COST: i64 = Self::ENTRY_COST / 4;
    /// Profiling costs about one step in this many.
    const PROFILED_STEPS: u64 = 8;
    /// The cost of compiling a trace is this, plus the next for each instruction.
    const TRACE_COST: i64 = 500;
    const TRACE_INSTRUCTION_COST: i64 = 25;
    /// The same for a region. Only planning runs on the guest's thread, but the rest may share a
    /// core with it.
    const REGION_COST: i64 = 30_000;
    const REGION_INSTRUCTION_COST: i64 = 300;
    /// The cost of finding a stack zone, or of finding the code that was made from some bytes.
    const SEARCH_COST: i64 = 500;
    /// Backing off lasts this many times the shortfall. So a program that defeats the JIT takes at
    /// most about an eighth longer than if it were interpreted.
    const BACK_OFF_FACTOR: u64 = 8;
    /// The credit after backing off, so that the next attempt has time to pay for itself.
    const FRESH_CREDIT: i64 = 100_000;
    /// Credit is capped, so that a program which turns hostile to the JIT late in its run is
    /// noticed soon.
    const MAX_CREDIT: i64 = 200_000_000;

    pub fn new(initial_credit: i64) -> Self {
        Self { credit: initial_credit }
    }

    pub fn is_over_budget(&self) -> bool {
        self.credit < 0
    }

    pub fn ran_compiled(&mut self, steps: u64) {
        let cap = Self::MAX_CREDIT.max(self.credit);
        self.credit = (self.credit - Self::ENTRY_COST).saturating_add_unsigned(steps).min(cap);
    }

    pub fn profiled(&mut self, steps: u64) {
        self.credit -= (steps / Self::PROFILED_STEPS) as i64 + Self::PROFILER_ENTRY_COST;
    }

    pub fn compiled_trace(&mut self, instructions: usize) {
        self.credit -= Self::TRACE_COST + Self::TRACE_INSTRUCTION_COST * instructions as i64;
    }

    pub fn planned_region(&mut self, instructions: usize) {
        self.credit -= Self::REGION_COST + Self::REGION_INSTRUCTION_COST * instructions as i64;
    }

    pub fn searched(&mut self) {
        self.credit -= Self::SEARCH_COST;
    }

    /// If the credit is used up, renews it and returns the number of steps to back off for.
    /// Otherwise returns 0.
    pub fn back_off(&mut self) -> u64 {
        if !self.is_over_budget() {
            return 0;
        }
        let shortfall =
            Self::FRESH_CREDIT - std::mem::replace(&mut self.credit, Self::FRESH_CREDIT);
        shortfall as u64 * Self::BACK_OFF_FACTOR
    }
}
