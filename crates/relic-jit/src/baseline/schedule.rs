//! The order of a trace's work, and how long each value is needed.
//!
//! A value is computed just before the main path first needs it. One that only exits need is
//! computed by each of them, from operands that are kept until then. Most such values are the
//! intermediate results of an idiom, such as the `not` in a subtraction.

use super::statement::{Body, Ending, Exit, Item, Statement};
use crate::ir::{Node, Value};

/// The most operations that an exit does for one word. More are done once, on the main path.
const MAX_EXIT_WORK: u32 = 4;

#[derive(Clone, Copy)]
pub enum Task {
    Compute(Value),
    /// An entry of [`Body::writes`].
    Write(u32),
    /// An entry of [`Body::statements`].
    Statement(u32),
}

/// Times are indices of tasks.
#[derive(Clone, Copy, Default)]
pub struct Uses {
    /// The last time that anything needs the value.
    pub last: u32,
    /// The last time that the main path needs it.
    pub last_on_main_path: u32,
    /// The stretch between calls in which it was computed, from 1.
    computed_in: u32,
}

#[derive(Default)]
pub struct Schedule {
    pub tasks: Vec<Task>,
    uses: Vec<Uses>,
    stretch: u32,
    /// The position and index of each write that the main path carries out.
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
        self.stretch = 1;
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
                self.stretch += 1;
            }
        }
    }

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
        let is_given = matches!(body.values.node(value), Node::Given);
        (!is_given && self.uses(value).computed_in != self.stretch).then_some(value)
    }

    fn compute(&mut self, body: &Body, item: Item) {
        if let Some(value) = self.pending(body, item) {
            let (operands, count) = body.operands(value);
            self.add(body, Task::Compute(value), &operands[..count], None);
            self.uses[value.index()].computed_in = self.stretch;
        }
    }

    /// What remains of `allowance` once an exit has computed `item`.
    fn work_left(&self, body: &Body, item: Item, allowance: u32) -> Option<u32> {
        let Some(value) = self.pending(body, item) else { return Some(allowance) };
        let (operands, count) = body.operands(value);
        let allowance = allowance.checked_sub(1)?;
        operands[..count].iter().try_fold(allowance, |left, &it| self.work_left(body, it, left))
    }

    fn keep_for_exit(&mut self, body: &Body, item: Item, now: u32) {
        if let Some(value) = self.pending(body, item) {
            let (operands, count) = body.operands(value);
            operands[..count].iter().for_each(|&it| self.keep_for_exit(body, it, now));
        } else if let Item::Value(value) = item {
            self.uses[value.index()].last = now;
        }
    }
}
