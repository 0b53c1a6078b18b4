//! x

/// Keeps the JIT from costing much more than it has saved, whatever the program does.
///
/// Everything is reckoned in steps of the interpreter. A step in compiled code earns one, and
/// compiling, profiling and entering compiled code all cost some. When the credit is used up, the
/// engine backs off: it interprets, with no profile, for several times the amount that it is short.
pub struct Budget {
    credit: i64,
}

impl Budget {
    /// Entering compiled code and leaving it again.
    const ENTRY: i64 = 20;
    /// Profiling adds about a step to this many.
    const PROFILED_STEPS: u64 = 8;
    const TRACE: i64 = 500;
    const TRACE_INSTRUCTION: i64 = 25;
    /// Only planning is on the guest's thread, but the rest may share a core with it.
    const REGION: i64 = 30_000;
    const REGION_INSTRUCTION: i64 = 300;
    /// Finding a stack zone, or the code that lies on some bytes.
    const SEARCH: i64 = 500;
    /// So a program that defeats the JIT takes at most about an eighth longer than interpreted.
    const BACK_OFF_FACTOR: u64 = 8;
    /// The credit after backing off, so that the next try is a fair one.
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
        let most = Self::MAX_CREDIT.max(self.credit);
        self.credit = (self.credit - Self::ENTRY).saturating_add_unsigned(steps).min(most);
    }

    pub fn profiled(&mut self, steps: u64) {
        self.credit -= (steps / Self::PROFILED_STEPS) as i64 + Self::ENTRY / 4;
    }

    pub fn compiled_trace(&mut self, instructions: usize) {
        self.credit -= Self::TRACE + Self::TRACE_INSTRUCTION * instructions as i64;
    }

    pub fn planned_region(&mut self, instructions: usize) {
        self.credit -= Self::REGION + Self::REGION_INSTRUCTION * instructions as i64;
    }

    pub fn searched(&mut self) {
        self.credit -= Self::SEARCH;
    }

    /// The steps to back off for now, which are then taken as paid.
    pub fn back_off(&mut self) -> u64 {
        if !self.is_over_budget() {
            return 0;
        }
        let shortfall =
            Self::FRESH_CREDIT - std::mem::replace(&mut self.credit, Self::FRESH_CREDIT);
        shortfall as u64 * Self::BACK_OFF_FACTOR
    }
}
