//! The peephole optimiser.
//!
//! Expanding each statement alone gives wasteful code. The emitter therefore keeps the latest
//! instructions in a window, and merges each new one with those before it where that saves bytes or
//! steps. For example, `push! &1` followed by `add! 8` becomes the same code as `push! &2`.
//!
//! Every rewrite leaves the same words on the stack. None reaches across a label, moves code, or
//! drops code that looks unreachable, because programs copy and overwrite their own code.

use relic_ivm::Isa;
use relic_ivm::internal::Op;

use super::draft::{Draft, Fragment, Position, Target};
use super::encoder::{Condition, Encoder};
use crate::files::Span;
use crate::operator::Operator;
use crate::syntax::Label;

/// The most items that wait in the window. No rewrite looks back nearly this far.
const MAX_WINDOW_ITEMS: usize = 1024;
/// Offsets from the stack pointer wrap around. One below this limit is certainly positive, and
/// arithmetic on it cannot overflow.
pub const STACK_OFFSET_LIMIT: u64 = 1 << 32;

/// An entry in the window: one or a few instructions that are not encoded yet.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Item {
    Op(Op),
    Number(u64),
    /// Pushes the stack pointer plus this many bytes.
    Stack(u64),
    /// Drops this many words.
    Pop(u64),
    Fragment(Fragment),
}

pub struct Emitter {
    draft: Draft,
    /// The items that may still be rewritten.
    window: Vec<Item>,
    /// The statement that each of those items comes from.
    window_origins: Vec<Option<Span>>,
    /// The statement that is being emitted.
    pub origin: Option<Span>,
}

impl Emitter {
    /// The labels below `labels` are reserved for the caller. [`new_label`](Self::new_label)
    /// numbers further ones.
    pub fn new(isa: Isa, labels: usize) -> Self {
        let (fragments, fixups, origins, window, window_origins) = Default::default();
        let labels = vec![Position::default(); labels];
        let draft = Draft { fixed: Encoder::new(isa), fragments, fixups, labels, origins };
        Self { draft, window, window_origins, origin: None }
    }

    pub fn isa(&self) -> Isa {
        self.draft.fixed.isa
    }

    pub fn window(&self) -> &[Item] {
        &self.window
    }

    /// Encodes the whole window, so that no rewrite reaches back past this point. Returns the
    /// draft, for the caller to append to.
    pub fn flush(&mut self) -> &mut Draft {
        self.encode_oldest(self.window.len());
        self.draft.begin(self.origin);
        &mut self.draft
    }

    pub fn finish(mut self) -> Draft {
        self.encode_oldest(self.window.len());
        self.draft
    }

    /// Encodes the oldest `count` items of the window.
    fn encode_oldest(&mut self, count: usize) {
        let draft = &mut self.draft;
        for (item, origin) in self.window.drain(..count).zip(self.window_origins.drain(..count)) {
            draft.begin(origin);
            match item {
                Item::Op(op) => draft.fixed.op(op),
                Item::Number(value) => draft.fixed.number(value),
                Item::Stack(offset) => draft.fixed.stack(offset),
                Item::Pop(words) => draft.fixed.pop(words),
                Item::Fragment(fragment) => {
                    draft.fragments.push((draft.fixed.bytes.len(), fragment))
                }
            }
        }
    }

    /// Appends an item without rewriting it.
    pub fn emit(&mut self, item: Item) {
        if self.window.len() == MAX_WINDOW_ITEMS {
            self.encode_oldest(MAX_WINDOW_ITEMS / 2);
        }
        self.window.push(item);
        self.window_origins.push(self.origin);
    }

    /// Removes the last `count` items.
    pub fn retract(&mut self, count: usize) -> &mut Self {
        self.window.truncate(self.window.len() - count);
        self.window_origins.truncate(self.window.len());
        self
    }

    /// Removes the last item if it pushes a known number, and returns the number.
    pub fn take_number(&mut self) -> Option<u64> {
        let &Item::Number(value) = self.window.last()? else { return None };
        self.retract(1);
        Some(value)
    }

    pub fn new_label(&mut self) -> Label {
        self.draft.labels.push(Position::default());
        self.draft.labels.len() - 1
    }

    /// Defines `label` as the current position.
    pub fn place(&mut self, label: Label) {
        self.draft.labels[label] = self.flush().end();
    }

    /// Places a label of the source, and drops a jump to it that stands just before it. If that
    /// jump only skips an unconditional one, the two become one jump with the opposite condition.
    pub fn place_and_shorten(&mut self, label: Label) {
        use Condition::{Always, NotZero, Zero};
        let here = Target::Label(label, 0);
        match *self.window {
            [.., Item::Fragment(Fragment::Jump(Always, target))] if target == here => {
                self.retract(1);
            }
            [
                ..,
                Item::Fragment(Fragment::Jump(NotZero, target)),
                Item::Fragment(Fragment::Jump(Always, elsewhere)),
            ] if target == here => {
                self.retract(2).emit(Item::Fragment(Fragment::Jump(Zero, elsewhere)));
            }
            _ => {}
        }
        self.place(label);
    }

