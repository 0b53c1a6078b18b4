//! Moves, arithmetic and comparisons on x86-64. `rax` and `rcx` are scratch.

use super::encoding::{Alu, ConditionCode, RAX, RCX, RDX, Rm};
use super::{FRAME, MEMORY, X64};
use crate::host::{Comparison, Host, Register, Relation, Slot, Source};
use crate::ir::Binary;

/// `source` as the immediate of an instruction on `size` bytes, if it can be one.
pub(super) fn immediate(source: Source, size: u32) -> Option<i32> {
    match source {
        Source::Const(value) if size < 8 => Some(value as i32),
        Source::Const(value) => i32::try_from(value as i64).ok(),
        _ => None,
    }
}

impl X64 {
    pub(super) fn slot(&self, slot: Slot) -> Rm {
        match slot {
            Slot::Stack(offset) => Rm::Based(FRAME, offset),
            Slot::Spill(number) => Rm::Absolute(self.layout.spill(number)),
        }
    }

    pub(super) fn move_to(&mut self, to: Register, from: Source) {
        match from {
            Source::Register(from) if from == to => {}
            Source::Register(from) => self.code.mov_from(8, to, Rm::Register(from)),
            Source::Slot(slot) => self.code.mov_from(8, to, self.slot(slot)),
            Source::Const(value) => self.code.mov_constant(to, value),
            Source::StackAddress(offset) => {
                self.code.lea(to, Rm::Based(FRAME, offset));
                self.code.alu(8, Alu::Sub, to, Rm::Register(MEMORY));
            }
        }
    }

    /// `source` in a register, which is `scratch` unless it is in one already.
    pub(super) fn register(&mut self, source: Source, scratch: Register) -> Register {
        match source {
            Source::Register(register) => register,
            _ => {
                self.move_to(scratch, source);
                scratch
            }
        }
    }

    pub(super) fn operand(&mut self, source: Source, scratch: Register) -> Rm {
        match source {
            Source::Slot(slot) => self.slot(slot),
            _ => Rm::Register(self.register(source, scratch)),
        }
    }

    pub(super) fn arithmetic(&mut self, op: Binary, to: Register, x: Source, y: Source) {
        use Source::Const;
        let (x, y) = if op.commutes() && y == Source::Register(to) { (y, x) } else { (x, y) };
        match (op, x, y, immediate(y, 8)) {
            (Binary::Add, Source::Register(x), _, Some(y)) if x != to => {
                self.code.lea(to, Rm::Based(x, y));
            }
            (Binary::Add, Source::Register(x), Source::Register(y), _) if x != to => {
                self.code.lea(to, Rm::Indexed(x, y, 0, 0));
            }
            (Binary::And, _, Const(mask @ (0xff | 0xffff | 0xffff_ffff)), _) => {
                let x = self.operand(x, to);
                self.code.mov_from(mask.count_ones() / 8, to, x);
            }
            (Binary::And, _, Const(mask @ ..0xffff_ffff), _) => {
                self.move_to(to, x);
                self.code.alu_immediate(4, Alu::And, Rm::Register(to), mask as i32);
            }
            (Binary::Sub, Const(0), ..) => {
                self.move_to(to, y);
                self.code.instruction(8, &[0xf7], 3, Rm::Register(to), &[]);
            }
            (Binary::Mul, .., Some(y)) => {
                let x = self.operand(x, to);
                self.code.instruction(8, &[0x69], to.0, x, &y.to_le_bytes());
            }
            (Binary::Mul, ..) => {
                let y = self.two_address(to, x, y);
                self.code.instruction(8, &[0x0f, 0xaf], to.0, y, &[]);
            }
            (Binary::Add, ..) => self.alu(Alu::Add, to, x, y),
            (Binary::Sub, ..) => self.alu(Alu::Sub, to, x, y),
            (Binary::And, ..) => self.alu(Alu::And, to, x, y),
            (Binary::Or, ..) => self.alu(Alu::Or, to, x, y),
            (Binary::Xor, ..) => self.alu(Alu::Xor, to, x, y),
            (Binary::Shl, ..) => self.shift(4, to, x, y),
            (Binary::Shr, ..) => self.shift(5, to, x, y),
            (Binary::Sar, ..) => self.shift(7, to, x, y),
            (Binary::MulHigh | Binary::Div | Binary::Rem, ..) => self.through_rdx(op, to, x, y),
            (Binary::Eq, ..) => self.comparison_mask(Relation::Equal, to, x, y),
            (Binary::Below, ..) => self.comparison_mask(Relation::Below, to, x, y),
            (Binary::Less, ..) => self.comparison_mask(Relation::Less, to, x, y),
        }
    }

