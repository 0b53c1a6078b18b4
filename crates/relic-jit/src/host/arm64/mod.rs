//! The back end for 64-bit Arm.

mod arithmetic;
mod encoding;
mod stubs;

use std::ops::Range;

use self::encoding::{ConditionCode, Direction, Immediate, LR, ThreeRegister, ZR};
use super::{
    Address, Buffer, CodeCheck, Comparison, EntryPoints, Host, PointerCheck, Register, Relation,
    Returned, Section, Slot, Source, Stubs,
};
use crate::ir::Binary;
use crate::layout::{HELPER_FAILED, Layout, TABLE_ENTRIES};

// Cranelift's `tail` convention passes its arguments, and its results, from `x2` on.
const PC: Register = Register(2);
const FRAME: Register = Register(3);
const FUEL: Register = Register(4);
const DETAIL: Register = Register(5);
/// Cranelift's pinned register.
const MEMORY: Register = Register(21);
const SCRATCH: [Register; 3] = [Register(16), Register(17), Register(1)];

pub struct Arm64 {
    code: Buffer,
    layout: Layout,
    stubs: Stubs,
}

impl Arm64 {
    /// Loads the lookup table's entry for `pc`, and passes `site` for a miss to report.
    fn look_up(&mut self, site: u64) -> Register {
        let [entry, page, _] = SCRATCH;
        // `ubfiz`: the low bits of `pc`, times 8.
        self.code.bit_field(false, entry, PC, [61, TABLE_ENTRIES.ilog2() - 1]);
        let offset = self.code.page_of(page, self.layout.table());
        self.code.three_register(ThreeRegister::Add, entry, entry, page);
        self.code.based(Direction::Load, 8, entry, (entry, offset), page);
        self.code.mov_constant(DETAIL, site);
        entry
    }

    /// Emits the check after a call, before which `frame` and the link register were pushed. The
    /// return address and `frame` must be as expected, and fuel must be left.
    fn check_return(&mut self, returns_to: u64) {
        let (returned, saved) = (self.code.address(), [SCRATCH[2], LR]);
        let unexpected = self.in_section(Section::Cold, |this| {
            this.code.push_pair(saved);
            this.code.call(this.stubs.unexpected_results);
            this.code.jump(returned);
        });
        self.code.pop_pair(saved);
        self.branch_unless_equal(PC, Source::Const(returns_to), unexpected);
        self.branch_unless_equal(FRAME, Source::Register(saved[0]), unexpected);
        self.check_fuel(unexpected);
    }

    /// Returns the site to patch.
    fn branch_unless_equal(&mut self, x: Register, y: Source, target: usize) -> usize {
        let (relation, x) = (Relation::Equal, Source::Register(x));
        let condition =
            self.compare(Comparison { relation, x, y, expected: false, is_narrow: false });
        self.code.jump_if(condition, target)
    }

    fn check_fuel(&mut self, failed: usize) {
        self.code.compare_immediate(FUEL, 0, false);
        self.code.jump_if(ConditionCode::LESS, failed);
    }

    fn access(
        &mut self,
        direction: Direction,
        value: Register,
        memory: Register,
        address: Address,
    ) {
        let Address { base, displacement, size } = address;
        if displacement == 0 {
            return self.code.indexed(direction, size, value, [memory, base]);
        }
        self.code.three_register(ThreeRegister::Add, SCRATCH[1], memory, base);
        self.code.based(direction, size, value, (SCRATCH[1], displacement), SCRATCH[2]);
    }

    /// Compares `x` with the word at a host address.
    fn compare_with_shared(&mut self, x: Register, address: usize) {
        self.shared(Direction::Load, SCRATCH[1], address);
        self.code.set_flags(ThreeRegister::Subs, x, SCRATCH[1], false);
    }

    fn check_below(&mut self, x: Register, limit: usize, failed: usize) {
        self.compare_with_shared(x, limit);
        self.code.jump_if(ConditionCode::BELOW.negated(), failed);
    }

    /// Writes code that is skipped if `condition` holds.
    fn skip_if(&mut self, condition: ConditionCode, write: impl FnOnce(&mut Self)) {
        let site = self.code.reserve();
        write(self);
        self.code.skip_from(site, condition);
    }
}

