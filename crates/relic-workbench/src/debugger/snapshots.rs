//! The snapshots that a replay can start from.
//!
//! Their number and total size are limited. When there are too many, the one that is dropped leaves
//! the smallest gap relative to its distance from the current step. They thus stay dense near the
//! current step, where users mostly step back, and thin out farther away. The snapshot of step 0 is
//! never dropped, so every step can be reached.

use relic_core::Machine;

use super::console::Transcript;
use super::devices::Output;

/// The most snapshots. With this many, the replay from the nearest one stays a small part of the
/// distance that the user goes back.
const MAX_SNAPSHOTS: usize = 64;
/// The budget for all snapshots but the first. WebAssembly has only 4 GiB of memory in all.
pub const MAX_BYTES: usize = if usize::BITS > 32 { 1 << 30 } else { 256 << 20 };
/// A single snapshot may exceed the budget by this factor, because without any, each step back
/// would replay from step 0.
const SINGLE_SNAPSHOT_FACTOR: usize = 3;

/// The state of the machine, its console and its devices at one step.
pub struct Snapshot {
    pub step: u64,
    machine: Box<dyn relic_core::Snapshot>,
    transcript: Transcript,
    output: Output,
}

impl Snapshot {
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
    snapshots: Vec<Snapshot>,
    budget: usize,
    /// The step from which the machine is too large to copy.
    too_large_from: Option<u64>,
    /// The step of a snapshot that is dropped last, because the debugger may have to return to it.
    pinned: u64,
}

impl Snapshots {
    pub fn new(machine: &dyn Machine, budget: usize) -> Self {
        let snapshots =
            vec![Snapshot::of(machine, &Transcript::default(), &Output::default(), None)];
        Self { snapshots, budget, too_large_from: None, pinned: 0 }
    }

    /// The last snapshot that is not after `step`.
    pub fn latest(&self, step: u64) -> &Snapshot {
        &self.snapshots[self.count_until(step) - 1]
    }

    /// Pins the last snapshot that is not after `step`, and unpins the previous one.
    pub fn pin(&mut self, step: u64) {
        self.pinned = self.latest(step).step;
    }

    pub fn take(&mut self, machine: &dyn Machine, transcript: &Transcript, output: &Output) {
        let step = machine.steps();
        if self.latest(step).step == step || self.too_large_from.is_some_and(|from| step >= from) {
            return;
        }
        let snapshot = Snapshot::of(machine, transcript, output, Some(self.latest(step)));
        self.snapshots.insert(self.count_until(step), snapshot);
        while self.snapshots.len() > MAX_SNAPSHOTS
            || self.snapshots.len() > 2 && self.size() > self.budget
        {
            self.snapshots.remove(self.least_useful(step));
        }
        if self.snapshots.len() == 2 && self.size() > SINGLE_SNAPSHOT_FACTOR * self.budget {
            self.snapshots.pop();
            self.too_large_from = Some(step);
        }
    }

    pub fn forget_after(&mut self, step: u64) {
        self.snapshots.truncate(self.count_until(step));
        self.too_large_from = self.too_large_from.filter(|&from| from <= step);
    }

    /// The bytes in all snapshots but the first.
    pub fn size(&self) -> usize {
        self.snapshots[1..].iter().map(Snapshot::size).sum()
    }

    fn count_until(&self, step: u64) -> usize {
        self.snapshots.partition_point(|snapshot| snapshot.step <= step)
    }

    /// The index of the snapshot whose removal leaves the smallest gap, relative to its distance
    /// from the `present` step.
    fn least_useful(&self, present: u64) -> usize {
        let step = |index: usize| self.snapshots[index.min(self.snapshots.len() - 1)].step;
        let loss = |&index: &usize| {
            (step(index + 1) - step(index - 1)) as f64 / step(index).abs_diff(present) as f64
        };
        let droppable = (1..self.snapshots.len()).filter(|&index| step(index) != self.pinned);
        droppable.min_by(|a, b| loss(a).total_cmp(&loss(b))).unwrap_or(1)
    }
}
