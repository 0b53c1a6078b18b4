//! Collects instructions, and merges each with those just before it where that saves bytes or
//! steps.
//!
//! Every rewrite leaves the same words on the stack. None reaches across a label, moves code or
//! drops what looks unreachable: programs copy and overwrite their own code.

use relic_ivm::Isa;
use relic_ivm::internal::Op;

use super::draft::{Draft, Mark, Piece, Target};
use super::encoder::{Condition, Encoder};
use crate::files::Span;
use crate::operator::Operator;
use crate::syntax::Label;

/// The most steps that wait to be merged. No rule looks back nearly as far.
const WINDOW: usize = 1024;
/// Offsets from the stack pointer up to this one are taken to lie above it.
const ABOVE: u64 = 1 << 32;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Step {
    Op(Op),
    Number(u64),
    /// Pushes the stack pointer plus so many bytes.
    Stack(u64),
    /// Drops so many words.
    Pop(u64),
    Piece(Piece),
}

pub struct Emitter {
    draft: Draft,
    /// The steps that may still be rewritten, and the statement of each.
    tail: Vec<Step>,
    tail_origins: Vec<Option<Span>>,
    /// The statement that is being emitted.
    pub origin: Option<Span>,
}

impl Emitter {
    /// The first `labels` labels are the caller's to place.
    pub fn new(isa: Isa, labels: usize) -> Self {
        let (pieces, patches, origins, tail, tail_origins) = Default::default();
        let labels = vec![Mark::default(); labels];
        let draft = Draft { fixed: Encoder::new(isa), pieces, patches, labels, origins };
        Self { draft, tail, tail_origins, origin: None }
    }

    pub fn isa(&self) -> Isa {
        self.draft.fixed.isa
    }

    pub fn tail(&self) -> &[Step] {
        &self.tail
    }

    /// Ends all rewriting of what came before, and gives the draft to append to.
    pub fn settle(&mut self) -> &mut Draft {
        self.write_out(self.tail.len());
        self.draft.begin(self.origin);
        &mut self.draft
    }

    pub fn finish(mut self) -> Draft {
        self.write_out(self.tail.len());
        self.draft
    }

    fn write_out(&mut self, count: usize) {
        let draft = &mut self.draft;
        for (step, origin) in self.tail.drain(..count).zip(self.tail_origins.drain(..count)) {
            draft.begin(origin);
            match step {
                Step::Op(op) => draft.fixed.op(op),
                Step::Number(value) => draft.fixed.number(value),
                Step::Stack(offset) => draft.fixed.stack(offset),
                Step::Pop(words) => draft.fixed.pop(words),
                Step::Piece(piece) => draft.pieces.push((draft.fixed.bytes.len(), piece)),
            }
        }
    }

    pub fn step(&mut self, step: Step) {
        if self.tail.len() == WINDOW {
            self.write_out(WINDOW / 2);
        }
        self.tail.push(step);
        self.tail_origins.push(self.origin);
    }

    /// Takes back the last `count` steps.
    pub fn retract(&mut self, count: usize) -> &mut Self {
        self.tail.truncate(self.tail.len() - count);
        self.tail_origins.truncate(self.tail.len());
        self
    }

    /// Takes back the last step if it pushes a known number.
    pub fn take_number(&mut self) -> Option<u64> {
        let &Step::Number(value) = self.tail.last()? else { return None };
        self.retract(1);
        Some(value)
    }

    pub fn new_label(&mut self) -> Label {
        self.draft.labels.push(Mark::default());
        self.draft.labels.len() - 1
    }

    pub fn place(&mut self, label: Label) {
        self.draft.labels[label] = self.settle().end();
    }

    /// Places a label of the source, and drops a jump that only hops to it.
    pub fn place_and_shorten(&mut self, label: Label) {
        use Condition::{Always, NotZero, Zero};
        let here = Target::Label(label, 0);
        match *self.tail {
            [.., Step::Piece(Piece::Jump(Always, target))] if target == here => {
                self.retract(1);
            }
            [
                ..,
                Step::Piece(Piece::Jump(NotZero, target)),
                Step::Piece(Piece::Jump(Always, elsewhere)),
            ] if target == here => {
                self.retract(2).step(Step::Piece(Piece::Jump(Zero, elsewhere)));
            }
            _ => {}
        }
        self.place(label);
    }

    pub fn number(&mut self, value: u64) -> &mut Self {
        self.step(Step::Number(value));
        self
    }

    pub fn address(&mut self, label: Label, offset: u64) -> &mut Self {
        self.step(Step::Piece(Piece::Address(Target::Label(label, offset))));
        self
    }

