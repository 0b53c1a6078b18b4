//! The guest's stack as the translator of a trace knows it.
//!
//! Pushes and stores only change this picture. When memory must catch up, each word is written with
//! its latest value, and at the place in the trace where it got that value. So a value does not wait
//! in a register for the end of the trace, and one that is overwritten is never stored.

use std::ops::Range;

use super::statement::{Body, Item, Statement, Write};

/// Entries of the table that finds a word by the low bits of its offset.
const HINTS: usize = 256;

#[derive(Clone, Copy)]
struct Word {
    offset: i32,
    item: Item,
    /// What memory holds, if that is known.
    stored: Option<Item>,
    /// The number of statements when it got its item.
    position: u32,
    /// Its entry in [`Body::writes`], once it has needed one.
    write: Option<u32>,
}

impl Word {
    fn is_unwritten(&self) -> bool {
        self.stored != Some(self.item)
    }

    fn write(&mut self, body: &mut Body) -> u32 {
        let Self { offset, item, position, .. } = *self;
        *self.write.get_or_insert_with(|| {
            body.writes.push(Write { offset, item, position, is_performed: false });
            body.writes.len() as u32 - 1
        })
    }
}

pub struct Stack {
    /// Memory is right about any word that is not here.
    words: Vec<Word>,
    /// Where in `words` an offset was last seen. A hint may be stale.
    hints: [u16; HINTS],
}

impl Default for Stack {
    fn default() -> Self {
        Self { words: Vec::new(), hints: [0; HINTS] }
    }
}

impl Stack {
    #[inline]
    fn find(&mut self, offset: i32) -> Option<usize> {
        let hint = &mut self.hints[(offset >> 3) as usize % HINTS];
        if self.words.get(usize::from(*hint)).is_none_or(|word| word.offset != offset) {
            let found = self.words.iter().position(|word| word.offset == offset);
            *hint = found.unwrap_or(self.words.len()) as u16;
            return found;
        }
        Some(usize::from(*hint))
    }

    /// What the word at `offset` holds, if the picture has it.
    #[inline]
    pub fn peek(&mut self, offset: i32) -> Option<Item> {
        self.find(offset).map(|index| self.words[index].item)
    }

    #[inline]
    pub fn read(&mut self, offset: i32, body: &mut Body) -> Item {
        self.peek(offset).unwrap_or_else(|| {
            let value = body.values.given(u64::MAX);
            body.statements.push(Statement::Read { value, offset });
            body.note_stack_used(offset..offset + 8);
            let item = Item::Value(value);
            self.words.push(Word { offset, item, stored: Some(item), position: 0, write: None });
            item
        })
    }

    #[inline]
    pub fn write(&mut self, offset: i32, item: Item, body: &mut Body) {
        let position = body.statements.len() as u32;
        match self.find(offset).map(|index| &mut self.words[index]) {
            Some(word) if word.item == item => {}
            Some(word) => *word = Word { item, position, write: None, ..*word },
            None => {
                body.note_stack_used(offset..offset + 8);
                self.words.push(Word { offset, item, stored: None, position, write: None });
            }
        }
    }

    pub fn unwritten_offsets(&self) -> impl Iterator<Item = i32> {
        self.words.iter().filter(|word| word.is_unwritten()).map(|word| word.offset)
    }

    /// Lists, for an exit, the unwritten words whose offsets are `chosen`.
    pub fn list_unwritten(
        &mut self,
        chosen: impl Fn(i32) -> bool,
        body: &mut Body,
    ) -> Range<usize> {
        let start = body.unwritten.len();
        for word in self.words.iter_mut().filter(|it| it.is_unwritten() && chosen(it.offset)) {
            let write = word.write(body);
            body.unwritten.push(write);
        }
        start..body.unwritten.len()
    }

    /// Brings memory up to date in the words whose offsets are `chosen`.
    pub fn write_out(&mut self, chosen: impl Fn(i32) -> bool, body: &mut Body) {
        for word in self.words.iter_mut().filter(|it| chosen(it.offset) && it.is_unwritten()) {
            let write = word.write(body);
            body.writes[write as usize].is_performed = true;
            word.stored = Some(word.item);
        }
    }

    /// Forgets the words from `offset` up.
    pub fn forget_from(&mut self, offset: i32) {
        self.words.retain(|word| word.offset < offset);
    }
}
