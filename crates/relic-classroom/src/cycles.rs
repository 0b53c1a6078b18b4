//! Proves that a program never halts, by finding that its whole state repeats.
//!
//! Comparing whole states at every step would be too slow. Instead each machine updates a hash of
//! its state, the *fingerprint*, as it writes, and the [`LoopDetector`] compares that with earlier
//! ones.
//!
//! Early in a run the detector keeps a table of fingerprints, so it usually sees the very first
//! repeat. A table would slow a long run, so later it keeps only two samples, the *anchors*, as in
//! Brent's cycle detection. The near anchor is replaced often, to catch a short cycle soon. The far
//! one is replaced when the step count has doubled, to catch a cycle of any length.
//!
//! Equal fingerprints may be a hash collision. [`prove`] runs a copy of the machine through the
//! cycle once more and compares the two states in full, so a loop is never reported wrongly. The
//! outcome does not depend on the clock, or on how the run is divided into calls.

use relic_core::{Console, Stop};

use crate::processor::{Io, Position, Processor};

/// Up to this step, which most exercises never reach, every state goes into the table. After it,
/// only states after a backward jump are checked, since every cycle has such a jump.
pub(crate) const TABLE_STEPS: u64 = 1 << 12;

/// The near anchor is kept for 1/32 of the steps so far, so a short cycle is found at most about 3%
/// late.
const NEAR_ANCHOR_DIVISOR: u64 = 32;
/// The table has 1,024 entries: small enough to copy with each snapshot.
const TABLE_BITS: u32 = 10;
/// The multiplier of Fibonacci hashing: 2^64 divided by the golden ratio.
const GOLDEN_RATIO: u64 = 0x9e37_79b9_7f4a_7c15;

/// Spreads the bits of `x` over a word, for fingerprints.
#[inline]
pub(crate) fn mix_bits(x: u64) -> u64 {
    let fold = |x: u64| {
        let product = u128::from(x ^ GOLDEN_RATIO.swap_bytes()) * u128::from(GOLDEN_RATIO);
        product as u64 ^ (product >> 64) as u64
    };
    fold(fold(x))
}

/// The fingerprint of a state, program counter included, and the step at which it was seen.
#[derive(Clone, Copy, Default)]
struct Sample {
    fingerprint: u64,
    step: u64,
}

impl Sample {
    #[inline(always)]
    fn of(processor: &impl Processor, step: u64) -> Self {
        Self { fingerprint: processor.fingerprint() ^ processor.pc(), step }
    }
}

/// Remembers some of the states that a run has been in.
#[derive(Clone)]
pub(crate) struct LoopDetector {
    table: Box<[Sample; 1 << TABLE_BITS]>,
    near: Sample,
    far: Sample,
    /// The step from which the near anchor is replaced by a newer one.
    near_until: u64,
    /// Matches before this step are ignored, so that collisions cannot slow a run much.
    ignore_until: u64,
}

impl LoopDetector {
    /// The size of the table in bytes.
    pub const SIZE: usize = size_of::<Sample>() << TABLE_BITS;

    /// A detector that has seen only this state, at `step`.
    pub fn new(processor: &impl Processor, step: u64) -> Self {
        let (table, now) = (Box::new([Sample::default(); _]), Sample::of(processor, step));
        let mut detector = Self { table, near: now, far: now, near_until: 0, ignore_until: 0 };
        detector.check_table(processor, step);
        detector
    }

    /// Records the state at `step`. If the table has seen its fingerprint, returns how many steps
    /// ago.
    #[inline]
    pub fn check_table(&mut self, processor: &impl Processor, step: u64) -> Option<u64> {
        let now = Sample::of(processor, step);
        let index = now.fingerprint.wrapping_mul(GOLDEN_RATIO) >> (u64::BITS - TABLE_BITS);
        let seen = std::mem::replace(&mut self.table[index as usize], now);
        self.period(seen, now)
    }

    /// Like [`check_table`](Self::check_table), but compares only with the anchors.
    #[inline(always)]
    pub fn check_anchors(&mut self, processor: &impl Processor, step: u64) -> Option<u64> {
        let (pc, fingerprint) = (processor.pc(), processor.fingerprint());
        let needs_check = self.anchor_filter(step)(Position { steps: 0, pc, fingerprint });
        if needs_check { self.update_anchors(Sample::of(processor, step)) } else { None }
    }

    /// Returns a cheap test for the fast path that starts at `step`: whether
    /// [`check_anchors`](Self::check_anchors) has anything to do at a given position.
    #[inline(always)]
    pub fn anchor_filter(&self, step: u64) -> impl Fn(Position) -> bool + use<> {
        let (near, far) = (self.near.fingerprint, self.far.fingerprint);
        let steps_to_update = self.near_until.saturating_sub(step);
        move |Position { steps, pc, fingerprint }| {
            fingerprint ^ pc == near || fingerprint ^ pc == far || steps >= steps_to_update
        }
    }

    #[cold]
    fn update_anchors(&mut self, now: Sample) -> Option<u64> {
        let period = self.period(self.near, now).or(self.period(self.far, now));
        if now.step >= self.near_until {
            self.near = now;
            self.near_until = now.step + now.step / NEAR_ANCHOR_DIVISOR;
            if now.step / 2 >= self.far.step {
                self.far = now;
            }
        }
        period
    }

    fn period(&self, seen: Sample, now: Sample) -> Option<u64> {
        let is_match = seen.fingerprint == now.fingerprint && now.step > seen.step;
        (is_match && now.step >= self.ignore_until).then(|| now.step - seen.step)
    }

    /// After a false match at `step`, ignores matches for `effort` steps, which is about what it
    /// cost to disprove.
    pub fn back_off(&mut self, step: u64, effort: u64) {
        self.ignore_until = step.saturating_add(effort);
    }
}

/// Checks that `period` steps bring the machine back to exactly its present state. If so, returns
/// the addresses of the instructions in the loop, in ascending order.
pub(crate) fn prove(processor: &impl Processor, period: u64) -> Option<Vec<u64>> {
    let mut copy = processor.clone();
    let mut io = Io { console: &mut NoConsole, printed: &mut 0 };
    let mut visited = Vec::new();
    for _ in 0..period {
        let address = copy.pc() as usize;
        copy.execute(&mut io).ok()?;
        visited.resize(visited.len().max(address + 1), false);
        visited[address] = true;
    }
    let addresses =
        (0..).zip(visited).filter_map(|(address, is_visited)| is_visited.then_some(address));
    copy.same_state(processor).then(|| addresses.collect())
}

/// A console for trial runs: text goes nowhere, and asking for input ends the trial.
pub(crate) struct NoConsole;

impl Console for NoConsole {
    fn write(&mut self, _text: &str) -> Result<(), Stop> {
        Ok(())
    }

    fn read(&mut self) -> Result<Option<char>, Stop> {
        Err(Stop::NeedsInput)
    }
}
