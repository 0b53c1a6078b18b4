//! Where paths meet: agreeing on one frame, and bringing each path into line with it.
//!
//! A word that all paths agree on stays as it is, unwritten if it was. One that differs becomes a
//! parameter if it is about to be read, is dropped if it is dead, and otherwise is written out.
//! A loop's head is settled before its back edges are seen, so the loop is translated again in the
//! rare case that one of them changes a word that was taken for constant.

use super::Builder;
use super::flow::Loop;
use super::frame::{Frame, Word};
use crate::ir::{Binary, End, Value};

/// Words that stay in registers across a join.
const MAX_PARAMETERS: usize = 5;
/// And round a loop, if they change there.
const MAX_CARRIED: usize = 8;
/// A call clobbers every register, so a loop that often calls keeps nothing in them.
const OFTEN: f32 = 0.3;

/// A path that has reached a node, and how likely it is.
pub struct Arrival {
    pub frame: Frame,
    pub weight: f32,
}

impl Builder<'_> {
    /// The frame at the start of `node`, which heads no loop.
    pub(super) fn join(&mut self, node: usize, mut arrivals: Vec<Arrival>) -> Frame {
        arrivals.sort_by(|a, b| b.weight.total_cmp(&a.weight));
        let mut frames: Vec<_> = arrivals.into_iter().map(|arrival| arrival.frame).collect();
        if frames.len() == 1 {
            return frames.remove(0);
        }
        // The likeliest path sets the count of steps, so that it needs no adjusting.
        let mut joined = Frame { block: self.new_block(), words: Vec::new(), ..frames[0].clone() };
        self.blocks[joined.block].is_rare =
            frames.iter().all(|frame| self.blocks[frame.block].is_rare);
        joined.checked.retain(|pointer| frames.iter().all(|frame| frame.checked.contains(pointer)));
        joined
            .past_code
            .retain(|pointer| frames.iter().all(|frame| frame.past_code.contains(pointer)));
        let mut parameters = Vec::new();
        for first in
            frames[0].words.iter().rev().filter(|word| !self.flow.is_dead(node, word.offset))
        {
            let all: Option<Vec<_>> = frames.iter().map(|frame| frame.word(first.offset)).collect();
            let Some(all) = all else { continue };
            if all.iter().all(|word| word.value == first.value) {
                let stored =
                    first.stored.filter(|_| all.iter().all(|word| word.stored == first.stored));
                joined.words.push(Word { stored, ..*first });
            } else if self.flow.is_wanted(node, first.offset) && parameters.len() < MAX_PARAMETERS {
                let value = self
                    .values
                    .given(all.iter().fold(0, |ones, word| ones | self.values.ones(word.value)));
                let stored = (!all.iter().any(Word::is_unwritten)).then_some(value);
                joined.words.push(Word { offset: first.offset, value, stored });
                parameters.push(value);
            }
        }
        joined.words.reverse();
        if frames.iter().any(|frame| (frame.fuel, frame.owed) != (joined.fuel, joined.owed)) {
            joined.fuel = self.values.given(u64::MAX);
            parameters.push(joined.fuel);
        }
        self.blocks[joined.block].parameters = parameters;
        frames.into_iter().for_each(|frame| self.conform(frame, node, &joined));
        joined
    }

    /// The frame at the start of `node`, which heads `looping`.
    pub(super) fn enter_loop(&mut self, node: usize, looping: &Loop, entry: Frame) -> Frame {
        let fuel = self.values.given(u64::MAX);
        let (block, owed) = (self.new_block(), -self.margin);
        let mut head = Frame {
            block,
            offset: entry.offset,
            words: Vec::new(),
            fuel,
            owed,
            checked: Vec::new(),
            past_code: Vec::new(),
        };
        let mut parameters = vec![fuel];

        let is_constant = |word: &&Word| {
            self.assumes_constants
                && self.values.is_static(word.value)
                && self.flow.is_wanted(node, word.offset)
                && !self.flow.may_write(looping, word.offset)
                && !self.varying.contains(&(node, word.offset))
        };
        let constants = entry.words.iter().filter(is_constant);
        head.words.extend(constants.map(|word| Word { stored: Some(word.value), ..*word }));

        // Words that change come first: in memory each would cost a store as well as a load.
        let mut candidates: Vec<_> =
            looping.reads.iter().filter(|(_, often)| *often >= OFTEN).collect();
        candidates.sort_by_key(|(offset, _)| !self.flow.may_write(looping, *offset));
        for &(offset, _) in candidates {
            let changes = self.flow.may_write(looping, offset);
            let room = if changes { MAX_CARRIED } else { MAX_PARAMETERS };
            let is_worth_it = looping.calls < OFTEN && (changes || !looping.has_inner_loop);
            if is_worth_it
                && parameters.len() <= room
                && self.flow.is_wanted(node, offset)
                && head.word(offset).is_none()
            {
                let value = self.values.given(u64::MAX);
                head.words.push(Word { offset, value, stored: (!changes).then_some(value) });
                parameters.push(value);
            }
        }
        self.blocks[block].parameters = parameters;
        self.conform(entry, node, &head);
        head
    }

    /// Ends `frame`'s path with a jump to `node`, whose frame is `target`.
    pub(super) fn conform(&mut self, frame: Frame, node: usize, target: &Frame) {
        self.frame = frame;
        self.write_out(|this, word| match target.word(word.offset) {
            Some(theirs) => !theirs.is_unwritten(),
            None => !this.flow.is_dead(node, word.offset),
        });
        let parameters = self.blocks[target.block].parameters.clone();
        for word in target.words.iter().filter(|word| !parameters.contains(&word.value)) {
            if self.frame.word(word.offset).is_none_or(|ours| ours.value != word.value) {
                self.varying.insert((node, word.offset));
            }
        }
        let arguments =
            parameters.iter().map(|&parameter| self.argument(parameter, target)).collect();
        self.finish_block(End::Goto(target.block, arguments));
    }

    fn argument(&mut self, parameter: Value, target: &Frame) -> Value {
        match target.words.iter().find(|word| word.value == parameter) {
            Some(word) => self.read_word(word.offset),
            None => self.values.with(
                Binary::Add,
                self.frame.fuel,
                (target.owed - self.frame.owed) as u64,
            ),
        }
    }
}
