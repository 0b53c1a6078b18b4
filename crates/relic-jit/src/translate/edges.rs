//! How a block ends: branches, switches, calls, and the ways out of the region.

use super::Builder;
use super::join::Arrival;
use crate::ir::{Binary, Cause, Condition, End, Statement, Test, Transfer, Value};
use crate::plan::{Destination, Edge, Ending, PlanNode};

impl Builder<'_> {
    /// Ends `node`, whose last instruction popped `operand`.
    pub(super) fn leave(&mut self, node: &PlanNode, operand: Option<Value>) {
        self.spill_excess_words();
        self.site_of_jump = node.block.last_pc();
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

    /// Splits the path in two, and lets `go_on` take each side with its edges.
    fn fork(
        &mut self,
        condition: Condition,
        then: &[Edge],
        otherwise: &[Edge],
        go_on: impl Fn(&mut Self, &[Edge]),
    ) {
        if let Some(holds) = self.values.decide(condition).filter(|_| self.assumes_constants) {
            return go_on(self, if holds { then } else { otherwise });
        }
        let (mut condition, mut sides) = (condition, [then, otherwise]);
        if probability(then) < probability(otherwise) {
            (condition, sides) = (condition.negated(), [otherwise, then]);
        }
        let (blocks, frame) = ([self.new_block(), self.new_block()], self.frame.clone());
        let is_rare = self.blocks[frame.block].is_rare;
        self.blocks[blocks[0]].is_rare = is_rare;
        self.blocks[blocks[1]].is_rare = is_rare || sides[1].iter().all(|edge| edge.is_rare);
        self.finish_block(End::Branch(condition, blocks[0], blocks[1]));
        for (block, edges) in blocks.into_iter().zip(sides) {
            self.frame = frame.clone();
            self.frame.block = block;
            go_on(self, edges);
        }
    }

    /// Finds `target` among `edges`, whose last is for all others: likely cases by name, the rest
    /// by halving.
    fn switch(&mut self, node: &PlanNode, edges: &[Edge], target: Value) {
        let (other, cases) = edges.split_last().expect("an edge for other targets");
        let mut cases = cases.to_vec();
        cases.sort_by(|a, b| b.probability.total_cmp(&a.probability));
        let Some(&likeliest) = cases.first() else { return self.follow(node, other, target) };
        let rare = Edge { probability: 0.0, ..*other };
        let (relation, pivot, first, rest) =
            if cases.len() <= 4 || likeliest.probability > 0.3 * probability(&cases) {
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

    /// Takes `edge`. If it has no target of its own, it goes to `computed`.
    fn follow(&mut self, node: &PlanNode, edge: &Edge, computed: Value) {
        let mut pc = edge.target.map_or(computed, |target| self.values.constant(target));
        if edge.calls {
            self.call(pc, node.block.next);
            pc = self.values.constant(node.block.next);
        }
        let end = match edge.destination {
            Destination::Node(next) => {
                let (frame, weight) = (self.frame.clone(), node.weight * edge.probability);
                match self.loop_heads[next].clone() {
                    Some(head) => self.conform(frame, next, &head),
                    None => self.arrivals[next].push(Arrival { frame, weight }),
                }
                return;
            }
            Destination::Interpreter => {
                End::Exit(self.exit(Cause::Interpreted, node.block.next, self.frame.offset))
            }
            Destination::Chain => End::Chain(self.transfer(pc)),
            Destination::Return => End::Return(self.transfer(pc)),
        };
        self.finish_block(end);
    }

    fn call(&mut self, target: Value, returns_to: u64) {
        let (to, result) = (self.transfer(target), self.values.given(u64::MAX));
        self.emit(Statement::Call { to, returns_to, result });
        self.frame.words.clear();
        self.frame.past_code.clear();
        self.frame.offset += 8;
        self.frame.fuel = self.values.with(Binary::Sub, result, self.margin as u64);
        self.frame.owed = -self.margin;
        self.check_fuel(returns_to);
    }

    pub(super) fn check_fuel(&mut self, pc: u64) {
        self.spill_excess_words();
        let exit = self.exit(Cause::Fuel, pc, self.frame.offset);
        self.emit(Statement::Guard { test: Test::Fuel(self.frame.fuel), exit });
    }

    fn transfer(&mut self, pc: Value) -> Transfer {
        self.write_out(|_, _| true);
        let steps_left = self.values.with(Binary::Sub, self.frame.fuel, self.frame.owed as u64);
        Transfer {
            pc,
            sp: self.values.stack(self.frame.offset),
            steps_left,
            site: self.site_of_jump,
        }
    }
}

fn probability(edges: &[Edge]) -> f32 {
    edges.iter().map(|edge| edge.probability).sum()
}
