//! Merges the states of paths that meet.
//!
//! Each path may have different values in its stack words. The merged state is chosen word by word:
//!
//! - A word with the same value on all paths keeps it, and may stay dirty.
//! - A word that differs becomes a block parameter if it is live and there is room.
//! - A dead word is forgotten.
//! - Any other word is written back by each path.
//!
//! The state at a loop's head must be chosen before its back edges are translated. If a back edge
//! then changes a word that was assumed constant, the word is recorded as varying and the whole
//! region is translated again.

use super::Builder;
use super::flow::Loop;
use super::state::{PathState, Word};
use crate::ir::{Binary, End, Value};

/// The most words that become parameters at a join. Each needs a register.
const MAX_PARAMETERS: usize = 5;
/// The higher limit at a loop's head, for words that the loop changes.
const MAX_LOOP_PARAMETERS: usize = 8;
/// Something is frequent in a loop if it happens this many times a turn. Only frequently read words
/// are kept in registers, and none are if calls are frequent, since a call clobbers every register.
const MIN_FREQUENCY: f32 = 0.3;

/// A path that has reached a node, and how likely it is.
pub struct Predecessor {
    pub state: PathState,
    pub weight: f32,
}

impl Builder<'_> {
    /// Merges the paths that reach `node` by forward edges, and returns the state at its start.
    pub(super) fn join(&mut self, node: usize, mut predecessors: Vec<Predecessor>) -> PathState {
        predecessors.sort_by(|a, b| b.weight.total_cmp(&a.weight));
        let mut states: Vec<_> =
            predecessors.into_iter().map(|predecessor| predecessor.state).collect();
        if states.len() == 1 {
            return states.remove(0);
        }
        // The likeliest path sets the pending steps, so that it need not adjust the fuel.
        let mut joined =
            PathState { block: self.new_block(), words: Vec::new(), ..states[0].clone() };
        self.blocks[joined.block].is_rare =
            states.iter().all(|state| self.blocks[state.block].is_rare);
        joined
            .below_stack
            .retain(|pointer| states.iter().all(|state| state.below_stack.contains(pointer)));
        joined
            .past_code
            .retain(|pointer| states.iter().all(|state| state.past_code.contains(pointer)));
        let mut parameters = Vec::new();
        for first in
            states[0].words.iter().rev().filter(|word| !self.flow.is_dead(node, word.offset))
        {
            let all: Option<Vec<_>> = states.iter().map(|state| state.word(first.offset)).collect();
            let Some(all) = all else { continue };
            if all.iter().all(|word| word.value == first.value) {
                let stored =
                    first.stored.filter(|_| all.iter().all(|word| word.stored == first.stored));
                joined.words.push(Word { stored, ..*first });
            } else if self.flow.is_live(node, first.offset) && parameters.len() < MAX_PARAMETERS {
                let value = self.values.opaque(all.iter().fold(0, |possible_bits, word| {
                    possible_bits | self.values.possible_bits(word.value)
                }));
                let stored = (!all.iter().any(Word::is_dirty)).then_some(value);
                joined.words.push(Word { offset: first.offset, value, stored });
                parameters.push(value);
            }
        }
        joined.words.reverse();
        if states
            .iter()
            .any(|state| (state.fuel, state.pending_steps) != (joined.fuel, joined.pending_steps))
        {
            joined.fuel = self.values.opaque(u64::MAX);
            parameters.push(joined.fuel);
        }
        self.blocks[joined.block].parameters = parameters;
        states.into_iter().for_each(|state| self.jump_to_node(state, node, &joined));
        joined
    }

    /// Chooses the state at the head of the loop at `node`, and jumps there from `entry`.
    pub(super) fn enter_loop(
        &mut self,
        node: usize,
        looping: &Loop,
        entry: PathState,
    ) -> PathState {
        let fuel = self.values.opaque(u64::MAX);
        let (block, pending_steps) = (self.new_block(), -self.fuel_margin);
        let mut head = PathState {
            block,
            offset: entry.offset,
            words: Vec::new(),
            fuel,
            pending_steps,
            below_stack: Vec::new(),
            past_code: Vec::new(),
        };
        let mut parameters = vec![fuel];

        let is_constant = |word: &&Word| {
            self.assumes_constants
                && self.values.is_static(word.value)
                && self.flow.is_live(node, word.offset)
                && !self.flow.may_write(looping, word.offset)
                && !self.varying.contains(&(node, word.offset))
        };
        let constants = entry.words.iter().filter(is_constant);
        head.words.extend(constants.map(|word| Word { stored: Some(word.value), ..*word }));

        // Words that change come first: in memory each would cost a store as well as a load.
        let mut candidates: Vec<_> =
            looping.reads.iter().filter(|(_, frequency)| *frequency >= MIN_FREQUENCY).collect();
        candidates.sort_by_key(|(offset, _)| !self.flow.may_write(looping, *offset));
        for &(offset, _) in candidates {
            let changes = self.flow.may_write(looping, offset);
            let room = if changes { MAX_LOOP_PARAMETERS } else { MAX_PARAMETERS };
            let is_worth_it = looping.calls < MIN_FREQUENCY && (changes || !looping.has_inner_loop);
            if is_worth_it
                && parameters.len() <= room
                && self.flow.is_live(node, offset)
                && head.word(offset).is_none()
            {
                let value = self.values.opaque(u64::MAX);
                head.words.push(Word { offset, value, stored: (!changes).then_some(value) });
                parameters.push(value);
            }
        }
        self.blocks[block].parameters = parameters;
        self.jump_to_node(entry, node, &head);
        head
    }

    /// Ends the path `state` with a jump to `node`. First it writes back or loads whatever is
    /// needed to match `target`, the state there.
    pub(super) fn jump_to_node(&mut self, state: PathState, node: usize, target: &PathState) {
        self.state = state;
        self.write_back(|this, word| match target.word(word.offset) {
            Some(theirs) => !theirs.is_dirty(),
            None => !this.flow.is_dead(node, word.offset),
        });
        let parameters = self.blocks[target.block].parameters.clone();
        for word in target.words.iter().filter(|word| !parameters.contains(&word.value)) {
            if self.state.word(word.offset).is_none_or(|ours| ours.value != word.value) {
                self.varying.insert((node, word.offset));
            }
        }
        let arguments =
            parameters.iter().map(|&parameter| self.argument(parameter, target)).collect();
        self.finish_block(End::Goto(target.block, arguments));
    }

    /// The value that the current path passes for `parameter`, which is a stack word or else the
    /// fuel.
    fn argument(&mut self, parameter: Value, target: &PathState) -> Value {
        match target.words.iter().find(|word| word.value == parameter) {
            Some(word) => self.read_word(word.offset),
            None => self.values.binary_const(
                Binary::Add,
                self.state.fuel,
                (target.pending_steps - self.state.pending_steps) as u64,
            ),
        }
    }
}
