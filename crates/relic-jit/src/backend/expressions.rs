//! Lowers values and conditions to Cranelift instructions.

use cranelift_codegen::ir::condcodes::{CondCode, IntCC};
use cranelift_codegen::ir::types::{I32, I64};
use cranelift_codegen::ir::{self as clif, InstBuilder, Type};

use super::lower::Lowering;
use crate::ir::{Binary, Condition, Node, Value, low_bits};

impl Lowering<'_> {
    pub(super) fn constant(&mut self, number: u64) -> clif::Value {
        self.cursor.ins().iconst(I64, number as i64)
    }

    /// Returns `value`, and computes it here unless a dominating block has done so.
    pub(super) fn value(&mut self, value: Value) -> clif::Value {
        let available = self.computed[value.index()]
            .iter()
            .rfind(|(block, _)| self.schedule.dominates(*block, self.block));
        if let Some(&(_, computed)) = available {
            return computed;
        }
        let computed = self.compute(value);
        // Recomputing a constant or a stack address is cheaper than holding it in a register.
        if !self.region.values.is_static(value) {
            self.define(value, computed);
        }
        computed
    }

    pub(super) fn define(&mut self, value: Value, computed: clif::Value) {
        self.computed[value.index()].push((self.block, computed));
        self.defined.push(value);
    }

    fn compute(&mut self, value: Value) -> clif::Value {
        match self.region.values.node(value) {
            Node::Const(number) => self.constant(number),
            Node::Sp => self.sp(),
            Node::Float(op, x, y) => self.float(op, x, y),
            Node::Opaque => unreachable!("a result is defined before its uses"),
            Node::Binary(op, x, y) => self.binary(op, x, y),
            Node::Extend(bits, x) => {
                let narrow = self.narrow(bits, x);
                self.cursor.ins().sextend(I64, narrow)
            }
            Node::BySign(x, 0, 1) => {
                let x = self.value(x);
                self.cursor.ins().ushr_imm_u(x, 63)
            }
            Node::BySign(x, plus, minus) => {
                let x = self.value(x);
                let mut result = self.cursor.ins().sshr_imm_u(x, 63);
                if plus ^ minus != u64::MAX {
                    result = self.cursor.ins().band_imm_s(result, (plus ^ minus) as i64);
                }
                if plus == 0 { result } else { self.cursor.ins().bxor_imm_s(result, plus as i64) }
            }
        }
    }

    /// The low `bits` of `value`, in a type of that width.
    pub(super) fn narrow(&mut self, bits: u32, value: Value) -> clif::Value {
        let narrow = Type::int(bits as u16).expect("8, 16 or 32 bits");
        let value = self.region.values.demanded_bits(value, low_bits(bits));
        if let Some(number) = self.region.values.as_constant(value) {
            return self.cursor.ins().iconst(narrow, (number & low_bits(bits)) as i64);
        }
        let wide = self.value(value);
        self.cursor.ins().ireduce(narrow, wide)
    }

    fn binary(&mut self, op: Binary, x: Value, y: Value) -> clif::Value {
        let values = &self.region.values;
        match (op, values.as_constant(x), values.as_constant(y)) {
            (Binary::Div | Binary::Rem, ..) => return self.divide(op, x, y),
            (Binary::Eq | Binary::Below | Binary::Less, ..) => {
                let holds = self.condition(Condition::new(op, x, y));
                let one = self.cursor.ins().uextend(I64, holds);
                return self.cursor.ins().ineg(one);
            }
            (Binary::And, _, Some(mask @ (0xff | 0xffff | 0xffff_ffff))) => {
                let narrow = self.narrow(mask.count_ones(), x);
                return self.cursor.ins().uextend(I64, narrow);
            }
            (Binary::Sub, Some(0), _) => {
                let y = self.value(y);
                return self.cursor.ins().ineg(y);
            }
            _ => {}
        }
        let (a, b) = (self.value(x), self.value(y));
        let ins = self.cursor.ins();
        let result = match op {
            Binary::Add => ins.iadd(a, b),
            Binary::Sub => ins.isub(a, b),
            Binary::Mul => ins.imul(a, b),
            Binary::MulHigh => ins.umulhi(a, b),
            Binary::And => ins.band(a, b),
            Binary::Or => ins.bor(a, b),
            Binary::Xor => ins.bxor(a, b),
            Binary::Shl => ins.ishl(a, b),
            Binary::Shr => ins.ushr(a, b),
            Binary::Sar => ins.sshr(a, b),
            _ => unreachable!("dealt with above"),
        };
        // The host takes a shift count modulo 64, where the iVM gives 0.
        if matches!(op, Binary::Shl | Binary::Shr | Binary::Sar) && values.possible_bits(y) >= 64 {
            let in_range = self.cursor.ins().icmp_imm_u(IntCC::UnsignedLessThan, b, 64);
            let zero = self.constant(0);
            return self.cursor.ins().select(in_range, result, zero);
        }
        result
    }

    fn divide(&mut self, op: Binary, x: Value, y: Value) -> clif::Value {
        let is_narrow =
            (self.region.values.possible_bits(x) | self.region.values.possible_bits(y)) >> 32 == 0;
        let (x, y, zero, one) = (self.value(x), self.value(y), self.constant(0), self.constant(1));
        // The host traps on a zero divisor. 0 / 1 and 0 mod 1 give the iVM's 0.
        let mut operands =
            [self.cursor.ins().select(y, x, zero), self.cursor.ins().select(y, y, one)];
        if is_narrow {
            operands = operands.map(|operand| self.cursor.ins().ireduce(I32, operand));
        }
        let ([x, y], ins) = (operands, self.cursor.ins());
        let result = if op == Binary::Div { ins.udiv(x, y) } else { ins.urem(x, y) };
        if is_narrow { self.cursor.ins().uextend(I64, result) } else { result }
    }

    pub(super) fn condition(&mut self, condition: Condition) -> clif::Value {
        if let Some(holds) = self.float_condition(condition) {
            return holds;
        }
        let Condition { relation, x, y, expected } = condition;
        let code = match relation {
            Binary::Eq => IntCC::Equal,
            Binary::Below => IntCC::UnsignedLessThan,
            _ => IntCC::SignedLessThan,
        };
        let mut code = if expected { code } else { code.complement() };
        let values = &self.region.values;
        let mut operands = match values.compares_ints(condition) {
            true => [self.narrow(32, x), self.narrow(32, y)],
            false => [self.value(x), self.value(y)],
        };
        if values.as_constant(x).is_some() {
            operands.reverse();
            code = code.swap_args();
        }
        self.cursor.ins().icmp(code, operands[0], operands[1])
    }
}
