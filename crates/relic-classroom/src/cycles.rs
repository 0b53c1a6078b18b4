//! Shows that a program never halts, by finding that its whole state repeats.
//!
//! Each machine keeps a hash of its state, the fingerprint, up to date as it writes. The
//! [`LoopDetector`] compares it with earlier ones. Early in a run it keeps a table of them, and so
//! sees the very first repeat. A table would slow a long run, so later it keeps only two samples,
//! the anchors (Brent's method). The near anchor is replaced often, to catch a short cycle soon.
//! The far one is replaced when the step count has doubled, to catch a cycle of any length.
//!
//! Equal fingerprints may be a collision. [`prove`] runs a copy of the machine through the cycle
//! once more and compares the two states in full, so a loop is never reported wrongly. Nothing
//! here depends on the clock, or on how the run was cut into calls.

use relic_core::{Console, Stop};

use crate::processor::{Io, Position, Processor};

/// Up to this step every state goes into the table, which covers most exercises whole. After it,
/// only states after a backward jump are checked, as every cycle has one.
pub(crate) const TABLE_STEPS: u64 = 1 << 12;

/// The near anchor stays for 1/32 of the steps so far, so a short cycle costs about 3% more steps.
const NEAR_SHARE: u64 = 32;
/// The table has 1,024 entries: small enough to copy with each snapshot.
const RECENT_BITS: u32 = 10;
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
    recent: Box<[Sample; 1 << RECENT_BITS]>,
    near: Sample,
    far: Sample,
    /// The step from which the near anchor is replaced by a newer one.
    near_until: u64,
    /// Matches before this step are ignored, so that collisions cannot slow a run much.
    ignore_until: u64,
}

impl LoopDetector {
    pub const SIZE: usize = size_of::<Sample>() << RECENT_BITS;

    /// A detector that has seen only this state, at `step`.
    pub fn new(processor: &impl Processor, step: u64) -> Self {
        let (recent, now) = (Box::new([Sample::default(); _]), Sample::of(processor, step));
        let mut detector = Self { recent, near: now, far: now, near_until: 0, ignore_until: 0 };
        detector.check_table(processor, step);
        detector
    }

    /// Notes the state at `step`. If it seems to have been seen before, says how many steps ago.
    #[inline]
    pub fn check_table(&mut self, processor: &impl Processor, step: u64) -> Option<u64> {
        let now = Sample::of(processor, step);
        let index = now.fingerprint.wrapping_mul(GOLDEN_RATIO) >> (u64::BITS - RECENT_BITS);
        let seen = std::mem::replace(&mut self.recent[index as usize], now);
        self.period(seen, now)
    }

    /// Likewise, by the anchors alone.
    #[inline(always)]
    pub fn check_anchors(&mut self, processor: &impl Processor, step: u64) -> Option<u64> {
        let (pc, fingerprint) = (processor.pc(), processor.fingerprint());
        let needs_check = self.anchor_filter(step)(Position { steps: 0, pc, fingerprint });
        if needs_check { self.update_anchors(Sample::of(processor, step)) } else { None }
    }

    /// A quick test of whether [`check_anchors`](Self::check_anchors) has anything to do at a
    /// position after `step`.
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
            self.near_until = now.step + now.step / NEAR_SHARE;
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

    /// After a false match at `step`, ignores matches for as many steps as its `effort` to refute.
    pub fn back_off(&mut self, step: u64, effort: u64) {
        self.ignore_until = step.saturating_add(effort);
    }
}

/// If `period` steps bring the machine back to this very state, the addresses that it goes
/// through on the way, ascending.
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
    let round = (0..).zip(visited).filter_map(|(address, is_in)| is_in.then_some(address));
    copy.same_state(processor).then(|| round.collect())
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
