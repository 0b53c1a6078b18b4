//! Side entries: a region can also be entered at its loop heads and at the return addresses of its
//! calls.
//!
//! After a side exit, in the region or in a callee, the guest runs on in a lower tier. Side entries
//! let it get back into the region at the next loop or return. Without them, the rest of the
//! function would be compiled a second time. They cost the main path almost nothing, since few
//! values stay in registers across those places anyway.

use super::Builder;
use super::state::{PathState, Word};
use crate::ir::{Binary, Condition, End, SideEntry, SideExitCause, Statement, Test, Value};
use crate::plan::{Destination, Plan};

/// Entries are told apart by a chain of comparisons, so their number is limited.
const MAX_SIDE_ENTRIES: usize = 64;

impl Builder<'_> {
    /// Emits the comparisons that dispatch on `pc`, the root's first. Returns for each node the
    /// state in which it is entered from outside, if it is an entry.
    pub(super) fn open_side_entries(&mut self, plan: &Plan, pc: Value) -> Vec<Option<PathState>> {
        let mut follows_call_only = vec![true; plan.nodes.len()];
        for edge in plan.nodes.iter().flat_map(|node| &node.edges) {
            if let Destination::Node(next) = edge.destination {
                follows_call_only[next] &= edge.calls;
            }
        }
        let mut states = vec![None; plan.nodes.len()];
        let mut last = 0;
        for (index, node) in plan.nodes.iter().enumerate().skip(1) {
            let is_taken = |it: &SideEntry| it.pc == node.block.pc;
            let is_suitable = (self.flow.loops[index].is_some() || follows_call_only[index])
                && !node.is_inlined()
                && !node.block.instructions.is_empty()
                && node.block.pc != plan.nodes[0].block.pc;
            if !is_suitable
                || self.side_entries.len() == MAX_SIDE_ENTRIES
                || self.side_entries.iter().any(is_taken)
            {
                continue;
            }
            // This tests for the previous entry. `pc` is always one of the entries, so the last
            // needs no test.
            let [this, others] = [self.new_block(), self.new_block()];
            self.blocks[this].is_rare = last != 0;
            self.blocks[others].is_rare = true;
            let address = self.values.constant(plan.nodes[last].block.pc);
            self.finish_block(End::Branch(Condition::new(Binary::Eq, pc, address), this, others));
            states[last] = Some(PathState { block: this, ..self.state.clone() });
            self.state = PathState { block: others, offset: node.offset, ..self.state.clone() };
            self.side_entries.push(SideEntry { pc: node.block.pc, offset: node.offset });
            last = index;
        }
        states[last] = Some(self.state.clone());
        states
    }

    /// Connects a side entry to the loop at `node`, with guards that memory holds the constants
    /// that the loop's `head` assumes.
    pub(super) fn enter_loop_from_side(
        &mut self,
        entry: PathState,
        node: usize,
        pc: u64,
        head: &PathState,
    ) {
        self.state = entry;
        for &Word { offset, value, .. } in &head.words {
            if self.values.is_static(value) {
                let found = self.read_word(offset);
                let exit = self.exit(SideExitCause::WrongEntry, pc, self.state.offset);
                let test = Test::Holds(Condition::new(Binary::Eq, found, value));
                self.emit(Statement::Guard { test, exit });
                self.state.words.retain(|word| word.offset != offset);
                self.state.words.push(Word { offset, value, stored: Some(value) });
            }
        }
        self.jump_to_node(self.state.clone(), node, head);
    }
}
