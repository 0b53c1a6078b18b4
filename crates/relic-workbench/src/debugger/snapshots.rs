//! The moments that a replay can start from: dense near the present, sparse far from it.

use relic_core::{Machine, Snapshot};

use super::console::Transcript;
use super::monitor::Output;

/// Enough that the gap to the nearest one stays a small part of the way back to it.
const MAX_MOMENTS: usize = 64;
/// The most memory in all moments but the first. WebAssembly has only 4 GiB in all.
pub const MAX_BYTES: usize = if usize::BITS > 32 { 1 << 30 } else { 256 << 20 };
/// A single moment may take this many budgets: without it, each step back starts from step 0.
const LONE_ALLOWANCE: usize = 3;

/// The machine and all that it has put out, at one step.
pub struct Moment {
    pub step: u64,
    machine: Box<dyn Snapshot>,
    transcript: Transcript,
    output: Output,
}

impl Moment {
    fn of(
        machine: &dyn Machine,
        transcript: &Transcript,
        output: &Output,
        earlier: Option<&Self>,
    ) -> Self {
        Self {
            step: machine.steps(),
            machine: machine.snapshot(earlier.map(|earlier| &*earlier.machine)),
            transcript: transcript.clone(),
            output: output.clone(),
        }
    }

    pub fn restore(
        &self,
        machine: &mut dyn Machine,
        transcript: &mut Transcript,
        output: &mut Output,
    ) {
        machine.restore(&*self.machine);
        transcript.clone_from(&self.transcript);
        output.clone_from(&self.output);
    }

    fn size(&self) -> usize {
        self.machine.size() + self.transcript.text.size() + self.output.size()
    }
}

pub struct Snapshots {
    /// In order of step. The first is the machine as it was loaded, and always stays.
    moments: Vec<Moment>,
    budget: usize,
    /// The step from which the machine is too large to copy.
    too_large_from: Option<u64>,
    /// The step of a moment that is dropped last, since the debugger may have to return to it.
    pinned: u64,
}

impl Snapshots {
    pub fn new(machine: &dyn Machine, budget: usize) -> Self {
        let moments = vec![Moment::of(machine, &Transcript::default(), &Output::default(), None)];
        Self { moments, budget, too_large_from: None, pinned: 0 }
    }

    /// The last moment that is not after `step`.
    pub fn latest(&self, step: u64) -> &Moment {
        &self.moments[self.count_until(step) - 1]
    }

    /// Keeps the last moment that is not after `step`, in place of the one kept so far.
    pub fn pin(&mut self, step: u64) {
        self.pinned = self.latest(step).step;
    }

    pub fn take(&mut self, machine: &dyn Machine, transcript: &Transcript, output: &Output) {
        let step = machine.steps();
        if self.latest(step).step == step || self.too_large_from.is_some_and(|from| step >= from) {
            return;
        }
        let moment = Moment::of(machine, transcript, output, Some(self.latest(step)));
        self.moments.insert(self.count_until(step), moment);
        while self.moments.len() > MAX_MOMENTS
            || self.moments.len() > 2 && self.size() > self.budget
        {
            self.moments.remove(self.least_missed(step));
        }
        if self.moments.len() == 2 && self.size() > LONE_ALLOWANCE * self.budget {
            self.moments.pop();
            self.too_large_from = Some(step);
        }
    }

    pub fn forget_after(&mut self, step: u64) {
        self.moments.truncate(self.count_until(step));
        self.too_large_from = self.too_large_from.filter(|&from| from <= step);
    }

    /// The bytes in all moments but the first.
    pub fn size(&self) -> usize {
        self.moments[1..].iter().map(Moment::size).sum()
    }

    fn count_until(&self, step: u64) -> usize {
        self.moments.partition_point(|moment| moment.step <= step)
    }

    /// The moment that would leave the smallest gap for its distance from the `present`.
    fn least_missed(&self, present: u64) -> usize {
        let step = |index: usize| self.moments[index.min(self.moments.len() - 1)].step;
        let loss = |&index: &usize| {
            (step(index + 1) - step(index - 1)) as f64 / step(index).abs_diff(present) as f64
        };
        let droppable = (1..self.moments.len()).filter(|&index| step(index) != self.pinned);
        droppable.min_by(|a, b| loss(a).total_cmp(&loss(b))).unwrap_or(1)
    }
}
