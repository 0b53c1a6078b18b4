//! Control-flow and data-flow analysis of a plan: its order, its loops, and the liveness of stack
//! words.
//!
//! Two facts are computed for each word at the start of each block:
//!
//! - It is *dead* if every path overwrites it before anything could see it. This must never be
//!   wrong, because a dead word is not written back.
//! - It is *live* if the region may read it before the next call. This only decides what stays in a
//!   register, so it may be approximate.
//!
//! A word can be neither. A popped word is not read again, but a side exit may still expose it.

use rustc_hash::FxHashMap;

use crate::plan::{Destination, Plan, PlanNode, StackUse};

/// Liveness is only a hint, so it gets a fixed number of backward passes in place of a fixed point.
/// Each pass carries it across one more back edge.
const LIVENESS_PASSES: usize = 3;

/// A bit set of the first 128 stack words that the plan uses. Any others are neither dead nor live.
type Words = u128;

/// What one block does with the stack.
#[derive(Clone, Copy, Default)]
struct Summary {
    /// Read before being written.
    reads: Words,
    writes: Words,
    /// Written before being read or observed.
    kills: Words,
    /// Whether it has a point at which any word may become visible.
    observes: bool,
}

/// What a loop does with the stack.
#[derive(Default)]
pub struct Loop {
    writes: Words,
    /// The offset of each word that it reads, and the estimated reads in one turn. The most read
    /// comes first.
    pub reads: Vec<(i32, f32)>,
    /// The estimated number of calls in one turn.
    pub calls: f32,
    pub has_inner_loop: bool,
}

/// The results of the analysis.
pub struct Flow {
    /// The nodes in reverse postorder: each follows all its predecessors except those on back
    /// edges.
    pub order: Vec<usize>,
    /// For each node, the loop that it heads.
    pub loops: Vec<Option<Loop>>,
    /// The bit that stands for each stack offset in a [`Words`].
    numbers: FxHashMap<i32, u32>,
    dead: Vec<Words>,
    live: Vec<Words>,
}

fn successors(node: &PlanNode) -> impl DoubleEndedIterator<Item = usize> {
    node.edges.iter().filter_map(|edge| match edge.destination {
        Destination::Node(next) => Some(next),
        _ => None,
    })
}

impl Flow {
    pub fn of(plan: &Plan) -> Self {
        let count = plan.nodes.len();
        let mut flow = Self {
            order: reverse_postorder(plan),
            loops: Vec::new(),
            numbers: FxHashMap::default(),
            dead: vec![0; count],
            live: vec![0; count],
        };
        let summaries: Vec<_> = plan.nodes.iter().map(|node| flow.summarise(node)).collect();
        flow.find_loops(plan, &summaries);
        flow.find_dead(plan, &summaries);
        flow.find_live(plan, &summaries);
        flow
    }

    pub fn is_dead(&self, node: usize, offset: i32) -> bool {
        self.dead[node] & self.bit(offset) != 0
    }

    pub fn is_live(&self, node: usize, offset: i32) -> bool {
        self.live[node] & self.bit(offset) != 0
    }

    /// Whether the loop may write the word at `offset`. This is true of any word that has no bit.
    pub fn may_write(&self, looping: &Loop, offset: i32) -> bool {
        self.bit(offset) & !looping.writes == 0
    }

    fn bit(&self, offset: i32) -> Words {
        self.numbers.get(&offset).and_then(|&number| Words::checked_shl(1, number)).unwrap_or(0)
    }

    fn summarise(&mut self, node: &PlanNode) -> Summary {
        let mut summary = Summary::default();
        for &stack_use in &node.block.stack_uses {
            let (StackUse::Read(offset) | StackUse::Write(offset)) = stack_use else {
                summary.observes = true;
                continue;
            };
            let unused = self.numbers.len() as u32;
            let bit =
                Words::checked_shl(1, *self.numbers.entry(offset).or_insert(unused)).unwrap_or(0);
            if let StackUse::Read(_) = stack_use {
                summary.reads |= bit & !summary.writes;
            } else {
                summary.writes |= bit;
                summary.kills |= if summary.observes { 0 } else { bit & !summary.reads };
            }
        }
        summary
    }