    /// Prepares for an instruction that overwrites its first operand: moves `x` into `to` without
    /// losing `y`, and returns where `y` now is.
    fn two_address(&mut self, to: Register, x: Source, mut y: Source) -> Rm {
        if y == Source::Register(to) && x != y {
            self.move_to(RCX, y);
            y = Source::Register(RCX);
        }
        self.move_to(to, x);
        self.operand(y, RCX)
    }

    fn alu(&mut self, op: Alu, to: Register, x: Source, y: Source) {
        if let Some(y) = immediate(y, 8) {
            self.move_to(to, x);
            return self.code.alu_immediate(8, op, Rm::Register(to), y);
        }
        let y = self.two_address(to, x, y);
        self.code.alu(8, op, to, y);
    }

    fn shift(&mut self, extension: u8, to: Register, x: Source, y: Source) {
        if let Source::Const(count @ ..64) = y {
            self.move_to(to, x);
            return self.code.instruction(8, &[0xc1], extension, Rm::Register(to), &[count as u8]);
        }
        self.move_to(RCX, y);
        self.move_to(to, x);
        self.code.instruction(8, &[0xd3], extension, Rm::Register(to), &[]);
        // The host takes the count modulo 64, where the iVM gives 0.
        self.code.alu_immediate(8, Alu::Cmp, Rm::Register(RCX), 64);
        self.code.alu(8, Alu::Sbb, RCX, Rm::Register(RCX));
        self.code.alu(8, Alu::And, to, Rm::Register(RCX));
    }

    /// Emits a wide multiplication or a division. These overwrite `rdx`, so the fuel is kept in
    /// `to` meanwhile, and the two are exchanged at the end.
    fn through_rdx(&mut self, op: Binary, to: Register, x: Source, y: Source) {
        self.move_to(RCX, y);
        self.move_to(RAX, x);
        self.move_to(to, Source::Register(RDX));
        if op == Binary::MulHigh {
            self.code.instruction(8, &[0xf7], 4, Rm::Register(RCX), &[]);
        } else {
            // The host traps on a zero divisor, where the iVM gives 0.
            self.code.mov_constant(RDX, 0);
            self.code.test(8, RCX, Rm::Register(RCX));
            self.code.skip_if(ConditionCode::EQUAL, |code| {
                code.instruction(8, &[0xf7], 6, Rm::Register(RCX), &[]);
                if op == Binary::Div {
                    code.mov_from(8, RDX, Rm::Register(RAX));
                }
            });
        }
        self.code.instruction(8, &[0x87], to.0, Rm::Register(RDX), &[]);
    }

    /// Sets `to` to all ones if the relation holds, and otherwise to 0.
    fn comparison_mask(&mut self, relation: Relation, to: Register, x: Source, y: Source) {
        let condition =
            self.compare(Comparison { relation, x, y, expected: true, is_narrow: false });
        self.code.instruction(1, &[0x0f, 0x90 | condition.0], 0, Rm::Register(to), &[]);
        self.code.mov_from(1, to, Rm::Register(to));
        self.binary(Binary::Sub, to, Source::Const(0), Source::Register(to));
    }

    /// Sets the flags, and returns the condition code that holds if the comparison does.
    pub(super) fn compare(&mut self, comparison: Comparison<Source>) -> ConditionCode {
        let Comparison { relation, x, y, expected, is_narrow } = comparison;
        let size = if is_narrow { 4 } else { 8 };
        let is_swapped = matches!(x, Source::Const(_))
            || matches!((x, y), (Source::Slot(_), Source::Register(_)));
        let (x, y) = if is_swapped { (y, x) } else { (x, y) };
        match (relation, x, immediate(y, size)) {
            (Relation::Disjoint, _, Some(y)) => {
                let x = self.operand(x, RAX);
                let size = if y >= 0 { 4 } else { size };
                self.code.instruction(size, &[0xf7], 0, x, &y.to_le_bytes());
            }
            (Relation::Disjoint, ..) => {
                let (x, y) = (self.register(x, RAX), self.operand(y, RCX));
                self.code.test(size, x, y);
            }
            (_, Source::Register(x), Some(0)) => self.code.test(size, x, Rm::Register(x)),
            (.., Some(y)) => {
                let x = self.operand(x, RAX);
                self.code.alu_immediate(size, Alu::Cmp, x, y);
            }
            _ => {
                let (x, y) = (self.register(x, RAX), self.operand(y, RCX));
                self.code.alu(size, Alu::Cmp, x, y);
            }
        }
        let condition = match (relation, is_swapped) {
            (Relation::Equal | Relation::Disjoint, _) => ConditionCode::EQUAL,
            (Relation::Below, false) => ConditionCode::BELOW,
            (Relation::Below, true) => ConditionCode::ABOVE,
            (Relation::Less, false) => ConditionCode::LESS,
            (Relation::Less, true) => ConditionCode::GREATER,
        };
        if expected { condition } else { condition.negated() }
    }
}