    pub fn number(&mut self, value: u64) -> &mut Self {
        self.emit(Item::Number(value));
        self
    }

    pub fn address(&mut self, label: Label, offset: u64) -> &mut Self {
        self.emit(Item::Fragment(Fragment::Address(Target::Label(label, offset))));
        self
    }

    /// Pushes a copy of the word at `index`, counted from the top.
    pub fn copy(&mut self, index: u64) -> &mut Self {
        self.emit(Item::Stack(8 * index));
        self.op(Op::Load8)
    }

    /// Removes the last `count` items so that they can be replaced.
    ///
    /// If any of them came from an earlier statement, the replacement is attributed to that
    /// statement. A breakpoint on the current one then stops after all the earlier one's work. This
    /// changes `origin`, which the caller must restore.
    pub fn merge(&mut self, count: usize) -> &mut Self {
        let merged = &self.window_origins[self.window.len() - count..];
        if let Some(&earlier) = merged.iter().rfind(|&&origin| origin != self.origin) {
            self.origin = earlier;
        }
        self.retract(count)
    }

    pub fn pop(&mut self, words: u64) {
        let origin = self.origin;
        match *self.window {
            [.., Item::Pop(earlier)] if earlier < STACK_OFFSET_LIMIT => {
                self.merge(1).pop(earlier + words)
            }
            _ if words > 0 => self.emit(Item::Pop(words)),
            _ => {}
        }
        self.origin = origin;
    }

    /// Appends an instruction, merged with the items before it if a rewrite applies.
    pub fn op(&mut self, op: Op) -> &mut Self {
        use Item::{Number, Stack};
        let origin = self.origin;
        match (op, &*self.window) {
            (Op::Not, &[.., Number(x)]) => self.merge(1).emit(Number(!x)),
            (Op::Not, [.., Item::Op(Op::Not)]) => _ = self.merge(1),
            (Op::Add | Op::Or | Op::Xor, [.., Number(0)])
            | (Op::Mult | Op::Div, [.., Number(1)])
            | (Op::And, [.., Number(u64::MAX)]) => _ = self.merge(1),
            (Op::Xor, [.., Number(u64::MAX)]) => _ = self.merge(1).op(Op::Not),
            (Op::And, &[.., Item::Op(load), Number(mask)])
                if loaded_bits(load).is_some_and(|bits| bits & mask == bits) =>
            {
                self.merge(1);
            }
            (Op::Add, &[.., Stack(x), Number(y)]) => self.merge(2).emit(Stack(x.wrapping_add(y))),
            (
                Op::Add,
                &[.., Item::Fragment(Fragment::Address(Target::Label(label, x))), Number(y)],
            ) => {
                self.merge(2).address(label, x.wrapping_add(y));
            }
            (_, &[.., Number(x), Item::Op(earlier), Number(y)])
                if earlier == op
                    && let Some(joined) =
                        associative(op).and_then(|o| o.apply([x, y].into_iter())) =>
            {
                self.merge(3).number(joined).op(op);
            }
            // The C compiler drops the top word by storing it at its own address.
            (Op::Store8, [.., Stack(0)]) => self.merge(1).pop(1),
            (Op::SetSp, &[.., Stack(offset @ 0..STACK_OFFSET_LIMIT)]) if offset % 8 == 0 => {
                self.merge(1).pop(offset / 8);
            }
            // Instead of storing a word and loading it back, store a copy of it.
            (
                Op::Load8,
                &[.., Stack(to @ 16..STACK_OFFSET_LIMIT), Item::Op(Op::Store8), Stack(from)],
            ) if from == to - 8 => {
                self.merge(3).copy(0).emit(Stack(to + 8));
                self.emit(Item::Op(Op::Store8));
            }
            (Op::Jump, &[.., Item::Fragment(Fragment::Address(target))]) => {
                self.retract(1).emit(Item::Fragment(Fragment::Jump(Condition::Always, target)));
            }
            _ => self.emit(Item::Op(op)),
        }
        self.origin = origin;
        self
    }

    /// Pops a word and jumps to `target` if it is zero, or, without `if_zero`, if it is not zero.
    pub fn branch(&mut self, if_zero: bool, target: Target) {
        let condition = match *self.window {
            [.., Item::Op(Op::Lt), Item::Op(Op::Not)] => {
                return self.retract(1).branch(!if_zero, target);
            }
            [.., Item::Number(1), Item::Op(Op::Lt)] => {
                return self.retract(2).branch(!if_zero, target);
            }
            [.., Item::Number(value)] => {
                self.retract(1);
                if (value == 0) == if_zero {
                    self.emit(Item::Fragment(Fragment::Jump(Condition::Always, target)));
                }
                return;
            }
            _ if if_zero => Condition::Zero,
            [.., Item::Op(Op::Lt)] => Condition::True,
            _ => Condition::NotZero,
        };
        self.emit(Item::Fragment(Fragment::Jump(condition, target)));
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
