//! Translates one guest instruction into statements and changes to the symbolic stack.

use relic_ivm::internal::{Decoded, Op};

use super::Builder;
use crate::guest::{access_size, arithmetic};
use crate::ir::{Binary, SideExitCause, Statement, Value};
use crate::plan::Instruction;

impl Builder<'_> {
    /// Returns the popped word if the instruction is a jump, or sets the stack pointer to an
    /// unknown value.
    pub(super) fn translate_instruction(&mut self, instruction: &Instruction) -> Option<Value> {
        let Decoded { op, immediate, next } = instruction.decoded;
        let result = match op {
            Op::Nop => return None,
            Op::Jump | Op::JumpZero | Op::JumpForward | Op::JumpBack => return Some(self.pop()),
            Op::SetSp => {
                let Some(offset) = instruction.offset else { return Some(self.pop()) };
                self.state.offset = offset;
                return None;
            }
            Op::GetPc => self.values.constant(next),
            Op::GetSp => self.values.stack(self.state.offset),
            Op::Push0 | Op::Push1 | Op::Push2 | Op::Push4 | Op::Push8 => {
                self.values.constant(immediate)
            }
            Op::Extend1 => self.set_high_bits(8),
            Op::Extend2 => self.set_high_bits(16),
            Op::Extend4 => self.set_high_bits(32),
            Op::Not => {
                let x = self.pop();
                self.values.binary_const(Binary::Xor, x, u64::MAX)
            }
            Op::Pow2 => {
                let (x, one) = (self.pop(), self.values.constant(1));
                self.values.binary(Binary::Shl, one, x)
            }
            _ => match (arithmetic(op), access_size(op)) {
                (Some(op), _) => {
                    let (y, x) = (self.pop(), self.pop());
                    self.values.binary(op, x, y)
                }
                (_, Some(size)) if op.row().pushes == 1 => self.translate_load(instruction, size),
                (_, Some(size)) => {
                    self.translate_store(instruction, size);
                    return None;
                }
                _ => self.translate_device(instruction)?,
            },
        };
        if !self.values.is_static(result) {
            self.emit(Statement::Compute(result));
        }
        self.push(result);
        None
    }

    fn set_high_bits(&mut self, bits: u32) -> Value {
        let x = self.pop();
        self.values.set_high_bits(bits, x)
    }

    /// Returns the word to push, if there is one.
    fn translate_device(&mut self, instruction: &Instruction) -> Option<Value> {
        let mut op = instruction.decoded.op;
        self.spill_excess_words();
        let exit = self.exit(SideExitCause::Interpreted, instruction.pc, self.state.offset);
        let mut operands: Vec<_> = (0..op.row().pops).map(|_| self.pop()).collect();
        // The 2020 edition pushes a pixel's coordinates in the opposite order.
        match op {
            Op::ReadPixel2020 => op = Op::ReadPixel,
            _ => operands.reverse(),
        }
        let result = self.values.opaque(if op == Op::ReadPixel { 0xff } else { u64::MAX });
        self.emit(Statement::Device { op, operands, result, exit });
        (op.row().pushes == 1).then_some(result)
    }
}
