//! Checks a routine's accesses to its stack, and measures how deep they go.

use super::state::{RETURN_ADDRESS, SECOND_ARGUMENT, State, Word, slot_at};
use crate::coverage::Site;
use crate::operation::Operation;
use crate::operator::width;
use crate::rejection::Reason;

/// The part of the stack that a routine may use: its arguments and what lies below them.
pub struct Frame {
    /// If not, the slot of the second argument belongs to the caller.
    has_second_argument: bool,
    deepest_slot: usize,
}

impl Frame {
    pub fn new(operation: Operation) -> Self {
        Self { has_second_argument: operation.arity() == 2, deepest_slot: RETURN_ADDRESS }
    }

    /// The most bytes below the return address that any state has used.
    pub fn depth(&self) -> u64 {
        8 * (self.deepest_slot - RETURN_ADDRESS) as u64
    }

    /// The word on top of the stack.
    pub fn peek(&mut self, site: &Site, state: &State) -> Result<Word, Reason> {
        Ok(state.slot(self.use_slot(site, state.top)?))
    }

    pub fn pop(&mut self, site: &Site, state: &mut State) -> Result<Word, Reason> {
        let word = self.peek(site, state)?;
        state.top = state.top.checked_sub(1).ok_or(Reason::Stack(site.pc))?;
        Ok(word)
    }

    pub fn push(&mut self, site: &Site, state: &mut State, word: Word) -> Result<(), Reason> {
        state.top = self.use_slot(site, state.top + 1)?;
        state.set_slot(state.top, word);
        Ok(())
    }

    /// The slot and the offset in it that the load or store at `site` uses, if it stays inside one
    /// slot of the frame.
    pub fn locate(&mut self, site: &Site, address: Word) -> Option<(usize, u32)> {
        let address = address.as_pointer()?;
        let (slot, offset) = (self.use_slot(site, slot_at(address)?).ok()?, address as u32 % 8);
        (offset + width(site.instruction.op) <= 8).then_some((slot, offset))
    }

    /// Checks that `slot` belongs to the routine, and notes that it is used.
    fn use_slot(&mut self, site: &Site, slot: usize) -> Result<usize, Reason> {
        if slot == SECOND_ARGUMENT && !self.has_second_argument {
            return Err(Reason::Stack(site.pc));
        }
        self.deepest_slot = self.deepest_slot.max(slot);
        Ok(slot)
    }
}
