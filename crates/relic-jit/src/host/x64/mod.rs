//! The x86-64 back end.

mod arithmetic;
mod encoding;
mod stubs;

use std::ops::Range;

use self::arithmetic::immediate;
use self::encoding::{
    Alu, ConditionCode, R8, R9, R10, R11, R12, R13, R14, R15, RAX, RBX, RCX, RDI, RDX, RSI, Rm,
};
use super::{
    Address, Buffer, CodeCheck, Comparison, EntryPoints, Host, PointerCheck, Register, Relation,
    Returned, Section, Slot, Source, Stubs,
};
use crate::ir::Binary;
use crate::layout::{HELPER_FAILED, Layout, TABLE_ENTRIES};

// Cranelift's `tail` convention passes its first four arguments in these, in this order.
const PC: Register = RDI;
const FRAME: Register = RSI;
const FUEL: Register = RDX;
const DETAIL: Register = RCX;
/// The first result register of that convention.
const RETURNED_PC: Register = RAX;
/// Cranelift's pinned register.
const MEMORY: Register = R15;

pub struct X64 {
    code: Buffer,
    layout: Layout,
    stubs: Stubs,
}

/// The operand for a guest address.
fn guest(Address { base, displacement, .. }: Address) -> Rm {
    Rm::Indexed(MEMORY, base, 0, displacement)
}

impl X64 {
    /// Computes the operand for the lookup table's entry for `pc`, and passes `site` for a miss to
    /// report.
    fn table_entry(&mut self, site: u64) -> Rm {
        self.code.mov_from(4, RAX, Rm::Register(PC));
        self.code.alu_immediate(4, Alu::And, Rm::Register(RAX), TABLE_ENTRIES as i32 - 1);
        self.code.lea(R8, Rm::Absolute(self.layout.table()));
        self.code.mov_constant(DETAIL, site);
        Rm::Indexed(R8, RAX, 3, 0)
    }

    /// Emits the check after a call, before which `frame` was pushed. The return address and
    /// `frame` must be as expected, and fuel must be left.
    fn check_return(&mut self, returns_to: u64) {
        let returned = self.code.address();
        let unexpected = self.in_section(Section::Cold, |this| {
            this.code.push(R8);
            this.code.call(this.stubs.unexpected_results);
            this.code.jump(returned);
        });
        self.code.pop(R8);
        self.branch_unless_equal(RETURNED_PC, Source::Const(returns_to), unexpected);
        self.branch_unless_equal(FRAME, Source::Register(R8), unexpected);
        self.check_fuel(unexpected);
    }

    fn branch_unless_equal(&mut self, x: Register, y: Source, target: usize) {
        let (relation, x) = (Relation::Equal, Source::Register(x));
        self.branch(Comparison { relation, x, y, expected: false, is_narrow: false }, target);
    }

    fn check_fuel(&mut self, failed: usize) {
        self.code.test(8, FUEL, Rm::Register(FUEL));
        self.code.jump_if(ConditionCode::NEGATIVE, failed);
    }

    fn write(&mut self, size: u32, to: Rm, from: Source) {
        match immediate(from, size) {
            Some(value) => self.code.mov_immediate_to(size, to, value),
            None => {
                let from = self.register(from, RAX);
                self.code.mov_to(size, to, from);
            }
        }
    }
}

impl Host for X64 {
    const REGISTERS: &[Register] = &[RBX, RDI, R8, R9, R10, R11, R14, R12, R13];
    const RESULTS: &[Returned] = &[Returned::Pc, Returned::Pc, Returned::Fuel, Returned::Frame];
    const RETURN_ADDRESS_BYTES: usize = 8;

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

    fn retarget(_: [u8; 4], site: usize, target: usize) -> [u8; 4] {
        encoding::displacement(site, target)
    }

    fn copy(&mut self, to: Register, from: Source) {
        self.move_to(to, from);
    }

    fn write_slot(&mut self, to: Slot, from: Source) {
        self.write(8, self.slot(to), from);
    }

    fn binary(&mut self, op: Binary, to: Register, x: Source, y: Source) {
        self.arithmetic(op, to, x, y);
    }

    fn extend(&mut self, bits: u32, to: Register, x: Source) {
        let opcode: &[u8] = match bits {
            8 => &[0x0f, 0xbe],
            16 => &[0x0f, 0xbf],
            _ => &[0x63],
        };
        let x = self.operand(x, to);
        self.code.instruction(8, opcode, to.0, x, &[]);
    }

    fn load(&mut self, to: Register, address: Address) {
        self.code.mov_from(address.size, to, guest(address));
    }

    fn store(&mut self, address: Address, from: Source) {
        self.write(address.size, guest(address), from);
    }

    fn branch(&mut self, comparison: Comparison<Source>, target: usize) {
        let condition = self.compare(comparison);
        self.code.jump_if(condition, target);
    }

    fn check_pointer(&mut self, address: Address, check: PointerCheck, failed: usize) {
        let layout = self.layout;
        let check_below = |code: &mut Buffer, limit| {
            code.alu(8, Alu::Cmp, address.base, Rm::Absolute(limit));
            code.jump_if(ConditionCode::BELOW.negated(), failed);
        };
        match check {
            PointerCheck::BelowStack => check_below(&mut self.code, layout.pointer_limit()),
            PointerCheck::InsideMemory => {
                check_below(&mut self.code, layout.address_limit(address.size));
            }
            PointerCheck::NotBelowOffset(offset) => {
                self.code.alu(8, Alu::Cmp, address.base, Rm::Absolute(layout.pointer_limit()));
                self.code.skip_if(ConditionCode::BELOW, |code| {
                    check_below(code, layout.address_limit(address.size));
                    code.lea(RAX, Rm::Indexed(MEMORY, address.base, 0, -offset));
                    code.alu(8, Alu::Cmp, RAX, Rm::Register(FRAME));
                    code.jump_if(ConditionCode::LESS, failed);
                });
            }
        }
    }

