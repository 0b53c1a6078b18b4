//! The first pass of the optimising tier: it chooses the guest code that goes into a region.
//!
//! Planning reads guest memory and the profile, so it runs on the guest's thread. The [`Plan`]
//! holds all the guest code that the later passes need, and they run on a worker.
//!
//! The planner starts at the root and follows the edges that the profile has seen, likeliest path
//! first, until the region reaches its size limit. Each edge that it does not follow leaves the
//! region for other code. Small callees are inlined.
//!
//! Throughout a region, the stack pointer must be a known offset from its value at the root. That
//! is what lets stack words become values. So a block gets one node for each stack offset, and each
//! inlined call, that it is reached with. For example, a function that is inlined at two call sites
//! appears twice, and each copy returns straight to its own caller.
//!
//! Calls and returns are only guesses from the shape of the code. Compiled code checks every
//! address that it relies on, so a wrong guess costs only time.

mod inlining;
mod scan;

use std::collections::BinaryHeap;
use std::ops::Range;

use rustc_hash::FxHashMap;

pub use self::scan::{BasicBlock, Ending, Instruction, StackUse};
use crate::guest::Guest;

/// An edge with a lower probability than this is rare, unless its absolute count is high.
const RARE_PROBABILITY: f32 = 0.02;
/// The probability assumed for a path that became hot only after an earlier region left it out.
const LATE_PATH_PROBABILITY: f32 = 0.1;
/// This is added to both counts of a branch, so that one that has never run gets even odds.
const PRIOR_COUNT: f32 = 0.1;
/// The most copies of one block at different stack offsets. A loop that pushes a word on each turn
/// would otherwise be unrolled until the region was full.
const MAX_COPIES: u8 = 2;

/// How much goes into a region.
#[derive(Clone, Copy, Debug)]
pub struct Limits {
    /// The number of instructions at which the region stops growing.
    pub size: usize,
    /// The less likely side of a branch is left out if it was taken fewer times than this. With 0,
    /// both sides are always followed.
    pub min_count: u64,
    /// The count at which a path or a call is fully hot.
    pub hot_count: u64,
}

/// Where control goes along an edge.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Destination {
    /// To the node with this index.
    Node(usize),
    /// Out by a side exit, because only the interpreter can execute the next instruction.
    Interpreter,
    /// Out by a jump to whatever other code there is for the target.
    Chain,
    /// Out by a return to the region's caller.
    Return,
}

/// One way out of a node.
#[derive(Clone, Copy, Debug)]
pub struct Edge {
    /// The guest address that it goes to. `None` stands for every address that has no edge of its
    /// own.
    pub target: Option<u64>,
    /// The probability of taking this edge, once its node is reached.
    pub probability: f32,
    /// Whether it is seldom taken. The exit of a long, hot loop is improbable but not rare.
    pub is_rare: bool,
    /// Whether the target is called. If so, `destination` is the code after the call.
    pub calls: bool,
    pub destination: Destination,
}

/// A basic block, at one stack offset and within one inlined call.
pub struct PlanNode {
    pub block: BasicBlock,
    /// The stack pointer at its start, as an offset from that at the root.
    pub offset: i32,
    /// A branch has its taken edge first.
    pub edges: Vec<Edge>,
    /// The probability of the likeliest path to it from the root.
    pub weight: f32,
    /// The innermost inlined call that it is part of, as an index into [`Planner::calls`].
    inlined: Option<usize>,
}

impl PlanNode {
    pub fn is_inlined(&self) -> bool {
        self.inlined.is_some()
    }
}

/// The control-flow graph of a region.
pub struct Plan {
    /// The first node is the root.
    pub nodes: Vec<PlanNode>,
    /// The number of instructions, plus one for each edge of a node beyond its first two.
    pub size: usize,
}

impl Plan {
    /// The guest bytes that the region is compiled from.
    pub fn code(&self) -> impl Iterator<Item = Range<u64>> {
        self.nodes.iter().map(|node| node.block.pc..node.block.next)
    }
}

struct InlinedCall {
    callee: u64,
    returns_to: u64,
    /// The inlined call that this one is nested in.
    outer: Option<usize>,
}

/// What identifies a node: its address, its stack offset and the inlined call that it is part of.
type NodeKey = (u64, i32, Option<usize>);

struct Planner<'a> {
    guest: &'a Guest<'a>,
    limits: Limits,
    plan: Plan,
    calls: Vec<InlinedCall>,
    nodes_at: FxHashMap<NodeKey, usize>,
    /// How many nodes each block has within each inlined call.
    copies: FxHashMap<(u64, Option<usize>), u8>,
    /// The edges still to follow, likeliest first: weight, source node, edge index and target. The
    /// weight is the bits of an `f32`, which sort like the number since it is not negative.
    queue: BinaryHeap<(u32, usize, usize, NodeKey)>,
    /// The size of each callee that has been measured, or `usize::MAX` if it must not be inlined.
    callee_sizes: FxHashMap<u64, usize>,
    /// The instructions that have been read to measure callees.
    measured: usize,
    /// The instructions that may still be added by inlining.
    room_to_inline: usize,
}