    /// A node heads a loop if an edge leads back to it. The body is found by walking backwards from
    /// such edges, through nodes that come no earlier than the head.
    fn find_loops(&mut self, plan: &Plan, summaries: &[Summary]) {
        let count = plan.nodes.len();
        let (mut rank, mut sources) = (vec![0; count], vec![Vec::new(); count]);
        for (position, &node) in self.order.iter().enumerate() {
            rank[node] = position;
            successors(&plan.nodes[node]).for_each(|next| sources[next].push(node));
        }
        let later_sources = |node: usize, head: usize| {
            let (sources, rank) = (&sources, &rank);
            sources[node].iter().copied().filter(move |&source| rank[source] >= rank[head])
        };
        let mut offsets = vec![0; self.numbers.len()];
        self.numbers.iter().for_each(|(&offset, &number)| offsets[number as usize] = offset);
        let mut seen_by = vec![usize::MAX; count];
        let mut loop_at = |head: usize| {
            let mut pending: Vec<_> = later_sources(head, head).collect();
            pending.first()?;
            pending.push(head);
            let (mut found, mut reads) = (Loop::default(), [0.0; Words::BITS as usize]);
            while let Some(node) = pending.pop() {
                if std::mem::replace(&mut seen_by[node], head) == head {
                    continue;
                }
                let frequency = (plan.nodes[node].weight / plan.nodes[head].weight).min(1.0);
                let calls = plan.nodes[node].edges.iter().filter(|edge| edge.calls);
                found.calls += frequency * calls.map(|edge| edge.probability).sum::<f32>();
                found.writes |= summaries[node].writes;
                found.has_inner_loop |= node != head && later_sources(node, node).next().is_some();
                let mut words = summaries[node].reads;
                while words != 0 {
                    reads[words.trailing_zeros() as usize] += frequency;
                    words &= words - 1;
                }
                pending.extend(later_sources(node, head));
            }
            found.reads = offsets
                .iter()
                .copied()
                .zip(reads)
                .filter(|(_, frequency)| *frequency > 0.0)
                .collect();
            found.reads.sort_by(|a, b| b.1.total_cmp(&a.1));
            Some(found)
        };
        self.loops = (0..count).map(&mut loop_at).collect();
    }

    fn find_dead(&mut self, plan: &Plan, summaries: &[Summary]) {
        // A loop's head ends with a fuel check, whose side exit exposes every word. So deadness
        // does not propagate through it. That breaks every cycle, and one pass is enough.
        self.dead = summaries.iter().map(|summary| summary.kills).collect();
        for &node in self.order.iter().rev() {
            if !summaries[node].observes && self.loops[node].is_none() {
                let after = plan.nodes[node].edges.iter().map(|edge| match edge.destination {
                    Destination::Node(next) if !edge.calls => self.dead[next],
                    _ => 0,
                });
                self.dead[node] |= after.fold(Words::MAX, |a, b| a & b) & !summaries[node].reads;
            }
        }
    }

    fn find_live(&mut self, plan: &Plan, summaries: &[Summary]) {
        for &node in self.order.iter().rev().cycle().take(LIVENESS_PASSES * self.order.len()) {
            let after = plan.nodes[node].edges.iter().map(|edge| match edge.destination {
                Destination::Node(next) if !edge.calls => self.live[next],
                _ => 0,
            });
            let Summary { reads, writes, .. } = summaries[node];
            self.live[node] = reads | after.fold(0, |a, b| a | b) & !writes;
        }
    }
}

fn reverse_postorder(plan: &Plan) -> Vec<usize> {
    let (mut order, mut seen) = (Vec::new(), vec![false; plan.nodes.len()]);
    let mut path = vec![(0, successors(&plan.nodes[0]))];
    seen[0] = true;
    while let Some((node, rest)) = path.last_mut() {
        match rest.next_back() {
            Some(next) if seen[next] => {}
            Some(next) => {
                seen[next] = true;
                path.push((next, successors(&plan.nodes[next])));
            }
            None => {
                order.push(*node);
                path.pop();
            }
        }
    }
    order.reverse();
    order
}