impl Host for Arm64 {
    const REGISTERS: &[Register] = &[
        Register(0),
        Register(6),
        Register(7),
        Register(8),
        Register(9),
        Register(10),
        Register(11),
        Register(12),
        Register(13),
        Register(14),
        Register(15),
    ];
    const RESULTS: &[Returned] = &[Returned::Pc, Returned::Frame, Returned::Fuel];
    const RETURN_ADDRESS_BYTES: usize = 16;

    fn with_stubs(code: Buffer, layout: Layout, helper: usize) -> Self {
        let mut host = Self { code, layout, stubs: Stubs::default() };
        host.write_stubs(helper);
        host
    }

    fn stubs(&self) -> &Stubs {
        &self.stubs
    }

    fn buffer(&mut self) -> &mut Buffer {
        &mut self.code
    }

    fn retarget(old: [u8; 4], site: usize, target: usize) -> [u8; 4] {
        encoding::retargeted(u32::from_le_bytes(old), site, target).to_le_bytes()
    }

    fn copy(&mut self, to: Register, from: Source) {
        self.move_to(to, from);
    }

    fn write_slot(&mut self, to: Slot, from: Source) {
        let from = if from == Source::Const(0) { ZR } else { self.register(from, SCRATCH[0]) };
        self.slot(Direction::Store, from, to);
    }

    fn binary(&mut self, op: Binary, to: Register, x: Source, y: Source) {
        self.arithmetic(op, to, x, y);
    }

    fn extend(&mut self, bits: u32, to: Register, x: Source) {
        let x = self.register(x, to);
        self.code.bit_field(true, to, x, [0, bits - 1]);
    }

    fn load(&mut self, to: Register, address: Address) {
        self.access(Direction::Load, to, MEMORY, address);
    }

    fn store(&mut self, address: Address, from: Source) {
        let from = self.register(from, SCRATCH[0]);
        self.access(Direction::Store, from, MEMORY, address);
    }

    fn branch(&mut self, comparison: Comparison<Source>, target: usize) {
        let condition = self.compare(comparison);
        self.code.jump_if(condition, target);
    }

    fn check_pointer(
        &mut self,
        Address { base, size, .. }: Address,
        check: PointerCheck,
        failed: usize,
    ) {
        let (pointer_limit, address_limit) =
            (self.layout.pointer_limit(), self.layout.address_limit(size));
        match check {
            PointerCheck::BelowStack => self.check_below(base, pointer_limit, failed),
            PointerCheck::InsideMemory => self.check_below(base, address_limit, failed),
            PointerCheck::NotBelowOffset(offset) => {
                self.compare_with_shared(base, pointer_limit);
                self.skip_if(ConditionCode::BELOW, |this| {
                    this.check_below(base, address_limit, failed);
                    let (x, y) = (Source::Register(base), Source::StackAddress(offset));
                    let relation = Relation::Less;
                    this.branch(
                        Comparison { relation, x, y, expected: true, is_narrow: false },
                        failed,
                    );
                });
            }
        }
    }

    fn check_not_code(&mut self, address: Address, check: CodeCheck, failed: usize) {
        self.compare_with_shared(address.base, self.layout.code_end());
        match check {
            CodeCheck::PastCode => _ = self.code.jump_if(ConditionCode::BELOW, failed),
            CodeCheck::CodeMap => self.skip_if(ConditionCode::BELOW.negated(), |this| {
                this.shared(Direction::Load, SCRATCH[0], this.layout.code_map());
                this.access(Direction::Load, SCRATCH[0], SCRATCH[0], address);
                this.branch_unless_equal(SCRATCH[0], Source::Const(0), failed);
            }),
        }
    }

