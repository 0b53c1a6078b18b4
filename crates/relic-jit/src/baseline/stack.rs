//! The symbolic stack of a trace.
//!
//! Pushes, and stores to locals, change only the symbolic stack, and make a word dirty. When a word
//! must be written back, the store is placed where the word got its latest value, which may be much
//! earlier in the trace. So a value need not wait in a register until the end, and a value that is
//! overwritten is never stored.

use std::ops::Range;

use super::statement::{Body, Item, Statement, Write};

/// The size of the cache that finds a word by the low bits of its offset, to avoid a linear search.
const HINTS: usize = 256;

#[derive(Clone, Copy)]
struct Word {
    offset: i32,
    item: Item,
    /// What memory holds, if that is known.
    stored: Option<Item>,
    /// The number of statements that the trace had when the word got its item.
    position: u32,
    /// Its index in [`Body::writes`], once an exit or a write-back has needed one.
    write: Option<u32>,
}

impl Word {
    fn is_dirty(&self) -> bool {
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
    /// Memory is up to date for every word that is not here.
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

    /// What the word at `offset` holds, if the symbolic stack tracks it.
    #[inline]
    pub fn peek(&mut self, offset: i32) -> Option<Item> {
        self.find(offset).map(|index| self.words[index].item)
    }

    #[inline]
    pub fn read(&mut self, offset: i32, body: &mut Body) -> Item {
        self.peek(offset).unwrap_or_else(|| {
            let value = body.values.opaque(u64::MAX);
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

    pub fn dirty_offsets(&self) -> impl Iterator<Item = i32> {
        self.words.iter().filter(|word| word.is_dirty()).map(|word| word.offset)
    }

    /// Adds the dirty words whose offsets `chosen` selects to [`Body::dirty`], for an exit. Returns
    /// their range there.
    pub fn list_dirty(&mut self, chosen: impl Fn(i32) -> bool, body: &mut Body) -> Range<usize> {
        let start = body.dirty.len();
        for word in self.words.iter_mut().filter(|it| it.is_dirty() && chosen(it.offset)) {
            let write = word.write(body);
            body.dirty.push(write);
        }
        start..body.dirty.len()
    }

    /// Has the main path store the dirty words whose offsets `chosen` selects.
    pub fn write_back(&mut self, chosen: impl Fn(i32) -> bool, body: &mut Body) {
        for word in self.words.iter_mut().filter(|it| chosen(it.offset) && it.is_dirty()) {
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
