//! Decides where each value of a region is computed.
//!
//! Cranelift's optimiser is off, because the simplifier has done most of its work already and
//! compile time matters. So values must be placed here:
//!
//! - A value that the main path needs is computed where the guest computes it, which keeps its
//!   operands short-lived.
//! - A value that only side exits and rare paths need is computed in each of them, unless it is
//!   expensive.
//! - A value that has been computed in a dominating block is reused.

use crate::ir::{Condition, End, Region, Statement, Test, Transfer, Value, Values};

/// The most operations that a side exit does to compute one word. A word that needs more is
/// computed once, on the main path.
const MAX_EXIT_WORK: usize = 4;

pub struct Schedule {
    on_main_path: Vec<bool>,
    /// The immediate dominator of each block, which has a lower index.
    dominators: Vec<usize>,
}

impl Schedule {
    pub fn of(region: &Region) -> Self {
        let mut schedule =
            Self { on_main_path: vec![false; region.values.len()], dominators: dominators(region) };
        let (mut needed, mut needed_off_main_path) = (Vec::new(), Vec::new());
        for block in &region.blocks {
            let is_off_main_path = block.is_rare || matches!(block.end, End::Chain(_));
            for statement in &block.body {
                match *statement {
                    // A comparison's result is usually stored only as a popped word, and only on
                    // some paths. Keeping it off the main path leaves a plain compare and branch
                    // there.
                    Statement::Store { address, value, .. }
                        if is_off_main_path || region.values.is_comparison(value) =>
                    {
                        needed.push(address);
                        needed_off_main_path.push(value);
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
        schedule.add_to_main_path(&region.values, needed);
        needed_off_main_path
            .extend(region.exits.iter().flat_map(|exit| &exit.stores).map(|&(_, value)| value));
        for value in needed_off_main_path {
            if schedule.work_left(&region.values, value, MAX_EXIT_WORK).is_none() {
                schedule.add_to_main_path(&region.values, vec![value]);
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

    /// Puts these values, and all that they are computed from, on the main path.
    fn add_to_main_path(&mut self, values: &Values, mut waiting: Vec<Value>) {
        while let Some(value) = waiting.pop() {
            if !std::mem::replace(&mut self.on_main_path[value.index()], true) {
                waiting.extend(values.node(value).operands());
            }
        }
    }

    /// Subtracts from `allowance` the operations needed to compute `value` off the main path.
    /// Returns `None` if there are too many.
    fn work_left(&self, values: &Values, value: Value, allowance: usize) -> Option<usize> {
        let mut operands = values.node(value).operands().peekable();
        if self.is_on_main_path(value) || operands.peek().is_none() {
            return Some(allowance);
        }
        operands.try_fold(allowance.checked_sub(1)?, |left, it| self.work_left(values, it, left))
    }
}

/// Adds the values that `statement` needs on the main path.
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

/// Finds immediate dominators by the iteration of Cooper, Harvey and Kennedy. It needs each block
/// to follow its dominator, as a region's blocks do.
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
