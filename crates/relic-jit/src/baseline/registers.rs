//! The register allocator for traces. It works in one pass, as the code is written.
//!
//! A value is in a register, in a word of memory (its *home*), or in both. Most values come from a
//! stack word or are stored to one, so evicting a value seldom costs a store. A value with no home
//! is spilled to its own slot in the runtime's spill area.

use super::schedule::Schedule;
use super::statement::{Body, Item};
use crate::host::{Host, Register, Slot, Source};
use crate::ir::{Binary, Node, Value};

/// No host has more registers for values.
const MAX_REGISTERS: usize = 12;

#[derive(Clone)]
pub struct Registers<'a> {
    body: &'a Body,
    schedule: &'a Schedule,
    /// The value in each register of [`Host::REGISTERS`].
    held: [Option<Value>; MAX_REGISTERS],
    /// The words of memory that hold values.
    homes: Vec<(Slot, Value)>,
    /// The stack offset that the host's `frame` register points at. Calls move it.
    pub frame: i32,
    /// The index of the task whose code is being written.
    pub now: u32,
    /// In a side exit, the values that it needs. All others are dead there.
    needed_by_exit: Option<Vec<Value>>,
}

impl<'a> Registers<'a> {
    pub fn new(body: &'a Body, schedule: &'a Schedule) -> Self {
        let (held, homes) = ([None; MAX_REGISTERS], Vec::with_capacity(2 * MAX_REGISTERS));
        Self { body, schedule, held, homes, frame: 0, now: 0, needed_by_exit: None }
    }

    /// A copy for a side exit that will write `items`.
    pub fn for_exit(&self, items: impl Iterator<Item = Item>) -> Self {
        let mut needed = Vec::new();
        items.for_each(|item| self.list_needed(item, &mut needed));
        Self { needed_by_exit: Some(needed), ..self.clone() }
    }

    fn list_needed(&self, item: Item, needed: &mut Vec<Value>) {
        if let Item::Value(value) = item {
            needed.push(value);
            if !self.has(value) {
                self.body.operands(value).0.into_iter().for_each(|it| self.list_needed(it, needed));
            }
        }
    }

    /// Whether `value` is needed at the time `from` or later.
    #[inline]
    fn is_needed(&self, value: Value, from: u32) -> bool {
        match &self.needed_by_exit {
            Some(needed) => needed.contains(&value),
            None => self.schedule.uses(value).last >= from,
        }
    }

    fn index_of(&self, value: Value) -> Option<usize> {
        self.held.iter().position(|&held| held == Some(value))
    }

    fn home_of(&self, value: Value) -> Option<Slot> {
        self.homes.iter().rfind(|(_, held)| *held == value).map(|&(slot, _)| slot)
    }

    fn has(&self, value: Value) -> bool {
        self.index_of(value).is_some() || self.home_of(value).is_some()
    }

    /// Where `item` is now, if it has been computed.
    #[inline]
    pub fn find<H: Host>(&self, item: Item) -> Option<Source> {
        match item {
            Item::Const(constant) => Some(Source::Const(constant)),
            Item::Stack(offset) => Some(Source::StackAddress(offset - self.frame)),
            Item::Value(value) => match self.index_of(value) {
                Some(index) => Some(Source::Register(H::REGISTERS[index])),
                None => self.home_of(value).map(Source::Slot),
            },
        }
    }

    /// Returns `item` as an operand. If it is in memory and the main path will need it again, it is
    /// first loaded into a free register, if there is one.
    pub fn source<H: Host>(&mut self, item: Item, host: &mut H) -> Source {
        let source = self.find::<H>(item).expect("the schedule has computed it");
        if let (Item::Value(value), Source::Slot(_), None) = (item, source, &self.needed_by_exit)
            && self.schedule.uses(value).last_on_main_path > self.now
            && let Some(index) = self.free::<H>(self.now)
        {
            return Source::Register(self.load(index, Some(value), source, host));
        }
        source
    }

    /// Puts `item` in a register, which the next [`result`](Self::result) may reuse.
    pub fn in_register<H: Host>(&mut self, item: Item, host: &mut H) -> Register {
        match self.find::<H>(item).expect("the schedule has computed it") {
            Source::Register(register) => register,
            source => {
                let index = self.take(self.now, host);
                let value = if let Item::Value(value) = item { Some(value) } else { None };
                self.load(index, value, source, host)
            }
        }
    }

    fn load<H: Host>(
        &mut self,
        index: usize,
        value: Option<Value>,
        from: Source,
        host: &mut H,
    ) -> Register {
        host.copy(H::REGISTERS[index], from);
        self.held[index] = value;
        H::REGISTERS[index]
    }

