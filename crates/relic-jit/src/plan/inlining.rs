//! Decides which calls to inline.
//!
//! A call costs about as much as a hundred guest instructions, since every dirty word is written
//! back and nothing stays in a register. Inlining costs compile time, so the hotter the call, the
//! larger the callee may be. A callee is measured by planning it alone, so only the blocks that
//! have run count toward its size.

use super::{Destination, Limits, PlanNode, Planner};

/// The size limit for the callee of a cold call. The limit grows with the call's count.
const MAX_COLD_CALLEE: usize = 60;
/// The size limit for the hottest calls: about the size of a floating-point addition in software.
const MAX_HOT_CALLEE: usize = 1000;
/// Measuring callees stops once it has read this many times the region's size limit, which bounds
/// the time spent on the guest's thread.
const MAX_MEASURING_FACTOR: usize = 4;
/// The most calls that are inlined one inside another.
const MAX_INLINE_DEPTH: usize = 4;
/// The most times that a function is inlined into itself.
const MAX_RECURSION: usize = 1;

impl Planner<'_> {
    /// Decides whether to inline the call that ends `node`, which goes to `callee` with this
    /// probability. If so, the callee's size is taken from the room that is left for inlining.
    pub(super) fn try_inline(&mut self, node: usize, callee: u64, probability: f32) -> bool {
        let PlanNode { ref block, inlined, .. } = self.plan.nodes[node];
        if self.guest.float_call(callee, block.offset_after).is_some() {
            return true;
        }
        let callers = std::iter::successors(inlined, |&call| self.calls[call].outer);
        let active =
            callers.map(|call| self.calls[call].callee).chain([self.plan.nodes[0].block.pc]);
        if self.room_to_inline == 0
            || active.clone().count() > MAX_INLINE_DEPTH
            || active.filter(|&it| it == callee).count() > MAX_RECURSION
        {
            return false;
        }

        let (guest, limits, entry) = (self.guest, self.limits, (callee, block.offset_after, None));
        let size = *self.callee_sizes.entry(callee).or_insert_with(|| {
            if self.measured > MAX_MEASURING_FACTOR * limits.size {
                return usize::MAX;
            }
            let alone =
                Planner::new(guest, Limits { size: MAX_HOT_CALLEE + 1, ..limits }, 0).run(entry);
            self.measured += alone.size;
            // Leaving from inside an inlined callee costs a mispredicted return.
            let mut edges = alone.nodes.iter().flat_map(|node| &node.edges);
            let often_leaves =
                edges.any(|edge| edge.destination == Destination::Chain && !edge.is_rare);
            if often_leaves { usize::MAX } else { alone.size }
        });
        let calls = probability * guest.profile.branch_counts(block.last_pc())[0] as f32;
        let heat = (calls + 1.0) / (limits.hot_count as f32 + 1.0);
        let limit = MAX_COLD_CALLEE.max((heat.min(1.0) * MAX_HOT_CALLEE as f32) as usize);
        let fits = size <= limit.min(self.room_to_inline);
        if fits {
            self.room_to_inline -= size;
        }
        fits
    }
}
