//! The stack as the translator knows it at one point of a region.
//!
//! Pushes and stores to locals only change this picture. Memory catches up when something could
//! look at it, or when too many words are waiting; a word that is replaced first is never written.

use super::Builder;
use crate::ir::{Cause, Exit, ExitRecord, Statement, StaticWord, Value, low_bits};

/// Unwritten words hold registers and lengthen every side exit, so there are only so many.
const MAX_UNWRITTEN: usize = 8;
const MAX_KNOWN: usize = 64;

#[derive(Clone, Copy, Debug)]
pub struct Word {
    pub offset: i32,
    pub value: Value,
    /// What memory holds, if that is known.
    pub stored: Option<Value>,
}

impl Word {
    pub fn is_unwritten(&self) -> bool {
        self.stored != Some(self.value)
    }
}

#[derive(Clone)]
pub struct Frame {
    /// The block that statements are added to.
    pub block: usize,
    /// The stack pointer, from that on entry.
    pub offset: i32,
    /// The least recently written first. Memory is right about any word that is not here.
    pub words: Vec<Word>,
    /// The steps left are `fuel - owed`, so counting a step costs nothing at run time.
    pub fuel: Value,
    pub owed: i64,
    /// Pointers that have been found to lie below the stack.
    pub checked: Vec<Value>,
    /// Pointers that have been found to lie past all code, since the last call.
    pub past_code: Vec<Value>,
}

impl Frame {
    pub fn word(&self, offset: i32) -> Option<Word> {
        self.words.iter().rfind(|word| word.offset == offset).copied()
    }
}

impl Builder<'_> {
    pub(super) fn pop(&mut self) -> Value {
        self.frame.offset += 8;
        self.read_word(self.frame.offset - 8)
    }

    pub(super) fn push(&mut self, value: Value) {
        self.frame.offset -= 8;
        self.write_word(self.frame.offset, value);
    }

    pub(super) fn read_word(&mut self, offset: i32) -> Value {
        if let Some(word) = self.frame.word(offset) {
            return word.value;
        }
        let address = self.stack_address(offset);
        let value = self.load(address, 8);
        self.frame.words.push(Word { offset, value, stored: Some(value) });
        value
    }

    pub(super) fn write_word(&mut self, offset: i32, value: Value) {
        self.note_used(offset);
        let position = self.frame.words.iter().rposition(|word| word.offset == offset);
        let stored = position.and_then(|position| self.frame.words.remove(position).stored);
        self.frame.words.push(Word { offset, value, stored });
    }

    /// Reads `size` bytes that lie within one word.
    pub(super) fn read_local(&mut self, offset: i32, size: u32) -> Value {
        if size < 8 && self.frame.word(offset & !7).is_none() {
            let address = self.stack_address(offset);
            return self.load(address, size);
        }
        let word = self.read_word(offset & !7);
        self.values.part_of_word(word, offset, size)
    }

    /// Writes `size` bytes that lie within one word.
    pub(super) fn write_local(&mut self, offset: i32, size: u32, mut value: Value) {
        if size < 8 {
            let old = self.read_word(offset & !7);
            value = self.values.with_part_replaced(old, offset, size, value);
        }
        self.write_word(offset & !7, value);
    }

    pub(super) fn load(&mut self, address: Value, size: u32) -> Value {
        let result = self.values.given(low_bits(8 * size));
        self.emit(Statement::Load { result, address, size });
        result
    }

    fn stack_address(&mut self, offset: i32) -> Value {
        self.note_used(offset & !7);
        self.values.stack(offset)
    }

    fn note_used(&mut self, offset: i32) {
        self.used = self.used.start.min(offset)..self.used.end.max(offset + 8);
    }

    /// Brings memory up to date in the words that `chosen` picks.
    pub(super) fn write_out(&mut self, mut chosen: impl FnMut(&Self, &Word) -> bool) {
        for index in 0..self.frame.words.len() {
            let word = self.frame.words[index];
            if word.is_unwritten() && chosen(self, &word) {
                let address = self.stack_address(word.offset);
                self.emit(Statement::Store { address, size: 8, value: word.value });
                self.frame.words[index].stored = Some(word.value);
            }
        }
    }

    /// Keeps the picture small, by writing out and forgetting its oldest words.
    pub(super) fn spill_excess_words(&mut self) {
        if let Some(&Word { offset: oldest, .. }) = self.frame.words.iter().nth_back(MAX_KNOWN) {
            self.write_out(|_, word| word.offset == oldest);
            self.frame.words.retain(|word| word.offset != oldest);
            return self.spill_excess_words();
        }
        let holds_register =
            |this: &Self, word: &Word| word.is_unwritten() && !this.values.is_static(word.value);
        let waiting = self.frame.words.iter().filter(|word| holds_register(self, word)).count();
        let mut excess = waiting.saturating_sub(MAX_UNWRITTEN);
        self.write_out(|this, word| {
            let chosen = excess > 0 && holds_register(this, word);
            excess -= usize::from(chosen);
            chosen
        });
    }

    /// A side exit to `pc`, where the stack pointer is at `offset`.
    pub(super) fn exit(&mut self, cause: Cause, pc: u64, offset: i32) -> usize {
        let Frame { fuel, owed, ref words, .. } = self.frame;
        let record = ExitRecord { cause, pc, offset, owed, words: Vec::new() };
        let mut exit = Exit { stores: Vec::new(), fuel, record };
        for &Word { offset, value, .. } in words.iter().filter(|word| word.is_unwritten()) {
            let constant = self.values.as_constant(value).map(StaticWord::Const);
            match constant.or(self.values.as_stack(value).map(StaticWord::Stack)) {
                Some(word) => exit.record.words.push((offset, word)),
                None => exit.stores.push((offset, value)),
            }
        }
        self.exits.push(exit);
        self.exits.len() - 1
    }
}
