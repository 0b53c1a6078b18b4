//! Expresses the language's instructions in the machine's. No computation uses a branch.
//!
//! Comments show the stack with its top on the right.

use relic_ivm::Isa;
use relic_ivm::internal::Op;

use super::draft::{Fragment, Target};
use super::emitter::{Emitter, Item, STACK_OFFSET_LIMIT};
use crate::operator::Sign::{Signed, Unsigned};
use crate::operator::{Operator, Order, SIGN_BIT, Sign};
use crate::vocabulary::Action;

/// What `check_version` asks the machine for.
const VERSION: u64 = 2;

impl Emitter {
    /// Emits an instruction whose operands are on the stack.
    pub fn act(&mut self, action: Action) {
        let is_2020 = self.isa() == Isa::V2020;
        match action {
            Action::Push => {}
            Action::Compute(operator) => _ = self.compute(operator),
            Action::Plain(op) => _ = self.op(op),
            Action::Exit => _ = self.op(Op::Exit),
            Action::Jump | Action::Return => _ = self.op(Op::Jump),
            Action::JumpZero => self.jump_if(true),
            Action::JumpNotZero => self.jump_if(false),
            Action::Call => self.call_top(),
            Action::CheckVersion if is_2020 => {}
            Action::CheckVersion => _ = self.number(VERSION).op(Op::Check),
            // The 2020 edition can only read the next frame, so the index is dropped.
            Action::ReadFrame if is_2020 => {
                self.pop(1);
                self.op(Op::NextFrame);
            }
            Action::ReadFrame => _ = self.op(Op::ReadFrame),
            Action::ReadPixel if is_2020 => _ = self.copy(1).op(Op::ReadPixel2020).replace(1),
            Action::ReadPixel => _ = self.op(Op::ReadPixel),
        }
    }

    /// Pops a word into the one at `index`, counted before the pop.
    fn store(&mut self, index: u64) -> &mut Self {
        self.emit(Item::Stack(8 * index));
        self.op(Op::Store8)
    }

    /// Leaves the top word in place of the `count` words under it.
    fn replace(&mut self, count: u64) -> &mut Self {
        self.store(count).pop(count - 1);
        self
    }

    /// Calls the address that `push_target` pushes on top of the return address.
    pub fn call(&mut self, push_target: impl FnOnce(&mut Self)) {
        let return_label = self.new_label();
        push_target(self.address(return_label, 0));
        self.op(Op::Jump).place(return_label);
    }

    /// Calls the address on top of the stack. The return address must go under it, so if the last
    /// items only pushed the target, they are emitted again after the return address.
    fn call_top(&mut self) {
        match *self.window() {
            [.., target @ Item::Fragment(Fragment::Address(_))] => {
                self.retract(1).call(|e| e.emit(target))
            }
            [.., Item::Stack(offset), Item::Op(Op::Load8)]
                if offset % 8 == 0 && offset < STACK_OFFSET_LIMIT =>
            {
                self.retract(2).call(|e| _ = e.copy(offset / 8 + 1));
            }
            _ => {
                let return_label = self.new_label();
                self.copy(0).address(return_label, 0).store(2).op(Op::Jump).place(return_label);
            }
        }
    }

    fn jump_if(&mut self, if_zero: bool) {
        if let [.., Item::Fragment(Fragment::Address(target))] = *self.window() {
            return self.retract(1).branch(if_zero, target);
        }
        let not_taken = self.new_label();
        self.copy(1).branch(!if_zero, Target::Label(not_taken, 0));
        self.replace(1).op(Op::Jump).place(not_taken);
        self.pop(2);
    }

    pub fn compute(&mut self, operator: Operator) -> &mut Self {
        if let Some(result) = self.known_result(operator) {
            let origin = self.origin;
            self.merge(operator.arity()).number(result).origin = origin;
            return self;
        }
        match operator {
            Operator::Add => self.op(Op::Add),
            Operator::Sub => self.compute(Operator::Neg).op(Op::Add),
            Operator::Mult => self.op(Op::Mult),
            Operator::And => self.op(Op::And),
            Operator::Or => self.op(Op::Or),
            Operator::Xor => self.op(Op::Xor),
            Operator::Neg => self.number(u64::MAX).op(Op::Mult),
            Operator::Not => self.op(Op::Not),
            Operator::Pow2 => self.op(Op::Pow2),
            Operator::ShiftLeft => self.compute(Operator::Pow2).op(Op::Mult),
            Operator::ShiftRight(Unsigned) => self.compute(Operator::Pow2).op(Op::Div),
            Operator::ShiftRight(Signed) => self.shift_signed(),
            Operator::Div(Unsigned) => self.op(Op::Div),
            Operator::Div(Signed) => self.divide_signed(Op::Div),
            Operator::Rem(Unsigned) => self.op(Op::Rem),
            Operator::Rem(Signed) => self.divide_signed(Op::Rem),
            Operator::Equal => self.op(Op::Xor).number(1).op(Op::Lt),
            Operator::Compare(order, sign) => self.compare(order, sign),
            Operator::Extend(bytes) => self.extend(bytes),
            Operator::Load(1) => self.op(Op::Load1),
            Operator::Load(2) => self.op(Op::Load2),
            Operator::Load(4) => self.op(Op::Load4),
            Operator::Load(_) => self.op(Op::Load8),
            Operator::ReadChar => self.op(Op::ReadChar),
        }
    }

