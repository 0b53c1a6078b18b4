//! Loads and stores.
//!
//! Most name a stack word, and never reach memory. The rest go through a pointer, which must be
//! inside memory, clear of the words that the frame holds, and for a store clear of compiled code.
//! The profile picks the cheapest test that has held so far; a pointer that fails it leaves by a
//! side exit, and the interpreter carries the instruction out.

use std::ops::Range;

use super::Builder;
use crate::ir::{Binary, Cause, Condition, Statement, Test, Value, low_bits};
use crate::plan::Instruction;
use crate::profile::Reach;

/// The widest table that is written without checks: any code found in it later undoes the region.
const MAX_UNCHECKED_TABLE: u64 = 1 << 12;
/// Checked pointers that are remembered.
const MAX_CHECKED: usize = 12;

/// A load or store through a pointer.
struct Access<'a> {
    instruction: &'a Instruction,
    address: Value,
    size: u32,
    is_store: bool,
}

/// Adds `pointer` to those that have been checked, and says whether it was missing.
fn remember(checked: &mut Vec<Value>, pointer: Value) -> bool {
    if checked.contains(&pointer) {
        return false;
    }
    if checked.len() == MAX_CHECKED {
        checked.remove(0);
    }
    checked.push(pointer);
    true
}

impl Builder<'_> {
    pub(super) fn translate_load(&mut self, instruction: &Instruction, size: u32) -> Value {
        let address = self.pop();
        if let Some(offset) = self.as_local(instruction, address, size) {
            return self.read_local(offset, size);
        }
        self.make_safe(&Access { instruction, address, size, is_store: false });
        self.load(address, size)
    }

    pub(super) fn translate_store(&mut self, instruction: &Instruction, size: u32) {
        let (address, value) = (self.pop(), self.pop());
        if let Some(offset) = self.as_local(instruction, address, size) {
            return self.write_local(offset, size, value);
        }
        self.make_safe(&Access { instruction, address, size, is_store: true });
        let value = self.values.only_bits(value, low_bits(8 * size));
        self.emit(Statement::Store { address, size, value });
    }

    fn as_local(&self, instruction: &Instruction, address: Value, size: u32) -> Option<i32> {
        instruction
            .offset
            .or_else(|| self.site.stack.within_word(self.values.as_stack(address)?, size))
    }

    /// The bytes that an access is sure to stay in, if they are below the stack: a global, or a
    /// table with a masked index.
    fn bytes_below_stack(&self, access: &Access) -> Option<Range<u64>> {
        let (index, table) = self.values.as_sum(access.address);
        let (start, most) = match self.values.as_constant(access.address) {
            Some(address) => (address, 0),
            None => (table, self.values.ones(index)),
        };
        let end = start.checked_add(most)?.checked_add(access.size.into())?;
        (end <= self.site.stack.bytes.start).then_some(start..end)
    }

    fn make_safe(&mut self, access: &Access) {
        let bytes = self.bytes_below_stack(access);
        let mut tests = match access.instruction.reach {
            _ if bytes.is_some() => Vec::new(),
            _ if self.values.is_static(access.address) => self.prepare_anywhere(access),
            Reach::BelowStack => self.prepare_below_stack(access.address),
            Reach::Above(distance) => self.prepare_above(access, self.frame.offset + distance),
            Reach::Anywhere => self.prepare_anywhere(access),
        };
        if access.is_store {
            let is_small = |bytes: &Range<u64>| bytes.end - bytes.start <= MAX_UNCHECKED_TABLE;
            match bytes.filter(|bytes| is_small(bytes) && (self.site.is_writable)(bytes.clone())) {
                Some(bytes) => self.globals.push(bytes),
                None if access.instruction.is_among_code => {
                    tests.push(Test::Writable { address: access.address, size: access.size });
                }
                None => {
                    // A base that is checked against the stack cannot wrap when a field is added.
                    let base = self.base_of(access.address);
                    let base =
                        if self.frame.checked.contains(&base) { base } else { access.address };
                    tests.extend(
                        remember(&mut self.frame.past_code, base).then_some(Test::PastCode(base)),
                    );
                }
            }
        }
        if !tests.is_empty() {
            self.spill_excess_words();
            let offset = self.frame.offset - if access.is_store { 16 } else { 8 };
            let exit = self.exit(Cause::Pointer, access.instruction.pc, offset);
            tests.into_iter().for_each(|test| self.emit(Statement::Guard { test, exit }));
        }
    }

    /// The pointer that `address` is a field of, so that one check serves all its fields.
    fn base_of(&self, address: Value) -> Value {
        let (base, field) = self.values.as_sum(address);
        if field <= self.site.stack.spare() { base } else { address }
    }

    fn prepare_below_stack(&mut self, address: Value) -> Vec<Test> {
        let base = self.base_of(address);
        let is_new = remember(&mut self.frame.checked, base);
        is_new.then(|| self.is_below(base, self.site.stack.pointer_limit())).into_iter().collect()
    }

    /// Gives the words from `offset` up over to memory, and keeps the pointer off those below.
    fn prepare_above(&mut self, access: &Access, offset: i32) -> Vec<Test> {
        if !self.site.stack.covers(offset.into(), offset.into()) {
            return self.prepare_anywhere(access);
        }
        self.hand_over(access, offset);
        // Keeps `sp + offset` from falling below the zone, where the subtraction would wrap.
        self.used.start = self.used.start.min(offset);
        let start = self.site.stack.pointer_limit();
        if start == 0 {
            return self.prepare_anywhere(access);
        }
        let (end, into) =
            (self.values.stack(offset), self.values.with(Binary::Sub, access.address, start));
        let width = self.values.with(Binary::Sub, end, start);
        let misses = Condition::new(Binary::Below, into, width).negated();
        vec![Test::Holds(misses), self.is_inside_memory(access)]
    }

    fn prepare_anywhere(&mut self, access: &Access) -> Vec<Test> {
        self.hand_over(access, i32::MIN);
        vec![self.is_inside_memory(access)]
    }

    fn hand_over(&mut self, access: &Access, from: i32) {
        self.write_out(|_, word| word.offset >= from);
        if access.is_store {
            self.frame.words.retain(|word| word.offset < from);
        }
    }

    fn is_inside_memory(&mut self, access: &Access) -> Test {
        self.is_below(
            access.address,
            (self.site.memory_size + 1).saturating_sub(access.size.into()),
        )
    }

    fn is_below(&mut self, address: Value, limit: u64) -> Test {
        Test::Holds(Condition::new(Binary::Below, address, self.values.constant(limit)))
    }
}