    fn check_not_code(&mut self, address: Address, check: CodeCheck, failed: usize) {
        let Address { base, displacement, size } = address;
        self.code.alu(8, Alu::Cmp, base, Rm::Absolute(self.layout.code_end()));
        match check {
            CodeCheck::PastCode => _ = self.code.jump_if(ConditionCode::BELOW, failed),
            CodeCheck::CodeMap => self.code.skip_if(ConditionCode::BELOW.negated(), |code| {
                code.mov_from(8, RAX, Rm::Absolute(self.layout.code_map()));
                code.alu_immediate(size, Alu::Cmp, Rm::Indexed(RAX, base, 0, displacement), 0);
                code.jump_if(ConditionCode::EQUAL.negated(), failed);
            }),
        }
    }

    fn call_helper(&mut self, request: u64, pc: u64, offset: i32, failed: usize) {
        // The helper preserves `rbx` and `r12`, as any System V function does.
        self.move_to(RBX, Source::Register(FRAME));
        self.move_to(R12, Source::Register(FUEL));
        self.code.mov_constant(RDI, request);
        self.code.mov_constant(RDX, pc);
        self.move_to(RSI, Source::StackAddress(offset));
        self.code.call(self.stubs.helper);
        self.move_to(FRAME, Source::Register(RBX));
        self.move_to(FUEL, Source::Register(R12));
        self.code.alu_immediate(8, Alu::Cmp, Rm::Register(RAX), HELPER_FAILED as i32);
        self.code.jump_if(ConditionCode::EQUAL, failed);
    }

    fn count(&mut self, counter: usize) {
        self.code.instruction(4, &[0xff], 0, Rm::Absolute(counter), &[]);
    }

    fn move_frame(&mut self, by: i32) {
        if by != 0 {
            self.code.alu_immediate(8, Alu::Add, Rm::Register(FRAME), by);
        }
    }

    fn set_frame(&mut self, sp: Source) {
        let sp = self.register(sp, RAX);
        self.code.lea(FRAME, Rm::Indexed(MEMORY, sp, 0, 0));
    }

    fn set_pc(&mut self, pc: Source) {
        self.move_to(PC, pc);
    }

    fn spend_fuel(&mut self, steps: u32) {
        self.code.alu_immediate(8, Alu::Sub, Rm::Register(FUEL), steps as i32);
    }

    fn spend_fuel_and_jump(&mut self, steps: u32, unlinked: usize) -> usize {
        self.spend_fuel(steps);
        let site = self.code.jump_if(ConditionCode::NEGATIVE.negated(), unlinked);
        self.code.jump(unlinked);
        site
    }

    fn jump_through_table(&mut self, site: u64) {
        let entry = self.table_entry(site);
        self.code.jump_to(entry);
    }

    fn call(&mut self, unlinked: usize, returns_to: u64) -> usize {
        self.code.push(FRAME);
        let site = self.code.call(unlinked);
        self.check_return(returns_to);
        site
    }

    fn call_through_table(&mut self, site: u64, returns_to: u64) {
        let entry = self.table_entry(site);
        self.code.push(FRAME);
        self.code.call_to(entry);
        self.check_return(returns_to);
    }

    fn return_to(&mut self, pc: Source, popped: i32) {
        self.move_to(RETURNED_PC, pc);
        self.move_frame(popped);
        self.code.ret();
    }

    fn jump(&mut self, target: usize) {
        self.code.jump(target);
    }

    fn align(&mut self, bytes: usize) {
        // A `nop` can be lengthened by a few operand-size prefixes at no cost.
        while let missing @ 1.. = self.code.address().wrapping_neg() % bytes {
            self.code.put(&[0x66, 0x66, 0x66, 0x90][4 - missing.min(4)..]);
        }
    }

    fn check_tag(&mut self, pc: u64) -> usize {
        match immediate(Source::Const(pc), 8) {
            Some(pc) => self.code.alu_immediate(8, Alu::Cmp, Rm::Register(PC), pc),
            None => {
                self.code.mov_constant(RAX, pc);
                self.code.alu(8, Alu::Cmp, PC, Rm::Register(RAX));
            }
        }
        self.code.jump_if(ConditionCode::EQUAL.negated(), self.stubs.not_in_table)
    }

    fn trace_prologue(&mut self, pc: u64, stack: Range<i32>, failed: usize) -> EntryPoints {
        let (tagged, tag_branch) = (self.code.address(), self.check_tag(pc));
        // One comparison is unsigned and one signed, so that no `frame` can pass both by wrapping
        // around.
        let checked = self.code.address();
        self.code.lea(RAX, Rm::Based(FRAME, stack.end));
        self.code.alu(8, Alu::Cmp, RAX, Rm::Absolute(self.layout.zone_end()));
        self.code.jump_if(ConditionCode::ABOVE, failed);
        let lower_checked = self.code.address();
        self.code.lea(RAX, Rm::Based(FRAME, stack.start));
        self.code.alu(8, Alu::Cmp, RAX, Rm::Absolute(self.layout.zone_start()));
        self.code.jump_if(ConditionCode::LESS, failed);
        self.check_fuel(failed);
        EntryPoints { tagged, tag_branch, checked, lower_checked, body: self.code.address(), stack }
    }

    fn leave_by_guard(&mut self, guard: u32) {
        self.code.mov_constant(DETAIL, guard.into());
        self.code.jump(self.stubs.guard_failed);
    }
}