    fn known_result(&self, operator: Operator) -> Option<u64> {
        match (operator.arity(), self.window()) {
            (1, &[.., Item::Number(x)]) => operator.apply([x].into_iter()),
            (2, &[.., Item::Number(x), Item::Number(y)]) => operator.apply([x, y].into_iter()),
            _ => None,
        }
    }

    /// Flips the sign bit, so that an unsigned comparison orders signed numbers correctly.
    pub fn flip_sign(&mut self) -> &mut Self {
        self.number(SIGN_BIT).compute(Operator::Add)
    }

    /// Replaces the top word with all ones if it is negative, and with 0 otherwise.
    fn is_negative(&mut self) -> &mut Self {
        self.number(SIGN_BIT).op(Op::Lt).op(Op::Not)
    }

    /// Replaces the top word with -1 if it is negative, and with 1 otherwise.
    fn sign(&mut self) -> &mut Self {
        self.number(SIGN_BIT).op(Op::Lt).number(2).op(Op::Mult).op(Op::Not)
    }

    fn compare(&mut self, order: Order, sign: Sign) -> &mut Self {
        // x >= y is the opposite of x < y, and x > y the opposite of x <= y.
        let (or_equal, opposite) = match order {
            Order::Less => (false, false),
            Order::AtLeast => (false, true),
            Order::AtMost => (true, false),
            Order::Greater => (true, true),
        };
        match self.take_number() {
            Some(bound) => self.compare_with_constant(bound, or_equal, sign),
            None => {
                if sign == Signed {
                    self.flip_sign().copy(1).flip_sign().store(2);
                }
                match or_equal {
                    true => self.copy(1).op(Op::Lt).replace(1).op(Op::Not),
                    false => self.op(Op::Lt),
                }
            }
        };
        if opposite { self.op(Op::Not) } else { self }
    }

    /// Replaces the top word with whether it is less than `bound`, or with `or_equal` at most
    /// `bound`.
    fn compare_with_constant(&mut self, bound: u64, or_equal: bool, sign: Sign) -> &mut Self {
        let bound = if sign == Signed { bound ^ SIGN_BIT } else { bound };
        match (bound.checked_add(or_equal.into()), sign) {
            (None, _) => self.number(u64::MAX).op(Op::Or),
            (Some(bound), Unsigned) => self.number(bound).op(Op::Lt),
            (Some(SIGN_BIT), Signed) => self.is_negative(),
            (Some(bound), Signed) => self.flip_sign().number(bound).op(Op::Lt),
        }
    }

    fn shift_signed(&mut self) -> &mut Self {
        match self.take_number() {
            Some(0) => self,
            Some(63..) => self.is_negative(),
            Some(bits) => {
                self.number(1 << bits).op(Op::Div);
                self.copy(0).number(SIGN_BIT >> bits).op(Op::And).compute(Operator::Neg).op(Op::Or)
            }
            // Inverting a negative number before and after the division makes it round down.
            None => {
                self.op(Op::Pow2).copy(1).is_negative(); // x, power, mask
                self.copy(0).copy(3).op(Op::Xor).copy(2).op(Op::Div).op(Op::Xor).replace(2)
            }
        }
    }

    /// Divides the magnitudes with `op`, and puts the sign back.
    fn divide_signed(&mut self, op: Op) -> &mut Self {
        if let Some(divisor) = self.take_number().map(|divisor| divisor as i64) {
            self.copy(0).sign().copy(0).copy(2).op(Op::Mult); // x, sign, |x|
            self.number(divisor.unsigned_abs()).op(op).op(Op::Mult).replace(1);
            return if op == Op::Div && divisor < 0 { self.compute(Operator::Neg) } else { self };
        }
        for _ in 0..2 {
            self.copy(1).copy(0).sign().op(Op::Mult);
        }
        self.op(op).copy(2); // x, y, magnitude, x
        if op == Op::Div {
            self.copy(2).op(Op::Xor);
        }
        self.sign().op(Op::Mult).replace(2)
    }

    fn extend(&mut self, bytes: u8) -> &mut Self {
        let native = match bytes {
            1 => Op::Extend1,
            2 => Op::Extend2,
            4 => Op::Extend4,
            _ => return self,
        };
        let sign_bit = 1u64 << (8 * bytes - 1);
        self.number(2 * sign_bit - 1).op(Op::And);
        match native.opcode(self.isa()) {
            Some(_) => self.op(native),
            None => self.number(sign_bit).op(Op::Xor).number(sign_bit.wrapping_neg()).op(Op::Add),
        }
    }
}
