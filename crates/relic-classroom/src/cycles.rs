//! Shows that a program never halts, by finding that its whole state repeats.
//!
//! Each machine keeps a fingerprint of its state up to date as it writes, and the [`Lookout`]
//! compares fingerprints with earlier ones. Early in a run it has a table of them, and so sees the
//! very first repeat. A table would slow a long run, so then it has two anchors (Brent's method):
//! one that moves up often, to catch a short cycle soon, and one that moves when the step count has
//! doubled, to catch a cycle of any length.
//!
//! A match is only a suspicion. [`prove`] runs a copy of the machine once more round and compares
//! the two states in full, so `loop` is never said wrongly. Nothing here depends on the clock or
//! on how the run was cut into calls.

use relic_core::{Console, Stop};

use crate::processor::{Io, Moment, Processor};

/// Up to this step every state is looked at. After it, only those that a backward jump leads to:
/// every cycle has one.
pub(crate) const CLOSE_WATCH: u64 = 1 << 12;

/// The near anchor stays for this share of the steps so far.
const NEAR_SHARE: u64 = 32;
const RECENT_BITS: u32 = 10;
const GOLDEN_RATIO: u64 = 0x9e37_79b9_7f4a_7c15;

/// Spreads the bits of `x` over a word, for fingerprints.
#[inline]
pub(crate) fn scatter(x: u64) -> u64 {
    let fold = |x: u64| {
        let product = u128::from(x ^ GOLDEN_RATIO.swap_bytes()) * u128::from(GOLDEN_RATIO);
        product as u64 ^ (product >> 64) as u64
    };
    fold(fold(x))
}

#[derive(Clone, Copy, Default)]
struct Sighting {
    fingerprint: u64,
    step: u64,
}

impl Sighting {
    #[inline(always)]
    fn of(processor: &impl Processor, step: u64) -> Self {
        Self { fingerprint: processor.fingerprint() ^ processor.pc(), step }
    }
}

/// Remembers some of the states that a run has been in.
#[derive(Clone)]
pub(crate) struct Lookout {
    recent: Box<[Sighting; 1 << RECENT_BITS]>,
    near: Sighting,
    far: Sighting,
    /// The step from which the near anchor gives way to a newer one.
    near_until: u64,
    /// Suspicions before this step are dropped, so that false ones cannot slow a run much.
    doubtful_until: u64,
}

impl Lookout {
    pub const SIZE: usize = size_of::<Sighting>() << RECENT_BITS;

    /// A lookout that has seen only this state, at `step`.
    pub fn new(processor: &impl Processor, step: u64) -> Self {
        let (recent, now) = (Box::new([Sighting::default(); _]), Sighting::of(processor, step));
        let mut lookout = Self { recent, near: now, far: now, near_until: 0, doubtful_until: 0 };
        lookout.watch_closely(processor, step);
        lookout
    }

    /// Notes the state at `step`. If it seems to have been seen before, says how many steps ago.
    #[inline]
    pub fn watch_closely(&mut self, processor: &impl Processor, step: u64) -> Option<u64> {
        let now = Sighting::of(processor, step);
        let index = now.fingerprint.wrapping_mul(GOLDEN_RATIO) >> (u64::BITS - RECENT_BITS);
        let seen = std::mem::replace(&mut self.recent[index as usize], now);
        self.period(seen, now)
    }

    /// Likewise, by the anchors alone.
    #[inline(always)]
    pub fn watch(&mut self, processor: &impl Processor, step: u64) -> Option<u64> {
        let (pc, fingerprint) = (processor.pc(), processor.fingerprint());
        let is_notable = self.sieve(step)(Moment { steps: 0, pc, fingerprint });
        if is_notable { self.consult_anchors(Sighting::of(processor, step)) } else { None }
    }

    /// Tells whether [`watch`](Self::watch) has anything to do at a moment after `step`.
    #[inline(always)]
    pub fn sieve(&self, step: u64) -> impl Fn(Moment) -> bool + use<> {
        let (near, far) = (self.near.fingerprint, self.far.fingerprint);
        let patience = self.near_until.saturating_sub(step);
        move |Moment { steps, pc, fingerprint }| {
            fingerprint ^ pc == near || fingerprint ^ pc == far || steps >= patience
        }
    }

    #[cold]
    fn consult_anchors(&mut self, now: Sighting) -> Option<u64> {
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

    fn period(&self, seen: Sighting, now: Sighting) -> Option<u64> {
        let is_suspect = seen.fingerprint == now.fingerprint && now.step > seen.step;
        (is_suspect && now.step >= self.doubtful_until).then(|| now.step - seen.step)
    }

    /// Takes note that a suspicion at `step` was false, and took `effort` to refute.
    pub fn stand_corrected(&mut self, step: u64, effort: u64) {
        self.doubtful_until = step.saturating_add(effort);
    }
}

/// If `period` steps bring the machine back to this very state, the addresses that it goes
/// through on the way, ascending.
pub(crate) fn prove(processor: &impl Processor, period: u64) -> Option<Vec<u64>> {
    let mut copy = processor.clone();
    let mut io = Io { console: &mut Sealed, printed: &mut 0 };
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
pub(crate) struct Sealed;

impl Console for Sealed {
    fn write(&mut self, _text: &str) -> Result<(), Stop> {
        Ok(())
    }

    fn read(&mut self) -> Result<Option<char>, Stop> {
        Err(Stop::NeedsInput)
    }
}
