//! Translates the end of a block: branches, switches, calls, and the ways out of the region.

use super::Builder;
use super::join::Predecessor;
use crate::ir::{Binary, Condition, End, SideExitCause, Statement, Test, Transfer, Value};
use crate::plan::{Destination, Edge, Ending, PlanNode};

/// A switch with at most this many cases tests them one by one, since a binary search would save
/// little.
const MAX_LINEAR_CASES: usize = 4;
/// A case with more than this share of the probability is tested on its own, ahead of the search.
const DOMINANT_CASE_SHARE: f32 = 0.3;

impl Builder<'_> {
    /// Translates the edges of `node`, whose last instruction popped `operand`.
    pub(super) fn translate_edges(&mut self, node: &PlanNode, operand: Option<Value>) {
        self.spill_excess_words();
        self.jump_site = node.block.last_pc();
        match (node.block.ending, operand) {
            (Ending::Branch(_), Some(operand)) => {
                let condition = self.values.is_zero(operand);
                self.fork(condition, &node.edges[..1], &node.edges[1..], |this, edges| {
                    this.follow(node, &edges[0], operand);
                });
            }
            (Ending::Jump | Ending::Return, Some(target)) => self.switch(node, &node.edges, target),
            (Ending::NewStack, Some(sp)) => {
                let pc = self.values.constant(node.block.next);
                let transfer = Transfer { sp, ..self.transfer(pc) };
                self.finish_block(End::Chain(transfer));
            }
            _ => {
                let unused = self.values.constant(0);
                self.follow(node, &node.edges[0], unused);
            }
        }
    }

    /// Branches on `condition`, and calls `translate_side` for each side with its edges.
    fn fork(
        &mut self,
        condition: Condition,
        then: &[Edge],
        otherwise: &[Edge],
        translate_side: impl Fn(&mut Self, &[Edge]),
    ) {
        if let Some(holds) = self.values.decide(condition).filter(|_| self.assumes_constants) {
            return translate_side(self, if holds { then } else { otherwise });
        }
        let (mut condition, mut sides) = (condition, [then, otherwise]);
        if probability(then) < probability(otherwise) {
            (condition, sides) = (condition.negated(), [otherwise, then]);
        }
        let (blocks, state) = ([self.new_block(), self.new_block()], self.state.clone());
        let is_rare = self.blocks[state.block].is_rare;
        self.blocks[blocks[0]].is_rare = is_rare;
        self.blocks[blocks[1]].is_rare = is_rare || sides[1].iter().all(|edge| edge.is_rare);
        self.finish_block(End::Branch(condition, blocks[0], blocks[1]));
        for (block, edges) in blocks.into_iter().zip(sides) {
            self.state = state.clone();
            self.state.block = block;
            translate_side(self, edges);
        }
    }

    /// Dispatches a computed jump to `target` over `edges`, the last of which is the default.
    /// Likely cases are tested directly, and the rest by binary search.
    fn switch(&mut self, node: &PlanNode, edges: &[Edge], target: Value) {
        let (other, cases) = edges.split_last().expect("an edge for other targets");
        let mut cases = cases.to_vec();
        cases.sort_by(|a, b| b.probability.total_cmp(&a.probability));
        let Some(&likeliest) = cases.first() else { return self.follow(node, other, target) };
        let rare = Edge { probability: 0.0, ..*other };
        let (relation, pivot, first, rest) = if cases.len() <= MAX_LINEAR_CASES
            || likeliest.probability > DOMINANT_CASE_SHARE * probability(&cases)
        {
            (Binary::Eq, likeliest, vec![likeliest], [&cases[1..], &[*other]].concat())
        } else {
            cases.sort_by_key(|case| case.target);
            let (low, high) = cases.split_at(cases.len() / 2);
            (Binary::Below, high[0], [low, &[rare]].concat(), [high, &[*other]].concat())
        };
        let pivot = self.values.constant(pivot.target.expect("a case has a target"));
        self.fork(
            Condition::new(relation, target, pivot),
            &first,
            &rest,
            |this, edges| match edges {
                [only] => this.follow(node, only, target),
                _ => this.switch(node, edges, target),
            },
        );
    }

    /// Translates `edge`. If it has no target of its own, it goes to the address `computed`.
    fn follow(&mut self, node: &PlanNode, edge: &Edge, computed: Value) {
        let mut pc = edge.target.map_or(computed, |target| self.values.constant(target));
        if edge.calls {
            self.call(pc, node.block.next);
            pc = self.values.constant(node.block.next);
        }
        let end = match edge.destination {
            Destination::Node(next) => {
                let (state, weight) = (self.state.clone(), node.weight * edge.probability);
                match self.loop_heads[next].clone() {
                    Some(head) => self.jump_to_node(state, next, &head),
                    None => self.predecessors[next].push(Predecessor { state, weight }),
                }
                return;
            }
            Destination::Interpreter => {
                End::Exit(self.exit(SideExitCause::Interpreted, node.block.next, self.state.offset))
            }
            Destination::Chain => End::Chain(self.transfer(pc)),
            Destination::Return => End::Return(self.transfer(pc)),
        };
        self.finish_block(end);
    }

    /// Emits a call. The callee may change any word, so the symbolic stack is empty afterwards.
    fn call(&mut self, target: Value, returns_to: u64) {
        let (to, result) = (self.transfer(target), self.values.opaque(u64::MAX));
        self.emit(Statement::Call { to, returns_to, result });
        self.state.words.clear();
        self.state.past_code.clear();
        self.state.offset += 8;
        self.state.fuel = self.values.binary_const(Binary::Sub, result, self.fuel_margin as u64);
        self.state.pending_steps = -self.fuel_margin;
        self.check_fuel(returns_to);
    }

    /// Emits a guard that exits to `pc` unless there is fuel to reach the next check.
    pub(super) fn check_fuel(&mut self, pc: u64) {
        self.spill_excess_words();
        let exit = self.exit(SideExitCause::Fuel, pc, self.state.offset);
        self.emit(Statement::Guard { test: Test::Fuel(self.state.fuel), exit });
    }

    /// Writes back every dirty word, and returns the registers for going to other code at `pc`.
    fn transfer(&mut self, pc: Value) -> Transfer {
        self.write_back(|_, _| true);
        let steps_left =
            self.values.binary_const(Binary::Sub, self.state.fuel, self.state.pending_steps as u64);
        Transfer { pc, sp: self.values.stack(self.state.offset), steps_left, site: self.jump_site }
    }
}

fn probability(edges: &[Edge]) -> f32 {
    edges.iter().map(|edge| edge.probability).sum()
}
