//! Keeps the JIT from costing much more than it has won, whatever the program does.
//!
//! Everything is reckoned in interpreter steps. A step in compiled code earns one, and compiling,
//! profiling and entering compiled code all cost some. In debt, the engine rests: it interprets,
//! with no profile, until an eighth of that time has paid the debt off. So a program that defeats
//! the JIT runs at about interpreter speed, and compile time is bounded by the steps taken.

const ENTRY: i64 = 20;
const REGION: i64 = 30_000;
const EACH_INSTRUCTION: i64 = 300;
const REST_EARNS_ONE_IN: i64 = 8;
/// What is left after a rest, so that the next try is a fair one.
const FRESH_START: i64 = 100_000;
/// Old winnings do not excuse a long stretch of losses.
const MOST: i64 = 200_000_000;

pub struct Budget {
    balance: i64,
    /// Steps for the latest region to be compiled and to pay for itself, before any rest.
    grace: u64,
}

impl Budget {
    pub fn new(advance: i64) -> Self {
        Self { balance: advance, grace: 0 }
    }

    pub fn is_in_debt(&self) -> bool {
        self.balance < 0
    }

    pub fn ran_compiled(&mut self, steps: u64) {
        let most = MOST.max(self.balance);
        self.balance = (self.balance - ENTRY).saturating_add_unsigned(steps).min(most);
        self.grace = self.grace.saturating_sub(ENTRY as u64);
    }

    pub fn profiled(&mut self, steps: u64) {
        self.balance -= steps as i64 / 16 + 5;
        self.grace = self.grace.saturating_sub(steps);
    }

    pub fn planned(&mut self, instructions: usize) {
        self.balance -= REGION + EACH_INSTRUCTION * instructions as i64;
        self.grace = 2 * EACH_INSTRUCTION as u64 * instructions as u64;
    }

    /// The steps of rest that are due now, which are then taken as paid.
    pub fn rest_due(&mut self) -> u64 {
        if !self.is_in_debt() || self.grace > 0 {
            return 0;
        }
        let debt = FRESH_START - std::mem::replace(&mut self.balance, FRESH_START);
        (debt * REST_EARNS_ONE_IN) as u64
    }
}
