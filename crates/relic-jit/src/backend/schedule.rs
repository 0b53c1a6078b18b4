//! Where values are computed.
//!
//! Cranelift's own optimiser is off: the simplifier has done its work already, and compile time
//! counts. So placement is ours. A value that the main path needs is computed where the guest
//! computes it, which keeps its operands short-lived. One that only side exits and rare paths need is
//! computed in each of them, unless it is large. Whatever has been computed in a dominating block is reused.

use crate::ir::{Condition, End, Region, Statement, Test, Transfer, Value, Values};

/// The most operations that a side exit repeats for one word.
const MAX_REPEATED: usize = 4;

pub struct Schedule {
    on_main_path: Vec<bool>,
    /// The immediate dominator of each block; it has a lower number.
    dominators: Vec<usize>,
}

impl Schedule {
    pub fn of(region: &Region) -> Self {
        let mut schedule =
            Self { on_main_path: vec![false; region.values.len()], dominators: dominators(region) };
        let (mut needed, mut needed_aside) = (Vec::new(), Vec::new());
        for block in &region.blocks {
            let is_aside = block.is_rare || matches!(block.end, End::Chain(_));
            for statement in &block.body {
                match *statement {
                    // A comparison's result is stored only as a dead word, on some of the paths.
                    Statement::Store { address, value, .. }
                        if is_aside || region.values.is_truth(value) =>
                    {
                        needed.push(address);
                        needed_aside.push(value);
                    }
                    _ => operands(statement, &mut needed),
                }
            }
            match &block.end {
                End::Goto(_, arguments) => needed.extend(arguments),
                End::Branch(Condition { x, y, .. }, ..) => needed.extend([x, y]),
                End::Chain(to) | End::Return(to) => needed.extend([to.pc, to.sp]),
                End::Exit(_) => {}
            }
        }
        schedule.mark(&region.values, needed);
        needed_aside
            .extend(region.exits.iter().flat_map(|exit| &exit.stores).map(|&(_, value)| value));
        for value in needed_aside {
            if schedule.work_left(&region.values, value, MAX_REPEATED).is_none() {
                schedule.mark(&region.values, vec![value]);
            }
        }
        schedule
    }

    pub fn is_on_main_path(&self, value: Value) -> bool {
        self.on_main_path[value.index()]
    }

    pub fn dominates(&self, upper: usize, mut block: usize) -> bool {
        while block > upper {
            block = self.dominators[block];
        }
        block == upper
    }

    fn mark(&mut self, values: &Values, mut waiting: Vec<Value>) {
        while let Some(value) = waiting.pop() {
            if !std::mem::replace(&mut self.on_main_path[value.index()], true) {
                waiting.extend(values.node(value).operands());
            }
        }
    }

    /// What remains of `allowance` once `value` is computed off the main path.
    fn work_left(&self, values: &Values, value: Value, allowance: usize) -> Option<usize> {
        let mut operands = values.node(value).operands().peekable();
        if self.is_on_main_path(value) || operands.peek().is_none() {
            return Some(allowance);
        }
        operands.try_fold(allowance.checked_sub(1)?, |left, it| self.work_left(values, it, left))
    }
}

fn operands(statement: &Statement, into: &mut Vec<Value>) {
    match *statement {
        Statement::Compute(_)
        | Statement::CountFloatCall { .. }
        | Statement::Guard { test: Test::Fuel(_), .. } => {}
        Statement::Load { address, .. }
        | Statement::Guard {
            test: Test::Writable { address, .. } | Test::PastCode(address), ..
        } => {
            into.push(address);
        }
        Statement::Store { address, value, .. } => into.extend([address, value]),
        Statement::Guard { test: Test::Holds(Condition { x, y, .. }), .. } => into.extend([x, y]),
        Statement::Device { ref operands, .. } => into.extend(operands),
        Statement::Call { to: Transfer { pc, .. }, .. } => into.push(pc),
    }
}

/// Cooper, Harvey and Kennedy's iteration, which the order of the blocks suits as it is.
fn dominators(region: &Region) -> Vec<usize> {
    let mut dominators = vec![usize::MAX; region.blocks.len()];
    dominators[0] = 0;
    let mut changed = true;
    while std::mem::take(&mut changed) {
        for (source, block) in region.blocks.iter().enumerate() {
            for next in block.end.successors() {
                let (mut a, mut b) = (source, dominators[next]);
                while b != usize::MAX && a != b {
                    if a > b { a = dominators[a] } else { b = dominators[b] }
                }
                changed |= std::mem::replace(&mut dominators[next], a) != a;
            }
        }
    }
    dominators
}
