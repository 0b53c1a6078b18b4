//! Translates the loads and stores of a trace.
//!
//! Most access a stack word at a known offset, and so only use the symbolic stack. The rest go
//! through a pointer, which must lie inside memory and must not alias a dirty word. The profile
//! picks the cheapest check that would have passed so far.

use super::Translator;
use crate::baseline::statement::{Access, Item, Statement};
use crate::host::{CodeCheck, PointerCheck};
use crate::ir::low_bits;
use crate::profile::PointerTarget;
use crate::stack_zone::StackZone;

/// Adds `pointer` to `checked`. Returns true if it was not there, and so needs a check now.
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
            let result = self.body.values.opaque(low_bits(8 * size));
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
            access.code_check = match self.job.guest.profile.is_below_code_end(site) {
                true => Some(CodeCheck::CodeMap),
                false => is_new(&mut self.past_code, access.base).then_some(CodeCheck::PastCode),
            };
            if let Item::Value(value) = item {
                item = self.item(self.body.values.demanded_bits(value, low_bits(8 * size)));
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

    /// Picks the check for an access, and writes back the words that it may touch. Returns the
    /// access and the lowest offset of those words. `offset_before` is the stack pointer before the
    /// instruction.
    fn access(&mut self, site: u64, address: Item, size: u32, offset_before: i32) -> (Access, i32) {
        let (mut base, mut displacement) = (address, 0);
        let pointer_target = match address {
            Item::Stack(_) => PointerTarget::Anywhere,
            _ => self.job.guest.profile.pointer_target(site),
        };
        let (check, touches_from) = match pointer_target {
            PointerTarget::BelowStack => {
                if let Item::Value(value) = address
                    && let (pointer, field @ ..=StackZone::MAX_FIELD_OFFSET) =
                        self.body.values.as_sum(value)
                {
                    (base, displacement) = (self.item(pointer), field as i32);
                }
                (is_new(&mut self.below_stack, base).then_some(PointerCheck::BelowStack), i32::MAX)
            }
            PointerTarget::Above(distance) => {
                let offset = self.offset + distance;
                (Some(PointerCheck::NotBelowOffset(offset)), offset)
            }
            PointerTarget::Anywhere => (Some(PointerCheck::InsideMemory), i32::MIN),
        };
        self.stack.write_back(|offset| offset >= touches_from, self.body);
        let exit = self.exit_before(site, offset_before);
        (Access { base, displacement, size, check, code_check: None, exit }, touches_from)
    }
}
