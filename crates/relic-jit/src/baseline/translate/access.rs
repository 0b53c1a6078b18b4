//! Loads and stores in a trace.
//!
//! Most name a stack word, and only change the symbolic stack. The rest go through a pointer, which
//! must be inside memory and clear of the words that are not written yet. The profile picks the
//! cheapest check that has held so far.

use super::Translator;
use crate::baseline::statement::{Access, Item, Statement};
use crate::host::{CodeCheck, PointerCheck};
use crate::ir::low_bits;
use crate::profile::Reach;
use crate::stack_zone::StackZone;

/// Adds `pointer` to those that have been checked, and says whether it was missing.
fn is_new(checked: &mut Vec<Item>, pointer: Item) -> bool {
    let is_new = !checked.contains(&pointer);
    checked.extend(is_new.then_some(pointer));
    is_new
}

impl Translator<'_> {
    pub(super) fn load(&mut self, site: u64, size: u32) -> Item {
        let address = self.pop();
        let Some(offset) = self.as_local(address, size) else {
            let (access, _) = self.access(site, address, size, self.offset - 8);
            let result = self.body.values.given(low_bits(8 * size));
            self.body.statements.push(Statement::Load { result, access });
            return Item::Value(result);
        };
        let word = self.stack.read(offset & !7, self.body);
        if size == 8 {
            return word;
        }
        let word = self.value(word);
        let part = self.body.values.part_of_word(word, offset, size);
        self.item(part)
    }

    pub(super) fn store(&mut self, site: u64, size: u32) {
        let (address, mut item) = (self.pop(), self.pop());
        let Some(offset) = self.as_local(address, size) else {
            let (mut access, clobbers_from) = self.access(site, address, size, self.offset - 16);
            access.code_check = match self.job.guest.profile.is_among_code(site) {
                true => Some(CodeCheck::CodeMap),
                false => is_new(&mut self.past_code, access.base).then_some(CodeCheck::PastCode),
            };
            if let Item::Value(value) = item {
                item = self.item(self.body.values.only_bits(value, low_bits(8 * size)));
            }
            self.body.statements.push(Statement::Store { item, access, clobbers_from });
            return self.stack.forget_from(clobbers_from);
        };
        if size < 8 {
            let word = self.stack.read(offset & !7, self.body);
            let (word, part) = (self.value(word), self.value(item));
            let word = self.body.values.with_part_replaced(word, offset, size, part);
            item = self.item(word);
        }
        self.stack.write(offset & !7, item, self.body);
    }

    fn as_local(&self, address: Item, size: u32) -> Option<i32> {
        let Item::Stack(offset) = address else { return None };
        self.job.guest.stack.within_word(offset.into(), size)
    }

    /// Makes an access safe, and gives it with the lowest offset of a stack word that it may touch.
    /// `offset_before` is the stack pointer before the instruction.
    fn access(&mut self, site: u64, address: Item, size: u32, offset_before: i32) -> (Access, i32) {
        let (mut base, mut displacement) = (address, 0);
        let reach = match address {
            Item::Stack(_) => Reach::Anywhere,
            _ => self.job.guest.profile.reach(site),
        };
        let (check, touches_from) = match reach {
            Reach::BelowStack => {
                if let Item::Value(value) = address
                    && let (pointer, field @ ..=StackZone::FIELDS) = self.body.values.as_sum(value)
                {
                    (base, displacement) = (self.item(pointer), field as i32);
                }
                (is_new(&mut self.below_stack, base).then_some(PointerCheck::BelowStack), i32::MAX)
            }
            Reach::Above(distance) => {
                let offset = self.offset + distance;
                (Some(PointerCheck::NotBelowOffset(offset)), offset)
            }
            Reach::Anywhere => (Some(PointerCheck::InsideMemory), i32::MIN),
        };
        self.stack.write_out(|offset| offset >= touches_from, self.body);
        let exit = self.exit_before(site, offset_before);
        (Access { base, displacement, size, check, code_check: None, exit }, touches_from)
    }
}
