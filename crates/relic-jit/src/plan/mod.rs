//! Chooses what goes into a region: the blocks that the profile has seen run from its root.
//!
//! A block appears once for each stack offset and each inlined call that it is reached with, so
//! the stack pointer is a known offset from its value on entry everywhere in the region. Likelier
//! paths go first, until the budget is spent. Calls and returns are only guesses from the shape of
//! the code: compiled code checks every address that it relies on.

mod inlining;
mod scan;

use std::collections::BinaryHeap;
use std::ops::Range;

use rustc_hash::FxHashMap;

pub use self::scan::{Ending, Instruction, Scanned, Touch};
use crate::guest::Guest;

/// An edge is rare below this probability, unless it is taken often all the same.
const RARE: f32 = 0.02;
/// The probability given to a path that only later traces have shown.
const LATE_PATH: f32 = 0.1;
/// Copies of one block at different stack offsets, as in a loop that pushes.
const MAX_COPIES: u8 = 2;

/// How much goes into a region.
#[derive(Clone, Copy, Debug)]
pub struct Limits {
    /// About the most instructions.
    pub size: usize,
    /// A path that was taken fewer times is left to other code. With 0, every path is followed.
    pub least_count: u64,
    /// A call that was made this many times may have the largest callee inlined.
    pub hot_count: u64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Destination {
    Node(usize),
    Interpreter,
    /// Whatever other code there is for the target.
    Chain,
    Return,
}

#[derive(Clone, Copy, Debug)]
pub struct Edge {
    /// Where the block goes; `None` stands for every address that has no edge of its own.
    pub target: Option<u64>,
    pub probability: f32,
    /// It is seldom taken, and not just because it ends a long loop.
    pub is_rare: bool,
    /// The target is called, and the destination is what follows its return.
    pub calls: bool,
    pub destination: Destination,
}

pub struct PlanNode {
    pub block: Scanned,
    /// The stack pointer at its start, from that at the root.
    pub offset: i32,
    /// A branch has its taken edge first.
    pub edges: Vec<Edge>,
    /// The probability of the likeliest path to it from the root.
    pub weight: f32,
    inlined: Option<usize>,
}

impl PlanNode {
    pub fn is_inlined(&self) -> bool {
        self.inlined.is_some()
    }
}

pub struct Plan {
    /// The root first.
    pub nodes: Vec<PlanNode>,
    /// Instructions in all, and the cases of computed jumps.
    pub size: usize,
}

impl Plan {
    /// The bytes of guest code that it is made of.
    pub fn code(&self) -> impl Iterator<Item = Range<u64>> {
        self.nodes.iter().map(|node| node.block.pc..node.block.next)
    }
}

struct InlinedCall {
    callee: u64,
    returns_to: u64,
    outer: Option<usize>,
}

/// An address, a stack offset and the inlined call that they are in.
type Spot = (u64, i32, Option<usize>);

struct Planner<'a> {
    guest: &'a Guest<'a>,
    limits: Limits,
    plan: Plan,
    calls: Vec<InlinedCall>,
    nodes_at: FxHashMap<Spot, usize>,
    copies: FxHashMap<(u64, Option<usize>), u8>,
    /// Edges yet to follow: weight, node, edge and where it leads.
    waiting: BinaryHeap<(u32, usize, usize, Spot)>,
    callee_sizes: FxHashMap<u64, usize>,
    /// The instructions that were read to find those.
    surveyed: usize,
    /// What the root's own code leaves of the budget.
    room_to_inline: usize,
}

pub fn plan(guest: &Guest, root: u64, limits: Limits) -> Plan {
    let alone = Planner::new(guest, limits, 0).run((root, 0, None));
    if !alone.nodes.iter().any(|node| node.block.is_call) {
        return alone;
    }
    Planner::new(guest, limits, limits.size.saturating_sub(alone.size)).run((root, 0, None))
}

impl<'a> Planner<'a> {
    fn new(guest: &'a Guest, limits: Limits, room_to_inline: usize) -> Self {
        Self {
            guest,
            limits,
            plan: Plan { nodes: Vec::new(), size: 0 },
            calls: Vec::new(),
            nodes_at: FxHashMap::default(),
            copies: FxHashMap::default(),
            waiting: BinaryHeap::new(),
            callee_sizes: FxHashMap::default(),
            surveyed: 0,
            room_to_inline,
        }
    }

    fn run(mut self, root: Spot) -> Plan {
        self.reach(root, 1.0);
        while let Some((weight, from, edge, spot)) = self.waiting.pop() {
            self.plan.nodes[from].edges[edge].destination =
                self.reach(spot, f32::from_bits(weight));
        }
        self.plan
    }