    /// Finds a register whose value is not needed at the time `from` or later.
    fn free<H: Host>(&self, from: u32) -> Option<usize> {
        (0..H::REGISTERS.len())
            .find(|&index| self.held[index].is_none_or(|it| !self.is_needed(it, from)))
    }

    /// Finds a free register, or else evicts a value. The best to evict has a home, then is needed
    /// only by exits, then is needed longest. The register keeps its contents until it is written.
    fn take<H: Host>(&mut self, from: u32, host: &mut H) -> usize {
        if let Some(index) = self.free::<H>(from) {
            return index;
        }
        let value = |index: usize| self.held[index].expect("no register is free");
        let worth_freeing = |&index: &usize| {
            let uses = self.schedule.uses(value(index));
            (self.home_of(value(index)).is_some(), uses.last_on_main_path < self.now, uses.last)
        };
        let index = (0..H::REGISTERS.len()).max_by_key(worth_freeing).expect("some registers");
        let value = value(index);
        if self.home_of(value).is_none() {
            self.spill(value, Source::Register(H::REGISTERS[index]), host);
        }
        self.held[index] = None;
        index
    }

    fn spill(&mut self, value: Value, from: Source, host: &mut impl Host) {
        let slot = Slot::Spill(value.index() as u32);
        host.write_slot(slot, from);
        self.homes.push((slot, value));
    }

    /// Allocates the register for a new value. It may be that of an operand, which every host
    /// allows.
    pub fn result<H: Host>(&mut self, value: Value, first_operand: Item, host: &mut H) -> Register {
        let reusable = match first_operand {
            Item::Value(operand) if !self.is_needed(operand, self.now + 1) => {
                self.index_of(operand)
            }
            _ => None,
        };
        let index = reusable.unwrap_or_else(|| self.take(self.now + 1, host));
        self.held[index] = Some(value);
        H::REGISTERS[index]
    }

    /// Writes the code for `value`, whose operands have been computed.
    pub fn compute<H: Host>(&mut self, value: Value, host: &mut H) {
        let (items, _) = self.body.operands(value);
        let [x, y] = items.map(|item| self.source(item, host));
        let to = self.result(value, items[0], host);
        let result = Source::Register(to);
        match self.body.values.node(value) {
            Node::Binary(op, ..) => host.binary(op, to, x, y),
            Node::Extend(bits, _) => host.extend(bits, to, x),
            Node::BySign(_, 0, 1) => host.binary(Binary::Shr, to, x, Source::Const(63)),
            Node::BySign(_, plus, minus) => {
                host.binary(Binary::Sar, to, x, Source::Const(63));
                if plus ^ minus != u64::MAX {
                    host.binary(Binary::And, to, result, Source::Const(plus ^ minus));
                }
                if plus != 0 {
                    host.binary(Binary::Xor, to, result, Source::Const(plus));
                }
            }
            node => unreachable!("a trace does not compute {node:?}"),
        }
    }

    /// Computes `item` in a side exit, unless the main path has.
    pub fn compute_for_exit(&mut self, item: Item, host: &mut impl Host) {
        if let Item::Value(value) = item
            && !self.has(value)
        {
            self.body.operands(value).0.into_iter().for_each(|it| self.compute_for_exit(it, host));
            self.compute(value, host);
        }
    }

    /// Notes that the stack word at `offset` holds `value`.
    pub fn note_home(&mut self, offset: i32, value: Value) {
        if self.is_needed(value, self.now + 1) {
            self.homes.push((Slot::Stack(offset - self.frame), value));
        }
    }

    /// Saves the values that would be lost if the stack words at the offsets that `chosen` selects
    /// were overwritten. It changes no register that is in use.
    pub fn release<H: Host>(&mut self, chosen: impl Fn(i32) -> bool, host: &mut H) {
        let mut index = 0;
        while let Some(&(slot, value)) = self.homes.get(index) {
            let is_needed = self.is_needed(value, self.now);
            if is_needed && !matches!(slot, Slot::Stack(at) if chosen(at + self.frame)) {
                index += 1;
                continue;
            }
            self.homes.swap_remove(index);
            if is_needed && !self.has(value) {
                match self.free::<H>(self.now) {
                    Some(free) => _ = self.load(free, Some(value), Source::Slot(slot), host),
                    None => self.spill(value, Source::Slot(slot), host),
                }
            }
        }
    }

    /// Writes `item` to the stack word at `offset`.
    pub fn write<H: Host>(&mut self, offset: i32, item: Item, host: &mut H) {
        self.release(|at| at == offset, host);
        let from = self.source(item, host);
        host.write_slot(Slot::Stack(offset - self.frame), from);
        if let Item::Value(value) = item {
            self.note_home(offset, value);
        }
    }

    /// No value survives a call.
    pub fn forget_all(&mut self) {
        self.held = [None; MAX_REGISTERS];
        self.homes.clear();
    }
}
