//! Translates loads and stores.
//!
//! Most access a stack word at a known offset, and so only use the symbolic stack. The rest go
//! through a pointer, which must lie inside memory and must not alias a word whose value is held
//! elsewhere. A store must also miss all protected bytes.
//!
//! The profile picks the cheapest guard that would have passed so far:
//!
//! | The pointer has been | Guard | Words written back first |
//! |---|---|---|
//! | Below the stack | Below the zone | None |
//! | Also in a caller's frame | Below the zone, or above some offset | Those from that offset up |
//! | Anywhere | Inside memory | All |
//!
//! A pointer that fails its guard takes a side exit, and the interpreter executes the instruction.
//! An address that is provably below the zone, such as that of a global, needs none of these
//! guards.

use std::ops::Range;

use super::Builder;
use crate::ir::{Binary, Condition, SideExitCause, Statement, Test, Value, low_bits};
use crate::plan::Instruction;
use crate::profile::PointerTarget;

/// The largest table, in bytes, that is written without checks. The region must be dropped if any
/// byte of the table becomes code, which is likelier for a large one.
const MAX_UNCHECKED_TABLE: u64 = 1 << 12;
/// The most checked pointers that a path remembers. The list is searched linearly, and copied at
/// each branch.
const MAX_CHECKED: usize = 12;

/// A load or store through a pointer.
struct Access<'a> {
    instruction: &'a Instruction,
    address: Value,
    size: u32,
    is_store: bool,
}

/// Adds `pointer` to `checked`. Returns true if it was not there, and so needs a check now.
fn remember(below_stack: &mut Vec<Value>, pointer: Value) -> bool {
    if below_stack.contains(&pointer) {
        return false;
    }
    if below_stack.len() == MAX_CHECKED {
        below_stack.remove(0);
    }
    below_stack.push(pointer);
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
        let value = self.values.demanded_bits(value, low_bits(8 * size));
        self.emit(Statement::Store { address, size, value });
    }

    /// The stack offset of an access, if it is known and lies within one word of the zone.
    fn as_local(&self, instruction: &Instruction, address: Value, size: u32) -> Option<i32> {
        instruction
            .offset
            .or_else(|| self.memory.stack.within_word(self.values.as_stack(address)?, size))
    }

    /// The bytes that an access is sure to stay within, if they are all below the zone. That is so
    /// for a global, and for a table with a masked index.
    fn bytes_below_stack(&self, access: &Access) -> Option<Range<u64>> {
        let (index, table) = self.values.as_sum(access.address);
        let (start, max_index) = match self.values.as_constant(access.address) {
            Some(address) => (address, 0),
            None => (table, self.values.possible_bits(index)),
        };
        let end = start.checked_add(max_index)?.checked_add(access.size.into())?;
        (end <= self.memory.stack.bytes.start).then_some(start..end)
    }

    /// Emits the guards and write-backs that must come before an access.
    fn make_safe(&mut self, access: &Access) {
        let bytes = self.bytes_below_stack(access);
        let mut tests = match access.instruction.pointer_target {
            _ if bytes.is_some() => Vec::new(),
            _ if self.values.is_static(access.address) => self.prepare_anywhere(access),
            PointerTarget::BelowStack => self.prepare_below_stack(access.address),
            PointerTarget::Above(distance) => {
                self.prepare_above(access, self.state.offset + distance)
            }
            PointerTarget::Anywhere => self.prepare_anywhere(access),
        };
        if access.is_store {
            let is_small = |bytes: &Range<u64>| bytes.end - bytes.start <= MAX_UNCHECKED_TABLE;
            match bytes.filter(|bytes| is_small(bytes) && (self.memory.is_writable)(bytes.clone()))
            {
                Some(bytes) => self.globals.push(bytes),
                None if access.instruction.is_below_code_end => {
                    tests.push(Test::Writable { address: access.address, size: access.size });
                }
                None => {
                    // A base that is checked against the stack cannot wrap when a field is added.
                    let base = self.base_of(access.address);
                    let base =
                        if self.state.below_stack.contains(&base) { base } else { access.address };
                    tests.extend(
                        remember(&mut self.state.past_code, base).then_some(Test::PastCode(base)),
                    );
                }
            }
        }
        if !tests.is_empty() {
            self.spill_excess_words();
            let offset = self.state.offset - if access.is_store { 16 } else { 8 };
            let exit = self.exit(SideExitCause::Pointer, access.instruction.pc, offset);
            tests.into_iter().for_each(|test| self.emit(Statement::Guard { test, exit }));
        }
    }

    /// The pointer that `address` is a field of, so that one check serves all its fields.
    fn base_of(&self, address: Value) -> Value {
        let (base, field) = self.values.as_sum(address);
        if field <= self.memory.stack.field_margin() { base } else { address }
    }

    /// Returns the test that `address` is below the zone, unless its base has passed that test
    /// already.
    fn prepare_below_stack(&mut self, address: Value) -> Vec<Test> {
        let base = self.base_of(address);
        let is_new = remember(&mut self.state.below_stack, base);
        is_new.then(|| self.is_below(base, self.memory.stack.pointer_limit())).into_iter().collect()
    }

    /// Flushes the words from `offset` up, and returns the tests that keep the pointer away from
    /// the stack words below them.
    fn prepare_above(&mut self, access: &Access, offset: i32) -> Vec<Test> {
        if !self.memory.stack.covers(offset.into(), offset.into()) {
            return self.prepare_anywhere(access);
        }
        self.flush_stack_from(access, offset);
        // Keeps `sp + offset` from falling below the zone, where the subtraction would wrap.
        self.stack_used.start = self.stack_used.start.min(offset);
        let start = self.memory.stack.pointer_limit();
        if start == 0 {
            return self.prepare_anywhere(access);
        }
        // One unsigned comparison tests that the address is outside `start..sp + offset`.
        let (end, from_start) = (
            self.values.stack(offset),
            self.values.binary_const(Binary::Sub, access.address, start),
        );
        let width = self.values.binary_const(Binary::Sub, end, start);
        let misses = Condition::new(Binary::Below, from_start, width).negated();
        vec![Test::Holds(misses), self.is_inside_memory(access)]
    }

    /// Flushes every word, and returns the test that the access is inside memory.
    fn prepare_anywhere(&mut self, access: &Access) -> Vec<Test> {
        self.flush_stack_from(access, i32::MIN);
        vec![self.is_inside_memory(access)]
    }

    /// Writes back the words from the offset `from` up. A store may change them, so before a store
    /// they are also forgotten.
    fn flush_stack_from(&mut self, access: &Access, from: i32) {
        self.write_back(|_, word| word.offset >= from);
        if access.is_store {
            self.state.words.retain(|word| word.offset < from);
        }
    }

    fn is_inside_memory(&mut self, access: &Access) -> Test {
        self.is_below(
            access.address,
            (self.memory.memory_size + 1).saturating_sub(access.size.into()),
        )
    }

    fn is_below(&mut self, address: Value, limit: u64) -> Test {
        Test::Holds(Condition::new(Binary::Below, address, self.values.constant(limit)))
    }
}
