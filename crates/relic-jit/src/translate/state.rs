//! What the translator knows at one point of a region: above all, the symbolic stack.
//!
//! Pushes, and stores to locals, change only the symbolic stack, and make a word dirty. A dirty
//! word is written back when something could see it, or when too many words are dirty. If it is
//! overwritten first, it is never stored. A side exit lists the words that are dirty at that point,
//! and writes them only if it is taken.

use super::Builder;
use crate::ir::{Exit, ExitRecord, SideExitCause, Statement, StaticWord, Value, low_bits};

/// The most dirty words with computed values. Each holds a register, and lengthens every side exit.
const MAX_DIRTY_WORDS: usize = 8;
/// The most words that the symbolic stack tracks. It is searched linearly, and copied at each
/// branch.
const MAX_TRACKED_WORDS: usize = 64;

/// One word of the symbolic stack.
#[derive(Clone, Copy, Debug)]
pub struct Word {
    pub offset: i32,
    pub value: Value,
    /// What memory holds, if that is known.
    pub stored: Option<Value>,
}

impl Word {
    pub fn is_dirty(&self) -> bool {
        self.stored != Some(self.value)
    }
}

/// The state of one path through the region.
#[derive(Clone)]
pub struct PathState {
    /// The block that statements are added to.
    pub block: usize,
    /// The stack pointer, as an offset from that at the root.
    pub offset: i32,
    /// The symbolic stack, least recently written first. Memory is up to date for every word that
    /// is not here.
    pub words: Vec<Word>,
    /// The steps left are `fuel - pending_steps`. Counting a step changes only the second, so it
    /// costs nothing at run time.
    pub fuel: Value,
    pub pending_steps: i64,
    /// The pointers that have been checked to lie below the stack zone.
    pub below_stack: Vec<Value>,
    /// The pointers that have been checked to lie above all code. A call clears this, since more
    /// code may be compiled before it returns.
    pub past_code: Vec<Value>,
}

impl PathState {
    pub fn word(&self, offset: i32) -> Option<Word> {
        self.words.iter().rfind(|word| word.offset == offset).copied()
    }
}

impl Builder<'_> {
    pub(super) fn pop(&mut self) -> Value {
        self.state.offset += 8;
        self.read_word(self.state.offset - 8)
    }

    pub(super) fn push(&mut self, value: Value) {
        self.state.offset -= 8;
        self.write_word(self.state.offset, value);
    }

    pub(super) fn read_word(&mut self, offset: i32) -> Value {
        if let Some(word) = self.state.word(offset) {
            return word.value;
        }
        let address = self.stack_address(offset);
        let value = self.load(address, 8);
        self.state.words.push(Word { offset, value, stored: Some(value) });
        value
    }

    pub(super) fn write_word(&mut self, offset: i32, value: Value) {
        self.note_stack_used(offset);
        let position = self.state.words.iter().rposition(|word| word.offset == offset);
        let stored = position.and_then(|position| self.state.words.remove(position).stored);
        self.state.words.push(Word { offset, value, stored });
    }

    /// Reads `size` bytes that lie within one word.
    pub(super) fn read_local(&mut self, offset: i32, size: u32) -> Value {
        if size < 8 && self.state.word(offset & !7).is_none() {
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
        let result = self.values.opaque(low_bits(8 * size));
        self.emit(Statement::Load { result, address, size });
        result
    }

    fn stack_address(&mut self, offset: i32) -> Value {
        self.note_stack_used(offset & !7);
        self.values.stack(offset)
    }

    fn note_stack_used(&mut self, offset: i32) {
        self.stack_used = self.stack_used.start.min(offset)..self.stack_used.end.max(offset + 8);
    }

    /// Stores the dirty words that `chosen` selects.
    pub(super) fn write_back(&mut self, mut chosen: impl FnMut(&Self, &Word) -> bool) {
        for index in 0..self.state.words.len() {
            let word = self.state.words[index];
            if word.is_dirty() && chosen(self, &word) {
                let address = self.stack_address(word.offset);
                self.emit(Statement::Store { address, size: 8, value: word.value });
                self.state.words[index].stored = Some(word.value);
            }
        }
    }

    /// Enforces [`MAX_TRACKED_WORDS`] and [`MAX_DIRTY_WORDS`], starting with the oldest words.
    pub(super) fn spill_excess_words(&mut self) {
        if let Some(&Word { offset: oldest, .. }) =
            self.state.words.iter().nth_back(MAX_TRACKED_WORDS)
        {
            self.write_back(|_, word| word.offset == oldest);
            self.state.words.retain(|word| word.offset != oldest);
            return self.spill_excess_words();
        }
        let holds_register =
            |this: &Self, word: &Word| word.is_dirty() && !this.values.is_static(word.value);
        let pending = self.state.words.iter().filter(|word| holds_register(self, word)).count();
        let mut excess = pending.saturating_sub(MAX_DIRTY_WORDS);
        self.write_back(|this, word| {
            let chosen = excess > 0 && holds_register(this, word);
            excess -= usize::from(chosen);
            chosen
        });
    }

    /// Adds a side exit to `pc`, with the stack pointer at `offset`, and returns its index.
    pub(super) fn exit(&mut self, cause: SideExitCause, pc: u64, offset: i32) -> usize {
        let PathState { fuel, pending_steps, ref words, .. } = self.state;
        let record = ExitRecord { cause, pc, offset, pending_steps, words: Vec::new() };
        let mut exit = Exit { stores: Vec::new(), fuel, record };
        for &Word { offset, value, .. } in words.iter().filter(|word| word.is_dirty()) {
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