/// Plans the region at `root`. A first pass without inlining measures the root's own code, so that
/// callees get only the room that is left.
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
            queue: BinaryHeap::new(),
            callee_sizes: FxHashMap::default(),
            measured: 0,
            room_to_inline,
        }
    }

    fn run(mut self, root: NodeKey) -> Plan {
        self.node_at(root, 1.0);
        while let Some((weight, from, edge, key)) = self.queue.pop() {
            self.plan.nodes[from].edges[edge].destination =
                self.node_at(key, f32::from_bits(weight));
        }
        self.plan
    }

    /// Finds or adds the node for a block. If no more may be added, the edge leaves the region
    /// instead.
    fn node_at(&mut self, key @ (pc, offset, inlined): NodeKey, weight: f32) -> Destination {
        if let Some(&node) = self.nodes_at.get(&key) {
            return Destination::Node(node);
        }
        let copies = self.copies.entry((pc, inlined)).or_default();
        // Leaving inside an inlined call, or just after a call, would unbalance the host's calls
        // and returns. So there the size limit is doubled.
        let may_exceed_limit = inlined.is_some() || self.guest.profile.is_return_site(pc);
        if *copies == MAX_COPIES || self.plan.size >= self.limits.size << u8::from(may_exceed_limit)
        {
            return Destination::Chain;
        }
        *copies += 1;
        let node = self.plan.nodes.len();
        self.nodes_at.insert(key, node);
        let block = scan::scan(self.guest, pc, offset);
        self.plan.size += block.instructions.len().max(1);
        self.plan.nodes.push(PlanNode { block, offset, edges: Vec::new(), weight, inlined });
        self.add_edges(node);
        self.plan.size += self.plan.nodes[node].edges.len().saturating_sub(2);
        Destination::Node(node)
    }

    /// Adds the edges of a new node, according to how its block ends.
    fn add_edges(&mut self, node: usize) {
        let PlanNode { ref block, inlined, .. } = self.plan.nodes[node];
        let (site, next, is_call) = (block.last_pc(), block.next, block.is_call);
        let offset = block.offset_after;
        match block.ending {
            Ending::Goto(target) => self.add_jump_edge(node, target, 1.0),
            Ending::Branch(target) => {
                let Guest { profile, .. } = self.guest;
                let counts = profile.branch_counts(site);
                for (target, count) in [target, next].into_iter().zip(counts) {
                    let probability = (count as f32 + PRIOR_COUNT)
                        / ((counts[0] + counts[1]) as f32 + 2.0 * PRIOR_COUNT);
                    if count >= self.limits.min_count || probability > 0.5 {
                        self.add_jump_edge(node, target, probability);
                    } else if profile.traced_arrivals(target) >= self.limits.hot_count {
                        // Regions have no counters, so a path that leaves one shows up only in the
                        // count of the trace that it leads to.
                        self.add_jump_edge(node, target, LATE_PATH_PROBABILITY);
                    } else {
                        self.add_edge(node, Some(target), 0.0, Destination::Chain);
                    }
                }
            }
            Ending::Jump => {
                let mut targets = self.guest.profile.jump_targets(site);
                targets.retain(|&(_, count)| count >= self.limits.min_count);
                let total: f32 = targets.iter().map(|(_, count)| *count as f32).sum();
                for (target, count) in targets {
                    let probability = count as f32 / total;
                    // A callee that is not inlined gets no case of its own, since a call through
                    // the table is just as fast.
                    if !is_call || self.try_inline(node, target, probability) {
                        self.add_jump_edge(node, target, probability);
                    }
                }
                let rest =
                    1.0 - self.plan.nodes[node].edges.iter().map(|e| e.probability).sum::<f32>();
                if is_call {
                    self.add_call_edge(node, None, rest.max(0.0));
                } else {
                    self.add_edge(node, None, 0.0, Destination::Chain);
                }
            }
            Ending::Return => match inlined.map(|call| &self.calls[call]) {
                Some(&InlinedCall { returns_to, outer, .. }) => {
                    self.add_and_queue_edge(
                        node,
                        Some(returns_to),
                        1.0,
                        (returns_to, offset, outer),
                    );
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
        let is_rare = probability < RARE_PROBABILITY
            && probability * (runs as f32) < self.limits.hot_count as f32 * RARE_PROBABILITY;
        edges.push(Edge { target, probability, is_rare, calls: false, destination });
    }

    /// Adds an edge, and queues its target to become part of the region.
    fn add_and_queue_edge(
        &mut self,
        node: usize,
        target: Option<u64>,
        probability: f32,
        key: NodeKey,
    ) {
        let PlanNode { weight, ref edges, .. } = self.plan.nodes[node];
        self.queue.push(((weight * probability).to_bits(), node, edges.len(), key));
        self.add_edge(node, target, probability, Destination::Chain);
    }

    /// Adds the edge for a jump to `target`. If the jump is a call, decides whether to inline it.
    fn add_jump_edge(&mut self, node: usize, target: u64, probability: f32) {
        let PlanNode { ref block, mut inlined, .. } = self.plan.nodes[node];
        let (returns_to, offset) = (block.next, block.offset_after);
        if block.is_call {
            if !self.try_inline(node, target, probability) {
                return self.add_call_edge(node, Some(target), probability);
            }
            self.calls.push(InlinedCall { callee: target, returns_to, outer: inlined });
            inlined = Some(self.calls.len() - 1);
        }
        self.add_and_queue_edge(node, Some(target), probability, (target, offset, inlined));
    }

    /// Adds the edge for a call that is not inlined. The region continues at the return address.
    fn add_call_edge(&mut self, node: usize, target: Option<u64>, probability: f32) {
        let PlanNode { ref block, inlined, ref edges, .. } = self.plan.nodes[node];
        let edge = edges.len();
        self.add_and_queue_edge(
            node,
            target,
            probability,
            (block.next, block.offset_after + 8, inlined),
        );
        self.plan.nodes[node].edges[edge].calls = true;
    }
}
