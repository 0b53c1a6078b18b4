//! Orders the work of a trace, and finds how long each value is needed.
//!
//! A value is computed just before the main path first needs it. A value that only exits need is
//! computed by each of them, from operands that are kept until then. Most such values are popped
//! intermediate results, such as the `not` in a subtraction.

use super::statement::{Body, Ending, Exit, Item, Statement};
use crate::ir::{Node, Value};

/// The most operations that an exit does to compute one word. A word that needs more is computed
/// once, on the main path.
const MAX_EXIT_WORK: u32 = 4;

/// One unit of work on the main path.
#[derive(Clone, Copy)]
pub enum Task {
    Compute(Value),
    /// An entry of [`Body::writes`].
    Write(u32),
    /// An entry of [`Body::statements`].
    Statement(u32),
}

/// When a value is used. A time is an index into [`Schedule::tasks`].
#[derive(Clone, Copy, Default)]
pub struct Uses {
    /// The last time that anything needs the value.
    pub last: u32,
    /// The last time that the main path needs it.
    pub last_on_main_path: u32,
    /// The epoch in which it was last computed, or 0 if it has not been.
    computed_in: u32,
}

#[derive(Default)]
pub struct Schedule {
    pub tasks: Vec<Task>,
    uses: Vec<Uses>,
    /// Starts at 1, and increases at each call. No value survives a call, so one from an earlier
    /// epoch must be computed again.
    epoch: u32,
    /// The position and index of each write that the main path has yet to do, earliest last.
    performed: Vec<(u32, u32)>,
}

impl Schedule {
    pub fn uses(&self, value: Value) -> Uses {
        self.uses[value.index()]
    }

    pub fn make(&mut self, body: &Body) {
        self.tasks.clear();
        self.uses.clear();
        self.uses.resize(body.values.len(), Uses::default());
        self.epoch = 1;
        let writes = body.writes.iter().zip(0..).filter(|(write, _)| write.is_performed);
        self.performed.extend(writes.map(|(write, index)| (write.position, index)));
        self.performed.sort_unstable_by(|a, b| b.cmp(a));

        for (position, statement) in (0..).zip(&body.statements) {
            while let Some((_, write)) = self.performed.pop_if(|(at, _)| *at == position) {
                self.add(body, Task::Write(write), &[body.writes[write as usize].item], None);
            }
            let task = Task::Statement(position);
            match *statement {
                Statement::Load { ref access, .. } => {
                    self.add(body, task, &[access.base], access.guard());
                }
                Statement::Store { item, ref access, .. } => {
                    self.add(body, task, &[access.base, item], access.guard());
                }
                Statement::Branch { comparison, ref exit, .. } => {
                    self.add(body, task, &[comparison.x, comparison.y], Some(exit));
                }
                Statement::Call { target: item, .. }
                | Statement::End {
                    ending: Ending::NewStack(item) | Ending::Jump(item) | Ending::Return(item),
                    ..
                } => self.add(body, task, &[item], None),
                Statement::Read { .. } | Statement::Helper { .. } | Statement::End { .. } => {
                    self.tasks.push(task);
                }
            }
            if matches!(statement, Statement::Call { .. } | Statement::Helper { .. }) {
                self.epoch += 1;
            }
        }
    }

    /// Schedules `task` after its operands, and keeps alive what its `exit` needs.
    fn add(&mut self, body: &Body, task: Task, operands: &[Item], exit: Option<&Exit>) {
        let missing = || exit.into_iter().flat_map(|exit| body.missing_at(exit)).map(|it| it.item);
        operands.iter().for_each(|&item| self.compute(body, item));
        for item in missing() {
            if self.work_left(body, item, MAX_EXIT_WORK).is_none() {
                self.compute(body, item);
            }
        }
        let now = self.tasks.len() as u32;
        for &item in operands {
            if let Item::Value(value) = item {
                let uses = &mut self.uses[value.index()];
                (uses.last, uses.last_on_main_path) = (now, now);
            }
        }
        missing().for_each(|item| self.keep_for_exit(body, item, now));
        self.tasks.push(task);
    }

    /// The value of `item`, if it has yet to be computed.
    #[inline]
    fn pending(&self, body: &Body, item: Item) -> Option<Value> {
        let Item::Value(value) = item else { return None };
        let is_opaque = matches!(body.values.node(value), Node::Opaque);
        (!is_opaque && self.uses(value).computed_in != self.epoch).then_some(value)
    }

    fn compute(&mut self, body: &Body, item: Item) {
        if let Some(value) = self.pending(body, item) {
            let (operands, count) = body.operands(value);
            self.add(body, Task::Compute(value), &operands[..count], None);
            self.uses[value.index()].computed_in = self.epoch;
        }
    }

    /// Subtracts from `allowance` the operations that an exit needs to compute `item`. Returns
    /// `None` if there are too many.
    fn work_left(&self, body: &Body, item: Item, allowance: u32) -> Option<u32> {
        let Some(value) = self.pending(body, item) else { return Some(allowance) };
        let (operands, count) = body.operands(value);
        let allowance = allowance.checked_sub(1)?;
        operands[..count].iter().try_fold(allowance, |left, &it| self.work_left(body, it, left))
    }

    /// Extends to `now` the lives of the values from which an exit computes `item`.
    fn keep_for_exit(&mut self, body: &Body, item: Item, now: u32) {
        if let Some(value) = self.pending(body, item) {
            let (operands, count) = body.operands(value);
            operands[..count].iter().for_each(|&it| self.keep_for_exit(body, it, now));
        } else if let Item::Value(value) = item {
            self.uses[value.index()].last = now;
        }
    }
}
