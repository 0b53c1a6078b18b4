//! The moments that a replay can start from: dense near the present, sparse far from it.

use relic_core::{Machine, Snapshot};

use super::console::Transcript;
use super::monitor::{self, Output};

const MAX_MOMENTS: usize = 64;
/// The most memory in all moments but the first.
pub const MAX_BYTES: usize = 1 << 30;
/// A single moment may take this many budgets: without it, each step back starts from step 0.
const LONE_ALLOWANCE: usize = 3;

/// The machine and all that it has put out, at one step.
pub struct Moment {
    pub step: u64,
    machine: Box<dyn Snapshot>,
    transcript: Transcript,
    output: Option<Output>,
}

impl Moment {
    fn of(machine: &dyn Machine, transcript: &Transcript, earlier: Option<&Self>) -> Self {
        Self {
            step: machine.steps(),
            machine: machine.snapshot(earlier.map(|earlier| &*earlier.machine)),
            transcript: transcript.clone(),
            output: monitor::as_ivm(machine).map(|ivm| ivm.devices().output.clone()),
        }
    }

    pub fn restore(&self, machine: &mut dyn Machine, transcript: &mut Transcript) {
        machine.restore(&*self.machine);
        transcript.clone_from(&self.transcript);
        if let Some((ivm, output)) = monitor::as_ivm_mut(machine).zip(self.output.as_ref()) {
            ivm.devices_mut().output.clone_from(output);
        }
    }

    fn size(&self) -> usize {
        let output = self.output.as_ref().map_or(0, Output::size);
        self.machine.size() + self.transcript.text.size() + output
    }
}

pub struct Snapshots {
    /// In order of step. The first is the machine as it was loaded, and always stays.
    moments: Vec<Moment>,
    budget: usize,
    /// The step from which the machine is too large to copy.
    too_large_from: Option<u64>,
}

impl Snapshots {
    pub fn new(machine: &dyn Machine, budget: usize) -> Self {
        let moments = vec![Moment::of(machine, &Transcript::default(), None)];
        Self { moments, budget, too_large_from: None }
    }

    /// The last moment that is not after `step`.
    pub fn latest(&self, step: u64) -> &Moment {
        &self.moments[self.count_until(step) - 1]
    }

    pub fn take(&mut self, machine: &dyn Machine, transcript: &Transcript) {
        let step = machine.steps();
        if self.latest(step).step == step || self.too_large_from.is_some_and(|from| step >= from) {
            return;
        }
        let moment = Moment::of(machine, transcript, Some(self.latest(step)));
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
        (1..self.moments.len()).min_by(|a, b| loss(a).total_cmp(&loss(b))).unwrap_or(1)
    }
}
