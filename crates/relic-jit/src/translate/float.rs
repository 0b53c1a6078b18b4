//! Translates a call of a replaced floating-point routine into inline hardware operations.

use relic_float::{Format, Integer, Operation, UpperHalf};

use super::Builder;
use crate::float::FloatCall;
use crate::ir::{Binary, Condition, FloatOp, SideExitCause, Statement, Test, Value, low_bits};

impl Builder<'_> {
    /// Translates the whole call of the routine at `entry`, except for its return.
    pub(super) fn translate_float_call(&mut self, call: &FloatCall, entry: u64) {
        self.stack_used =
            self.stack_used.start.min(call.stack.start)..self.stack_used.end.max(call.stack.end);
        let first = self.state.offset + 8;
        let x = self.read_word(first);
        let y = if call.operation.arity() == 2 { self.read_word(first + 8) } else { x };
        let (result, guard) = self.float_result(call.operation, x, y);

        self.spill_excess_words();
        let exit = self.exit(SideExitCause::Interpreted, entry, self.state.offset);
        if let Some(guard) = guard {
            self.emit(Statement::Guard { test: Test::Holds(guard), exit });
        }
        self.emit(Statement::CountFloatCall { routine: call.routine, exit });
        let word = match call.upper_half {
            UpperHalf::Written => result,
            UpperHalf::Kept => self.values.with_part_replaced(x, 0, 4, result),
            UpperHalf::SignExtended => self.values.extend(32, result),
        };
        self.write_word(first, word);
    }

    /// Returns the bits of the result, and the condition under which they are right.
    fn float_result(
        &mut self,
        operation: Operation,
        x: Value,
        y: Value,
    ) -> (Value, Option<Condition>) {
        let (op, from, to) = match operation {
            Operation::Add(format) => (FloatOp::Add, format, format),
            Operation::Subtract(format) => (FloatOp::Subtract, format, format),
            Operation::Multiply(format) => (FloatOp::Multiply, format, format),
            Operation::Divide(format) => (FloatOp::Divide, format, format),
            Operation::Widen => (FloatOp::Widen, Format::Single, Format::Double),
            Operation::Narrow => (FloatOp::Narrow, Format::Double, Format::Single),
            Operation::Compare { format, less, equal, greater } => {
                let [x, y] = [x, y].map(|word| self.values.float_from_bits(format, word));
                let mut result = self.values.constant(equal);
                for (below, above, word) in [(x, y, less), (y, x, greater)] {
                    let holds = self.values.float(FloatOp::Less, below, above);
                    let change = self.values.binary_const(Binary::And, holds, word ^ equal);
                    result = self.values.binary(Binary::Xor, result, change);
                }
                return (result, Some(self.are_numbers(x, y)));
            }
            Operation::FromInteger(integer, format) => {
                return (self.integer_to_float(integer, format, x), None);
            }
            Operation::ToInteger(format, integer) => {
                return self.float_to_integer(format, integer, x);
            }
        };
        let [x, y] = [x, y].map(|word| self.values.float_from_bits(from, word));
        // An operand that is NaN makes the result NaN, so one test covers all three.
        let result = self.values.float(op, x, y);
        (
            self.values.float(FloatOp::ToBits(to), result, result),
            Some(self.are_numbers(result, result)),
        )
    }

    /// The condition that neither operand is NaN.
    fn are_numbers(&mut self, x: Value, y: Value) -> Condition {
        let unordered = self.values.float(FloatOp::Unordered, x, y);
        self.values.is_zero(unordered)
    }

    fn integer_to_float(&mut self, integer: Integer, format: Format, x: Value) -> Value {
        let (op, x) = match (integer.is_signed(), integer.bits()) {
            (true, 32) => (FloatOp::FromSigned(format), self.values.extend(32, x)),
            (false, 32) => (
                FloatOp::FromSigned(format),
                self.values.binary_const(Binary::And, x, low_bits(32)),
            ),
            (true, _) => (FloatOp::FromSigned(format), x),
            (false, _) => (FloatOp::FromUnsigned(format), x),
        };
        let number = self.values.float(op, x, x);
        self.values.float(FloatOp::ToBits(format), number, number)
    }

    fn float_to_integer(
        &mut self,
        format: Format,
        integer: Integer,
        x: Value,
    ) -> (Value, Option<Condition>) {
        // Numbers of one sign are ordered as their bits are, with NaN above them all.
        let limit = self.values.constant(match format {
            Format::Single => (integer.limit() as f32).to_bits().into(),
            Format::Double => integer.limit().to_bits(),
        });
        let compared = low_bits(format.bits() - u32::from(integer.is_signed()));
        let magnitude = self.values.binary_const(Binary::And, x, compared);
        let fits_signed = integer.is_signed() || integer.bits() == 32;
        let op = if fits_signed { FloatOp::ToSigned } else { FloatOp::ToUnsigned };
        let number = self.values.float_from_bits(format, x);
        let whole = self.values.float(op, number, number);
        let result = self.values.binary_const(Binary::And, whole, low_bits(integer.bits()));
        (result, Some(Condition::new(Binary::Below, magnitude, limit)))
    }
}