    fn reach(&mut self, spot @ (pc, offset, inlined): Spot, weight: f32) -> Destination {
        if let Some(&node) = self.nodes_at.get(&spot) {
            return Destination::Node(node);
        }
        let copies = self.copies.entry((pc, inlined)).or_default();
        // Leaving inside an inlined call, or just after a call, would upset the pairing of calls
        // and returns on the host. So there the budget stretches.
        let stretches = inlined.is_some() || self.guest.profile.is_return_site(pc);
        if *copies == MAX_COPIES || self.plan.size >= self.limits.size << u8::from(stretches) {
            return Destination::Chain;
        }
        *copies += 1;
        let node = self.plan.nodes.len();
        self.nodes_at.insert(spot, node);
        let block = scan::scan(self.guest, pc, offset);
        self.plan.size += block.instructions.len().max(1);
        self.plan.nodes.push(PlanNode { block, offset, edges: Vec::new(), weight, inlined });
        self.add_edges(node);
        self.plan.size += self.plan.nodes[node].edges.len().saturating_sub(2);
        Destination::Node(node)
    }

    fn add_edges(&mut self, node: usize) {
        let PlanNode { ref block, inlined, .. } = self.plan.nodes[node];
        let (site, next, is_call) = (block.last_pc(), block.next, block.is_call);
        let offset = block.offset_after;
        match block.ending {
            Ending::Goto(target) => self.go(node, target, 1.0),
            Ending::Branch(target) => {
                let Guest { profile, .. } = self.guest;
                let counts = profile.branch_counts(site);
                for (target, count) in [target, next].into_iter().zip(counts) {
                    let probability = (count as f32 + 0.1) / ((counts[0] + counts[1]) as f32 + 0.2);
                    if count >= self.limits.least_count || probability > 0.5 {
                        self.go(node, target, probability);
                    } else if profile.traced_arrivals(target) >= self.limits.hot_count {
                        // Regions do not count, so a path out of one shows only in its trace.
                        self.go(node, target, LATE_PATH);
                    } else {
                        self.add_edge(node, Some(target), 0.0, Destination::Chain);
                    }
                }
            }
            Ending::Jump => {
                let mut targets = self.guest.profile.jump_targets(site);
                targets.retain(|&(_, count)| count >= self.limits.least_count);
                let total: f32 = targets.iter().map(|(_, count)| *count as f32).sum();
                for (target, count) in targets {
                    let probability = count as f32 / total;
                    // A call through the table is as good as a test for a callee that stays a call.
                    if !is_call || self.should_inline(node, target, probability) {
                        self.go(node, target, probability);
                    }
                }
                let rest =
                    1.0 - self.plan.nodes[node].edges.iter().map(|e| e.probability).sum::<f32>();
                if is_call {
                    self.call(node, None, rest.max(0.0));
                } else {
                    self.add_edge(node, None, 0.0, Destination::Chain);
                }
            }
            Ending::Return => match inlined.map(|call| &self.calls[call]) {
                Some(&InlinedCall { returns_to, outer, .. }) => {
                    self.follow(node, Some(returns_to), 1.0, (returns_to, offset, outer));
                    self.add_edge(node, None, 0.0, Destination::Chain);
                }
                None => self.add_edge(node, None, 1.0, Destination::Return),
            },
            Ending::NewStack => self.add_edge(node, Some(next), 1.0, Destination::Chain),
            Ending::Interpreted => {
                self.add_edge(node, Some(next), 1.0, Destination::Interpreter);
            }
        }
    }

    fn add_edge(
        &mut self,
        node: usize,
        target: Option<u64>,
        probability: f32,
        destination: Destination,
    ) {
        let PlanNode { block, edges, .. } = &mut self.plan.nodes[node];
        let runs: u64 = self.guest.profile.branch_counts(block.last_pc()).iter().sum();
        let is_rare =
            probability < RARE && probability * (runs as f32) < self.limits.hot_count as f32 * RARE;
        edges.push(Edge { target, probability, is_rare, calls: false, destination });
    }

    /// Adds an edge, and puts what it leads to in line.
    fn follow(&mut self, node: usize, target: Option<u64>, probability: f32, spot: Spot) {
        let PlanNode { weight, ref edges, .. } = self.plan.nodes[node];
        self.waiting.push(((weight * probability).to_bits(), node, edges.len(), spot));
        self.add_edge(node, target, probability, Destination::Chain);
    }

    fn go(&mut self, node: usize, target: u64, probability: f32) {
        let PlanNode { ref block, mut inlined, .. } = self.plan.nodes[node];
        let (returns_to, offset) = (block.next, block.offset_after);
        if block.is_call {
            if !self.should_inline(node, target, probability) {
                return self.call(node, Some(target), probability);
            }
            self.room_to_inline -= self.callee_sizes.get(&target).unwrap_or(&0);
            self.calls.push(InlinedCall { callee: target, returns_to, outer: inlined });
            inlined = Some(self.calls.len() - 1);
        }
        self.follow(node, Some(target), probability, (target, offset, inlined));
    }

    fn call(&mut self, node: usize, target: Option<u64>, probability: f32) {
        let PlanNode { ref block, inlined, ref edges, .. } = self.plan.nodes[node];
        let edge = edges.len();
        self.follow(node, target, probability, (block.next, block.offset_after + 8, inlined));
        self.plan.nodes[node].edges[edge].calls = true;
    }
}
