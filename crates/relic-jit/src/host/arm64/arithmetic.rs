//! Moves, arithmetic and comparisons on 64-bit Arm.

use super::encoding::{ConditionCode, Direction, MAX_IMMEDIATE, ThreeRegister, ZR};
use super::{Arm64, FRAME, MEMORY, SCRATCH};
use crate::host::{Comparison, Register, Relation, Slot, Source};
use crate::ir::Binary;

impl Arm64 {
    /// Loads or stores the word at a host address near the code. A store overwrites the second
    /// scratch register.
    pub(super) fn shared(&mut self, direction: Direction, value: Register, address: usize) {
        let page = if direction == Direction::Load { value } else { SCRATCH[1] };
        let offset = self.code.page_of(page, address);
        self.code.based(direction, 8, value, (page, offset), ZR);
    }

    pub(super) fn slot(&mut self, direction: Direction, value: Register, slot: Slot) {
        let scratch = if direction == Direction::Load { value } else { SCRATCH[1] };
        match slot {
            Slot::Stack(offset) => self.code.based(direction, 8, value, (FRAME, offset), scratch),
            Slot::Spill(number) => self.shared(direction, value, self.layout.spill(number)),
        }
    }

    /// Moves `from` into `to`, and changes no other register.
    pub(super) fn move_to(&mut self, to: Register, from: Source) {
        match from {
            Source::Register(from) => self.code.mov(to, from),
            Source::Slot(slot) => self.slot(Direction::Load, to, slot),
            Source::Const(value) => self.code.mov_constant(to, value),
            Source::StackAddress(offset) => {
                self.code.add_constant(to, FRAME, offset.into(), to);
                self.code.three_register(ThreeRegister::Sub, to, to, MEMORY);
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

    pub(super) fn arithmetic(&mut self, op: Binary, to: Register, x: Source, y: Source) {
        let relation = match op {
            Binary::Eq => Relation::Equal,
            Binary::Below => Relation::Below,
            Binary::Less => Relation::Less,
            _ => {
                let x = self.register(x, SCRATCH[0]);
                return match y {
                    Source::Const(y) if self.with_constant(op, to, x, y) => {}
                    _ => {
                        let y = self.register(y, SCRATCH[1]);
                        self.with_register(op, to, x, y);
                    }
                };
            }
        };
        let condition =
            self.compare(Comparison { relation, x, y, expected: true, is_narrow: false });
        self.code.set_mask(condition, to);
    }

    /// Emits `x op y` if there is a special form for the constant `y`, and returns whether there
    /// was.
    fn with_constant(&mut self, op: Binary, to: Register, x: Register, y: u64) -> bool {
        let count = y as u32;
        match (op, y) {
            (Binary::Add, _) => self.code.add_constant(to, x, y as i64, SCRATCH[1]),
            (Binary::Xor, u64::MAX) => self.code.three_register(ThreeRegister::Orn, to, ZR, x),
            (Binary::And, 1..) if y & y.wrapping_add(1) == 0 => {
                self.code.bit_field(false, to, x, [0, y.count_ones() - 1]);
            }
            (Binary::Shl, ..64) => {
                self.code.bit_field(false, to, x, [(64 - count) % 64, 63 - count])
            }
            (Binary::Shr | Binary::Sar, ..64) => {
                self.code.bit_field(op == Binary::Sar, to, x, [count, 63])
            }
            _ => return false,
        }
        true
    }

    fn with_register(&mut self, op: Binary, to: Register, x: Register, y: Register) {
        let three_register = match op {
            Binary::Add => ThreeRegister::Add,
            Binary::Sub => ThreeRegister::Sub,
            Binary::Mul => ThreeRegister::Mul,
            Binary::MulHigh => ThreeRegister::Umulh,
            // The host too gives 0 for a zero divisor.
            Binary::Div | Binary::Rem => ThreeRegister::Udiv,
            Binary::And => ThreeRegister::And,
            Binary::Or => ThreeRegister::Orr,
            Binary::Xor => ThreeRegister::Eor,
            Binary::Shl => ThreeRegister::Lsl,
            Binary::Shr => ThreeRegister::Lsr,
            Binary::Sar => ThreeRegister::Asr,
            Binary::Eq | Binary::Below | Binary::Less => unreachable!("a comparison"),
        };
        match op {
            Binary::Rem => {
                self.code.compare_immediate(y, 0, false);
                self.code.three_register(three_register, SCRATCH[2], x, y);
                self.code.msub(to, SCRATCH[2], y, x);
                self.code.select_or_zero(ConditionCode::EQUAL.negated(), to, to);
            }
            // The host takes the count modulo 64, where the iVM gives 0.
            Binary::Shl | Binary::Shr | Binary::Sar => {
                self.code.compare_immediate(y, 64, false);
                self.code.three_register(three_register, to, x, y);
                self.code.select_or_zero(ConditionCode::BELOW, to, to);
            }
            _ => self.code.three_register(three_register, to, x, y),
        }
    }

    /// Sets the flags, and returns the condition code that holds if the comparison does.
    pub(super) fn compare(&mut self, comparison: Comparison<Source>) -> ConditionCode {
        let Comparison { relation, x, y, expected, is_narrow } = comparison;
        let (op, condition) = match relation {
            Relation::Equal => (ThreeRegister::Subs, ConditionCode::EQUAL),
            Relation::Below => (ThreeRegister::Subs, ConditionCode::BELOW),
            Relation::Less => (ThreeRegister::Subs, ConditionCode::LESS),
            Relation::Disjoint => (ThreeRegister::Ands, ConditionCode::EQUAL),
        };
        let x = self.register(x, SCRATCH[0]);
        match y {
            Source::Const(y @ ..=MAX_IMMEDIATE) if relation != Relation::Disjoint => {
                self.code.compare_immediate(x, y, is_narrow);
            }
            _ => {
                let y = self.register(y, SCRATCH[1]);
                self.code.set_flags(op, x, y, is_narrow);
            }
        }
        if expected { condition } else { condition.negated() }
    }
}