    /// Takes back the last `count` steps in order to replace them. If an earlier statement made any
    /// of them, it gets the replacement, so that a breakpoint on this one stops after all of that.
    /// The caller restores `origin`.
    pub fn merge(&mut self, count: usize) -> &mut Self {
        let merged = &self.tail_origins[self.tail.len() - count..];
        if let Some(&earlier) = merged.iter().rfind(|&&origin| origin != self.origin) {
            self.origin = earlier;
        }
        self.retract(count)
    }

    pub fn pop(&mut self, words: u64) {
        let origin = self.origin;
        match *self.tail {
            [.., Step::Pop(earlier)] if earlier < ABOVE => self.merge(1).pop(earlier + words),
            _ if words > 0 => self.step(Step::Pop(words)),
            _ => {}
        }
        self.origin = origin;
    }

    pub fn op(&mut self, op: Op) -> &mut Self {
        use Step::{Number, Stack};
        let origin = self.origin;
        match (op, &*self.tail) {
            (Op::Not, &[.., Number(x)]) => self.merge(1).step(Number(!x)),
            (Op::Not, [.., Step::Op(Op::Not)]) => _ = self.merge(1),
            (Op::Add | Op::Or | Op::Xor, [.., Number(0)])
            | (Op::Mult | Op::Div, [.., Number(1)])
            | (Op::And, [.., Number(u64::MAX)]) => _ = self.merge(1),
            (Op::Xor, [.., Number(u64::MAX)]) => _ = self.merge(1).op(Op::Not),
            (Op::And, &[.., Step::Op(load), Number(mask)])
                if loaded_bits(load).is_some_and(|bits| bits & mask == bits) =>
            {
                self.merge(1);
            }
            (Op::Add, &[.., Stack(x), Number(y)]) => self.merge(2).step(Stack(x.wrapping_add(y))),
            (Op::Add, &[.., Step::Piece(Piece::Address(Target::Label(label, x))), Number(y)]) => {
                self.merge(2).address(label, x.wrapping_add(y));
            }
            (_, &[.., Number(x), Step::Op(earlier), Number(y)])
                if earlier == op
                    && let Some(joined) =
                        associative(op).and_then(|o| o.apply([x, y].into_iter())) =>
            {
                self.merge(3).number(joined).op(op);
            }
            // Storing the top word where it stands is how the C compiler drops it.
            (Op::Store8, [.., Stack(0)]) => self.merge(1).pop(1),
            (Op::SetSp, &[.., Stack(offset @ 0..ABOVE)]) if offset % 8 == 0 => {
                self.merge(1).pop(offset / 8);
            }
            // To store a word and load it back, store a copy.
            (Op::Load8, &[.., Stack(to @ 16..ABOVE), Step::Op(Op::Store8), Stack(from)])
                if from == to - 8 =>
            {
                self.merge(3).copy(0).step(Stack(to + 8));
                self.step(Step::Op(Op::Store8));
            }
            (Op::Jump, &[.., Step::Piece(Piece::Address(target))]) => {
                self.retract(1).step(Step::Piece(Piece::Jump(Condition::Always, target)));
            }
            _ => self.step(Step::Op(op)),
        }
        self.origin = origin;
        self
    }

    /// Pops a word, and jumps to `target` if its being zero is as `if_zero` says.
    pub fn branch(&mut self, if_zero: bool, target: Target) {
        let condition = match *self.tail {
            [.., Step::Op(Op::Lt), Step::Op(Op::Not)] => {
                return self.retract(1).branch(!if_zero, target);
            }
            [.., Step::Number(1), Step::Op(Op::Lt)] => {
                return self.retract(2).branch(!if_zero, target);
            }
            [.., Step::Number(value)] => {
                self.retract(1);
                if (value == 0) == if_zero {
                    self.step(Step::Piece(Piece::Jump(Condition::Always, target)));
                }
                return;
            }
            _ if if_zero => Condition::Zero,
            [.., Step::Op(Op::Lt)] => Condition::True,
            _ => Condition::NotZero,
        };
        self.step(Step::Piece(Piece::Jump(condition, target)));
    }
}

/// The bits that the result of `op` can have, if it is a narrow load.
fn loaded_bits(op: Op) -> Option<u64> {
    match op {
        Op::Load1 => Some(0xff),
        Op::Load2 => Some(0xffff),
        Op::Load4 => Some(0xffff_ffff),
        _ => None,
    }
}

fn associative(op: Op) -> Option<Operator> {
    match op {
        Op::Add => Some(Operator::Add),
        Op::Mult => Some(Operator::Mult),
        Op::And => Some(Operator::And),
        Op::Or => Some(Operator::Or),
        Op::Xor => Some(Operator::Xor),
        _ => None,
    }
}
