//! Lowers floating-point values to Cranelift instructions.

use cranelift_codegen::ir::condcodes::{CondCode, FloatCC};
use cranelift_codegen::ir::types::{F32, F64, I32, I64};
use cranelift_codegen::ir::{self as clif, InstBuilder, MemFlagsData, Type};
use relic_float::Format;

use super::lower::{HOST, Lowering};
use crate::float::CHECK_INTERVAL;
use crate::ir::{Binary, Condition, FloatOp, Node, Value};

fn type_of(format: Format) -> Type {
    match format {
        Format::Single => F32,
        Format::Double => F64,
    }
}

fn comparison(op: FloatOp) -> Option<FloatCC> {
    match op {
        FloatOp::Less => Some(FloatCC::LessThan),
        FloatOp::Unordered => Some(FloatCC::Unordered),
        _ => None,
    }
}

impl Lowering<'_> {
    pub(super) fn float(&mut self, op: FloatOp, x: Value, y: Value) -> clif::Value {
        let flags = MemFlagsData::new();
        if op == FloatOp::FromBits(Format::Single) {
            let bits = self.narrow(32, x);
            return self.cursor.ins().bitcast(F32, flags, bits);
        }
        let (x, y) = (self.value(x), self.value(y));
        let ins = self.cursor.ins();
        match op {
            FloatOp::FromBits(_) => ins.bitcast(F64, flags, x),
            FloatOp::ToBits(Format::Double) => ins.bitcast(I64, flags, x),
            FloatOp::ToBits(Format::Single) => {
                let bits = ins.bitcast(I32, flags, x);
                self.cursor.ins().uextend(I64, bits)
            }
            FloatOp::Add => ins.fadd(x, y),
            FloatOp::Subtract => ins.fsub(x, y),
            FloatOp::Multiply => ins.fmul(x, y),
            FloatOp::Divide => ins.fdiv(x, y),
            FloatOp::Less | FloatOp::Unordered => {
                let holds = ins.fcmp(comparison(op).expect("a comparison"), x, y);
                let one = self.cursor.ins().uextend(I64, holds);
                self.cursor.ins().ineg(one)
            }
            FloatOp::FromSigned(format) => ins.fcvt_from_sint(type_of(format), x),
            FloatOp::FromUnsigned(format) => ins.fcvt_from_uint(type_of(format), x),
            FloatOp::ToSigned => ins.fcvt_to_sint_sat(I64, x),
            FloatOp::ToUnsigned => ins.fcvt_to_uint_sat(I64, x),
            FloatOp::Widen => ins.fpromote(F64, x),
            FloatOp::Narrow => ins.fdemote(F32, x),
        }
    }

    /// `condition` as one comparison of floating-point numbers, if it is one.
    pub(super) fn float_condition(&mut self, condition: Condition) -> Option<clif::Value> {
        let values = &self.region.values;
        let Node::Float(op, x, y) = values.node(condition.x) else { return None };
        let code = comparison(op)?;
        if condition.relation != Binary::Eq || values.as_constant(condition.y) != Some(0) {
            return None;
        }
        let (x, y) = (self.value(x), self.value(y));
        Some(self.cursor.ins().fcmp(
            if condition.expected { code.complement() } else { code },
            x,
            y,
        ))
    }

    /// Counts a call of `routine`, or branches to `exit` if this call is due to be checked.
    pub(super) fn count_float_call(&mut self, routine: usize, exit: clif::Block) {
        let counter = self.constant(self.layout.float_calls(routine) as u64);
        let calls = self.cursor.ins().load(I64, HOST, counter, 0);
        let since_check = self.cursor.ins().band_imm_u(calls, CHECK_INTERVAL as i64 - 1);
        self.continue_if(since_check, exit, &[]);
        let more = self.cursor.ins().iadd_imm_s(calls, 1);
        self.cursor.ins().store(HOST, more, counter, 0);
    }
}
