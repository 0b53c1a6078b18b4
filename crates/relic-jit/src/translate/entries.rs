//! Further ways into a region: the heads of its loops, and the places that its calls return to.
//!
//! After a side exit, here or in a callee, the interpreter has the machine. These let it hand back
//! at the next loop or return, where it would otherwise ask for a second copy of the same code.
//! They cost the main path next to nothing, since little but memory crosses those places anyway.

use super::Builder;
use super::frame::{Frame, Word};
use crate::ir::{Binary, Cause, Condition, End, SideEntry, Statement, Test, Value};
use crate::plan::{Destination, Plan};

const MAX_SIDE_ENTRIES: usize = 64;

impl Builder<'_> {
    /// Sends each address in `pc` but the root's to a frame of its own. Gives those by node.
    pub(super) fn open_side_entries(&mut self, plan: &Plan, pc: Value) -> Vec<Option<Frame>> {
        let mut follows_call_only = vec![true; plan.nodes.len()];
        for edge in plan.nodes.iter().flat_map(|node| &node.edges) {
            if let Destination::Node(next) = edge.destination {
                follows_call_only[next] &= edge.calls;
            }
        }
        let mut frames = vec![None; plan.nodes.len()];
        let mut last = 0;
        for (index, node) in plan.nodes.iter().enumerate().skip(1) {
            let is_taken = |it: &SideEntry| it.pc == node.block.pc;
            let suits = (self.flow.loops[index].is_some() || follows_call_only[index])
                && !node.is_inlined()
                && !node.block.instructions.is_empty()
                && node.block.pc != plan.nodes[0].block.pc;
            if !suits
                || self.side_entries.len() == MAX_SIDE_ENTRIES
                || self.side_entries.iter().any(is_taken)
            {
                continue;
            }
            // Only an address that is the root's or an entry's gets in, so the last needs no test.
            let [this, others] = [self.new_block(), self.new_block()];
            self.blocks[this].is_rare = last != 0;
            self.blocks[others].is_rare = true;
            let address = self.values.constant(plan.nodes[last].block.pc);
            self.finish_block(End::Branch(Condition::new(Binary::Eq, pc, address), this, others));
            frames[last] = Some(Frame { block: this, ..self.frame.clone() });
            self.frame = Frame { block: others, offset: node.offset, ..self.frame.clone() };
            self.side_entries.push(SideEntry { pc: node.block.pc, offset: node.offset });
            last = index;
        }
        frames[last] = Some(self.frame.clone());
        frames
    }

    /// Joins a side entry to the loop at `node`, if memory agrees with the constants of its `head`.
    pub(super) fn enter_loop_from_side(
        &mut self,
        entry: Frame,
        node: usize,
        pc: u64,
        head: &Frame,
    ) {
        self.frame = entry;
        for &Word { offset, value, .. } in &head.words {
            if self.values.is_static(value) {
                let found = self.read_word(offset);
                let exit = self.exit(Cause::WrongEntry, pc, self.frame.offset);
                let test = Test::Holds(Condition::new(Binary::Eq, found, value));
                self.emit(Statement::Guard { test, exit });
                self.frame.words.retain(|word| word.offset != offset);
                self.frame.words.push(Word { offset, value, stored: Some(value) });
            }
        }
        self.conform(self.frame.clone(), node, head);
    }
}
