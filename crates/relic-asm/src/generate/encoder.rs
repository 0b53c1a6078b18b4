//! Encodes a number, an address or a jump in the shortest instructions.

use relic_ivm::Isa;
use relic_ivm::internal::Op;

const PUSHES: [Op; 5] = [Op::Push0, Op::Push1, Op::Push2, Op::Push4, Op::Push8];

/// When a jump is taken.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Condition {
    Always,
    Zero,
    NotZero,
    /// Like `NotZero`, for a word that is known to be 0 or all ones. That allows shorter code.
    True,
}

pub struct Encoder {
    pub isa: Isa,
    pub bytes: Vec<u8>,
}

/// The narrowest push that holds `value`.
fn push_for(value: u64) -> Op {
    let needed = (u64::BITS - value.leading_zeros()).div_ceil(8);
    PUSHES.into_iter().find(|op| u32::from(op.row().immediate) >= needed).unwrap_or(Op::Push8)
}

/// The immediate with which the conditional jump `op` goes `distance` bytes from its own end, or
/// `None` if it does not reach.
pub fn jump_byte(op: Op, distance: i64) -> Option<u8> {
    match op {
        Op::JumpForward => u8::try_from(distance).ok(),
        Op::JumpBack => u8::try_from(!distance).ok(),
        _ => i8::try_from(distance).ok().map(|byte| byte as u8),
    }
}

impl Encoder {
    pub fn new(isa: Isa) -> Self {
        Self { isa, bytes: Vec::new() }
    }

    pub fn op(&mut self, op: Op) {
        self.bytes.push(op.opcode(self.isa).expect("an instruction of this edition"));
    }

    fn push_as(&mut self, op: Op, value: u64) {
        self.op(op);
        self.bytes.extend(&value.to_le_bytes()[..op.row().immediate.into()]);
    }

    /// Pushes `value` in the fewest bytes that at most two instructions allow. A single instruction
    /// wins a tie.
    pub fn number(&mut self, value: u64) {
        let logarithm = value.is_power_of_two().then(|| (value.ilog2().into(), Some(Op::Pow2)));
        let forms = [(value, None), (!value, Some(Op::Not))].into_iter().chain(logarithm);
        let length = |&(immediate, then): &(u64, Option<Op>)| {
            push_for(immediate).row().immediate + u8::from(then.is_some())
        };
        let (immediate, then) = forms.min_by_key(length).unwrap_or((value, None));
        self.push_as(push_for(immediate), immediate);
        then.into_iter().for_each(|op| self.op(op));
    }

    /// Pushes the stack pointer plus `offset`.
    pub fn stack(&mut self, offset: u64) {
        self.op(Op::GetSp);
        if offset != 0 {
            self.number(offset);
            self.op(Op::Add);
        }
    }

    pub fn pop(&mut self, words: u64) {
        match words {
            0 => {}
            // `add` drops all but one of the words. A conditional jump to the next instruction
            // drops the last.
            1..=3 => {
                (1..words).for_each(|_| self.op(Op::Add));
                self.short_jump(0);
            }
            _ => {
                self.stack(8 * words);
                self.op(Op::SetSp);
            }
        }
    }

    /// Pushes the address that lies `distance` bytes from the end of these instructions.
    ///
    /// `get_pc` comes first for a target behind and last for one ahead, which keeps the offset
    /// small.
    pub fn address(&mut self, distance: i64) {
        if distance == 0 {
            return self.op(Op::GetPc);
        }
        let backwards = PUSHES[..4].iter().find_map(|&push| {
            // After `get_pc` come the push, its immediate, `not` and `add`.
            let after_get_pc = 3 + i64::from(push.row().immediate);
            let flipped = !distance.wrapping_add(after_get_pc) as u64;
            (push_for(flipped).row().immediate <= push.row().immediate).then_some((push, flipped))
        });
        if let Some((push, flipped)) = backwards {
            self.op(Op::GetPc);
            self.push_as(push, flipped);
            self.op(Op::Not);
        } else {
            // A larger offset never uses `pow2`. That form would get shorter as the distance grows,
            // and the layout would have to pad it.
            let offset = distance.wrapping_add(1) as u64;
            match distance {
                -3..-1 => self.number(offset),
                _ => self.push_as(push_for(offset), offset),
            }
            self.op(Op::GetPc);
        }
        self.op(Op::Add);
    }

    /// Jumps to `distance` from the end of these instructions.
    pub fn jump(&mut self, condition: Condition, distance: i64) {
        let always = |encoder: &mut Self| encoder.jump(Condition::Always, distance);
        match (condition, self.short_form(distance).is_some()) {
            (Condition::Always, true) => {
                self.op(Op::Push0);
                self.short_jump(distance);
            }
            (Condition::Always, false) => {
                self.address(distance.wrapping_add(1));
                self.op(Op::Jump);
            }
            (Condition::Zero, true) => self.short_jump(distance),
            (Condition::Zero, false) => {
                // On zero, hop over the three bytes that would skip the long jump.
                self.short_jump(3);
                self.op(Op::Push0);
                self.skip_if_zero(always);
            }
            (Condition::True, true) => {
                self.op(Op::Not);
                self.short_jump(distance);
            }
            (Condition::NotZero | Condition::True, _) => self.skip_if_zero(always),
        }
    }

    fn short_form(&self, distance: i64) -> Option<(Op, u8)> {
        let op = match self.isa {
            Isa::V2020 => Op::JumpZero,
            _ if distance < 0 => Op::JumpBack,
            _ => Op::JumpForward,
        };
        Some((op, jump_byte(op, distance)?))
    }

    fn short_jump(&mut self, distance: i64) {
        let (op, byte) = self.short_form(distance).expect("a short distance");
        self.push_as(op, byte.into());
    }

    /// Pops a word, and jumps over the code that `skipped` emits if it is zero.
    fn skip_if_zero(&mut self, skipped: impl FnOnce(&mut Self)) {
        self.short_jump(0);
        let start = self.bytes.len();
        skipped(self);
        self.bytes[start - 1] = (self.bytes.len() - start) as u8;
    }
}
