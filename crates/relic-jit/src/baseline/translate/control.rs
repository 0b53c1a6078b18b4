//! Translates jumps, branches and calls: which way a trace goes, and where it ends.
//!
//! Methods return `Break` once the trace has ended.

use std::ops::ControlFlow::{self, Break, Continue};

use relic_ivm::internal::Decoded;

use super::Translator;
use crate::baseline::CounterKind;
use crate::baseline::lookahead::{Words, overwritten, skip_jumps};
use crate::baseline::statement::{Ending, Exit, Item, Statement, Write};
use crate::host::{Comparison, Relation};
use crate::ir::{Binary, Condition, Value, low_bits};
use crate::runtime::Request;

impl Translator<'_> {
    /// If the head is a replaced floating-point routine, the whole trace is that call and its
    /// return.
    pub(super) fn start(&mut self) -> ControlFlow<()> {
        if !self.float_call(self.pc) {
            return Continue(());
        }
        self.body.instructions += 1;
        let target = self.pop();
        self.end(Ending::Return(target), self.pc)
    }

    /// If `entry` is a replaced routine, has the helper do the call, except for its return. Returns
    /// whether it did.
    fn float_call(&mut self, entry: u64) -> bool {
        let Some(call) = self.job.guest.float_call(entry, self.offset) else { return false };
        self.flush_stack();
        let exit = self.exit_at(entry);
        self.body.statements.push(Statement::Helper { request: Request::FloatCall, exit });
        self.body.note_stack_used(call.stack);
        self.body.lookahead_code.push(entry..entry + 1);
        true
    }

    pub(super) fn set_sp(&mut self) -> ControlFlow<()> {
        let sp = self.pop();
        if let Item::Stack(offset) = sp
            && let Some(offset) = self.job.guest.stack.as_stack_pointer(offset.into())
        {
            self.offset = offset;
            return Continue(());
        }
        self.end(Ending::NewStack(sp), self.pc)
    }

    pub(super) fn jump(&mut self, site: u64) -> ControlFlow<()> {
        let was_pushed = self.stack.peek(self.offset).is_some();
        match self.pop() {
            Item::Const(target) => self.go_to(site, target),
            target if self.is_call() => self.call(site, target),
            target if !was_pushed => self.end(Ending::Return(target), site),
            target => self.end(Ending::Jump(target), site),
        }
    }

    pub(super) fn branch(&mut self, site: u64, decoded: Decoded) -> ControlFlow<()> {
        let (target, next) = (decoded.branch_target().expect("a branch"), decoded.next);
        // A branch to the next instruction only drops a word. That word must still be inside
        // memory, or the pop would fault.
        if target == next {
            self.body.note_stack_used(self.offset..self.offset + 8);
            self.offset += 8;
            return Continue(());
        }
        let operand = match self.pop() {
            Item::Const(0) => return self.go_to(site, target),
            Item::Const(_) => return Continue(()),
            operand => self.value(operand),
        };
        let [times_taken, times_not] = self.job.guest.profile.branch_counts(site);
        let is_followed = times_taken > times_not;
        let is_zero = self.body.values.is_zero(operand);
        let comparison = self.comparison(if is_followed { is_zero.negated() } else { is_zero });
        let exit = self.side_exit(if is_followed { next } else { target });
        let kind = CounterKind::Branch { site, taken: !is_followed };
        self.body.statements.push(Statement::Branch { comparison, exit, kind });
        if is_followed { self.move_to(site, target) } else { self.enter_block() }
    }

    /// Converts `condition` to the cheapest comparison that the host has for it.
    fn comparison(&self, condition: Condition) -> Comparison<Item> {
        let Condition { relation, mut x, mut y, expected } = condition;
        let values = &self.body.values;
        let mut relation = match relation {
            Binary::Eq => Relation::Equal,
            Binary::Below => Relation::Below,
            _ => Relation::Less,
        };
        let is_narrow = values.compares_ints(condition);
        let item = |value: Value| {
            self.item(if is_narrow { values.demanded_bits(value, low_bits(32)) } else { value })
        };
        if (relation, item(y)) == (Relation::Equal, Item::Const(0))
            && let Item::Value(tested) = item(x)
            && let Some(operands) = values.as_binary(Binary::And, tested)
        {
            (relation, (x, y)) = (Relation::Disjoint, operands);
        }
        Comparison { relation, x: item(x), y: item(y), expected, is_narrow }
    }

    /// Builds the exit for a branch that leaves the trace for `pc`. It skips any jumps at `pc`, and
    /// leaves out the words that the code after them overwrites.
    fn side_exit(&mut self, pc: u64) -> Exit {
        let (guest, offset) = (self.job.guest, self.offset);
        let skipped = skip_jumps(guest, pc, offset, self.body);
        let replaced = || skipped.words(offset).map(|(at, _)| at);
        let dirty = Words::near(offset, self.stack.dirty_offsets().chain(replaced()));
        let overwritten = overwritten(guest, skipped.pc, dirty, self.body);
        let replaced = Words::near(offset, replaced());
        let is_needed = |at| !overwritten.contains(at) && !replaced.contains(at);
        let start = self.stack.list_dirty(is_needed, self.body).start;
        for (offset, word) in skipped.words(offset).filter(|&(at, _)| !overwritten.contains(at)) {
            self.body.dirty.push(self.body.writes.len() as u32);
            let item = Item::Const(word);
            self.body.writes.push(Write { offset, item, position: 0, is_performed: false });
        }
        let (steps, dirty) = (self.steps + skipped.steps, start..self.body.dirty.len());
        Exit { pc: skipped.pc, offset, steps, dirty }
    }

    /// Whether the jump that was just read has left its own next address on top of the stack.
    fn is_call(&mut self) -> bool {
        self.stack.peek(self.offset) == Some(Item::Const(self.pc))
    }

    /// An unconditional jump to a known address.
    fn go_to(&mut self, site: u64, target: u64) -> ControlFlow<()> {
        if target == self.pc || !self.is_call() {
            return self.move_to(site, target);
        }
        if !self.float_call(target) {
            return self.call(site, Item::Const(target));
        }
        self.offset += 8;
        Continue(())
    }

    /// Follows a jump. Every backward jump ends the trace, so that each loop gets a trace that
    /// starts inside it.
    fn move_to(&mut self, site: u64, target: u64) -> ControlFlow<()> {
        if target <= site {
            return self.end_at(target);
        }
        self.body.path.push(self.segment_start..self.pc);
        (self.segment_start, self.pc) = (target, target);
        self.enter_block()
    }

    fn enter_block(&mut self) -> ControlFlow<()> {
        self.end_if_due()?;
        self.body.blocks_passed.push(self.pc);
        Continue(())
    }

    /// Called where no address is half computed. Ends the trace if it is long enough, or has
    /// reached compiled code.
    pub(super) fn end_if_due(&mut self) -> ControlFlow<()> {
        if self.body.instructions >= self.job.length || (self.job.stops_at)(self.pc) {
            return self.end_at(self.pc);
        }
        Continue(())
    }

    fn call(&mut self, site: u64, target: Item) -> ControlFlow<()> {
        match target {
            Item::Const(target) => self.write_back_for(target),
            _ => self.flush_stack(),
        }
        let exit = self.exit_at(self.pc);
        self.body.statements.push(Statement::Call { target, site, exit });
        self.below_stack.clear();
        self.past_code.clear();
        (self.offset, self.steps) = (self.offset + 8, 0);
        self.enter_block()
    }

    /// Writes back the words that the code at `pc` will not overwrite, and forgets every word.
    fn write_back_for(&mut self, pc: u64) {
        let dirty = Words::near(self.offset, self.stack.dirty_offsets());
        let overwritten = overwritten(self.job.guest, pc, dirty, self.body);
        self.stack.write_back(|offset| !overwritten.contains(offset), self.body);
        self.stack.forget_from(i32::MIN);
    }

    fn exit_at(&self, pc: u64) -> Exit {
        Exit { pc, offset: self.offset, steps: self.steps, dirty: 0..0 }
    }

    /// Ends the trace with a jump to `pc`, or to where the jumps at `pc` lead.
    pub(super) fn end_at(&mut self, pc: u64) -> ControlFlow<()> {
        let skipped = skip_jumps(self.job.guest, pc, self.offset, self.body);
        for (offset, word) in skipped.words(self.offset) {
            self.stack.write(offset, Item::Const(word), self.body);
        }
        self.steps += skipped.steps;
        self.write_back_for(skipped.pc);
        self.end(Ending::Goto, skipped.pc)
    }

    fn end(&mut self, ending: Ending, pc: u64) -> ControlFlow<()> {
        self.flush_stack();
        self.body.path.push(self.segment_start..self.pc);
        self.body.statements.push(Statement::End { ending, exit: self.exit_at(pc) });
        Break(())
    }
}