    fn call_helper(&mut self, request: u64, pc: u64, offset: i32, failed: usize) {
        // The helper preserves `x19`, `x20` and `x22`, which are callee-saved.
        let kept = [(Register(19), FRAME), (Register(20), FUEL), (Register(22), LR)];
        kept.into_iter().for_each(|(to, from)| self.code.mov(to, from));
        self.move_to(SCRATCH[0], Source::StackAddress(offset));
        self.code.mov(FRAME, SCRATCH[0]);
        self.code.mov_constant(PC, request);
        self.code.mov_constant(FUEL, pc);
        self.code.call(self.stubs.helper);
        kept.into_iter().for_each(|(from, to)| self.code.mov(to, from));
        let (relation, x, y) =
            (Relation::Equal, Source::Register(PC), Source::Const(HELPER_FAILED));
        self.branch(Comparison { relation, x, y, expected: true, is_narrow: false }, failed);
    }

    fn count(&mut self, counter: usize) {
        let [count, page, _] = SCRATCH;
        let address = (page, self.code.page_of(page, counter));
        self.code.based(Direction::Load, 4, count, address, ZR);
        self.code.immediate(Immediate::Add, count, count, 1);
        self.code.based(Direction::Store, 4, count, address, ZR);
    }

    fn move_frame(&mut self, by: i32) {
        self.code.add_constant(FRAME, FRAME, by.into(), SCRATCH[0]);
    }

    fn set_frame(&mut self, sp: Source) {
        let sp = self.register(sp, SCRATCH[0]);
        self.code.three_register(ThreeRegister::Add, FRAME, MEMORY, sp);
    }

    fn set_pc(&mut self, pc: Source) {
        self.move_to(PC, pc);
    }

    fn spend_fuel(&mut self, steps: u32) {
        self.code.immediate(Immediate::Subs, FUEL, FUEL, steps.into());
    }

    fn spend_fuel_and_jump(&mut self, steps: u32, unlinked: usize) -> usize {
        self.spend_fuel(steps);
        let site = self.code.jump_if(ConditionCode::NEGATIVE.negated(), unlinked);
        self.code.jump(unlinked);
        site
    }

    fn jump_through_table(&mut self, site: u64) {
        let code = self.look_up(site);
        self.code.jump_to(code);
    }

    fn call(&mut self, unlinked: usize, returns_to: u64) -> usize {
        self.code.push_pair([FRAME, LR]);
        let site = self.code.call(unlinked);
        self.check_return(returns_to);
        site
    }

    fn call_through_table(&mut self, site: u64, returns_to: u64) {
        let code = self.look_up(site);
        self.code.push_pair([FRAME, LR]);
        self.code.call_to(code);
        self.check_return(returns_to);
    }

    fn return_to(&mut self, pc: Source, popped: i32) {
        self.set_pc(pc);
        self.move_frame(popped);
        self.code.ret();
    }

    fn jump(&mut self, target: usize) {
        self.code.jump(target);
    }

    fn align(&mut self, bytes: usize) {
        while !self.code.address().is_multiple_of(bytes) {
            self.code.nop();
        }
    }

    fn check_tag(&mut self, pc: u64) -> usize {
        self.branch_unless_equal(PC, Source::Const(pc), self.stubs.not_in_table)
    }

    fn trace_prologue(&mut self, pc: u64, stack: Range<i32>, failed: usize) -> EntryPoints {
        let (tagged, tag_branch) = (self.code.address(), self.check_tag(pc));
        // One comparison is unsigned and one signed, so that no `frame` can pass both by wrapping
        // around.
        let ends = [
            (stack.end, self.layout.zone_end(), ConditionCode::ABOVE),
            (stack.start, self.layout.zone_start(), ConditionCode::LESS),
        ];
        let [checked, lower_checked] = ends.map(|(offset, limit, is_outside)| {
            let address = self.code.address();
            self.code.add_constant(SCRATCH[0], FRAME, offset.into(), SCRATCH[0]);
            self.compare_with_shared(SCRATCH[0], limit);
            self.code.jump_if(is_outside, failed);
            address
        });
        self.check_fuel(failed);
        EntryPoints { tagged, tag_branch, checked, lower_checked, body: self.code.address(), stack }
    }

    fn leave_by_guard(&mut self, guard: u32) {
        self.code.mov_constant(DETAIL, guard.into());
        self.code.jump(self.stubs.guard_failed);
    }
}
