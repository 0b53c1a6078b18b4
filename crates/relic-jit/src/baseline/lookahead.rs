//! Looks a few instructions past each jump out of a trace, to avoid useless work.
//!
//! Nearly every guest statement starts by pushing over the words that the previous one popped. A
//! word need not be stored if it is sure to be overwritten before anything reads it, and before
//! anything can stop the machine. [`overwritten`] finds those words. For example, if the target
//! starts with `get_sp; push1 8`, the two words below the stack pointer need no store.
//!
//! [`skip_jumps`] does jump threading: if the target is itself a jump to a constant address, the
//! trace goes straight there.
//!
//! The trace then depends on the code that was read here, so that code is added to
//! [`Body::lookahead_code`] and is protected like the trace's own.

use std::ops::Range;

use relic_ivm::internal::{Decoded, Op};

use super::statement::{Body, add_to_offset};
use crate::guest::{Guest, access_size, arithmetic};

/// Every word that a jump leaves out is overwritten within this many steps.
pub const LOOKAHEAD_STEPS: u64 = 24;
/// The most instructions that [`skip_jumps`] passes: two far jumps.
pub const MAX_SKIPPED: usize = 16;
/// The most stack words that a skipped jump may use to compute its address.
const MAX_JUMP_WORDS: usize = 3;
/// Words are tracked from this many below the stack pointer to as many above, so that a set of them
/// fits in 64 bits.
const WINDOW_WORDS: i32 = 32;

/// A set of the stack words near one offset.
#[derive(Clone, Copy)]
pub struct Words {
    middle: i32,
    bits: u64,
}

impl Words {
    pub fn near(middle: i32, offsets: impl Iterator<Item = i32>) -> Self {
        let none = Self { middle, bits: 0 };
        Self { middle, bits: offsets.fold(0, |bits, offset| bits | none.bit(offset)) }
    }

    pub fn contains(self, offset: i32) -> bool {
        self.bits & self.bit(offset) != 0
    }

    #[inline]
    fn index(self, offset: i32) -> Option<usize> {
        usize::try_from(((offset - self.middle) >> 3) + WINDOW_WORDS)
            .ok()
            .filter(|&index| index < 64)
    }

    #[inline]
    fn bit(self, offset: i32) -> u64 {
        self.index(offset).map_or(0, |index| 1 << index)
    }
}

/// The effect of the jumps that were skipped. A conditional branch reaches only 256 bytes, so most
/// lead to a longer jump.
#[derive(Clone, Copy)]
pub struct Skipped {
    /// Where the last jump goes.
    pub pc: u64,
    pub steps: u32,
    /// The first `depth` of these are the words left below the stack pointer, from the nearest
    /// down.
    words: [u64; MAX_JUMP_WORDS],
    depth: usize,
}

impl Skipped {
    /// The constants that the jumps leave below a stack pointer at `offset`.
    pub fn words(&self, offset: i32) -> impl Iterator<Item = (i32, u64)> + use<> {
        (1..).map(move |depth| offset - 8 * depth).zip(self.words).take(self.depth)
    }
}

/// Follows the jumps to constant addresses at `pc`, where the stack pointer is at `offset`.
pub fn skip_jumps(guest: &Guest, pc: u64, offset: i32, body: &mut Body) -> Skipped {
    let mut done = Skipped { pc, steps: 0, words: [0; MAX_JUMP_WORDS], depth: 0 };
    if !guest.stack.covers(i64::from(offset) - 8 * MAX_JUMP_WORDS as i64, offset.into()) {
        return done;
    }
    let (mut now, mut height) = (done, 0);
    for _ in 0..MAX_SKIPPED {
        let Some(decoded @ Decoded { op, immediate, next }) = guest.decode(now.pc) else { break };
        let Some(rest) = usize::checked_sub(height, op.row().pops.into()) else { break };
        let operands = &now.words[rest..];
        let (result, target) = match op {
            Op::GetPc => (Some(next), None),
            Op::Push0 | Op::Push1 | Op::Push2 | Op::Push4 | Op::Push8 => (Some(immediate), None),
            Op::Not => (Some(!operands[0]), None),
            Op::Nop => (None, None),
            Op::Jump if rest == 0 => (None, Some(operands[0])),
            _ => match (arithmetic(op), decoded.branch_target()) {
                (Some(op), _) => (Some(op.apply(operands[0], operands[1])), None),
                (_, Some(target)) if rest == 0 && operands[0] == 0 => (None, Some(target)),
                _ => break,
            },
        };
        height = rest + usize::from(result.is_some());
        if height > MAX_JUMP_WORDS {
            break;
        }
        if let Some(result) = result {
            now.words[rest] = result;
        }
        (now.pc, now.steps, now.depth) =
            (target.unwrap_or(next), now.steps + 1, now.depth.max(height));
        if target.is_some() {
            body.lookahead_code.push(done.pc..next);
            done = now;
        }
    }
    body.note_stack_used(offset - 8 * done.depth as i32..offset);
    done
}

/// What the lookahead knows about the value of a stack word.
#[derive(Clone, Copy)]
enum AbstractValue {
    Const(u64),
    Stack(i32),
    Unknown,
}

/// Runs instructions abstractly, to see which stack words they read and write.
struct Lookahead<'a> {
    guest: &'a Guest<'a>,
    offset: i32,
    written: Words,
    /// The words that were read before they were written.
    read: u64,
    known: [AbstractValue; 64],
    used: Range<i32>,
}

/// Returns the words of `wanted` that the code at `pc` overwrites before anything can see them. The
/// stack pointer at `pc` is the middle of `wanted`.
pub fn overwritten(guest: &Guest, mut pc: u64, wanted: Words, body: &mut Body) -> Words {
    let (offset, none) = (wanted.middle, Words { bits: 0, ..wanted });
    let known = [AbstractValue::Unknown; 64];
    let mut lookahead =
        Lookahead { guest, offset, written: none, read: 0, known, used: offset..offset };
    // The trace depends only on the instructions up to the last one that overwrote a wanted word.
    let (mut found, mut used) = (none, offset..offset);
    let (mut start, mut last, mut segments) = (pc, pc..pc, body.lookahead_code.len());
    for _ in 0..LOOKAHEAD_STEPS {
        if wanted.bits & !(lookahead.written.bits | lookahead.read) == 0 {
            break;
        }
        let Some(decoded) = guest.decode(pc) else { break };
        let Some(next) = lookahead.step(decoded) else { break };
        let bits = wanted.bits & lookahead.written.bits & !lookahead.read;
        if bits != found.bits {
            (found.bits, used) = (bits, lookahead.used.clone());
            (last, segments) = (start..decoded.next, body.lookahead_code.len());
        }
        if next != decoded.next {
            body.lookahead_code.push(start..decoded.next);
            start = next;
        }
        pc = next;
    }
    body.lookahead_code.truncate(segments);
    body.lookahead_code.push(last);
    body.note_stack_used(used);
    found
}

impl Lookahead<'_> {
    /// Records a use of the word at `offset`. Returns `None` if it is outside the zone, where the
    /// access might fault.
    #[inline]
    fn touch(&mut self, offset: i32) -> Option<()> {
        self.guest.stack.covers(offset.into(), i64::from(offset) + 8).then_some(())?;
        self.used = self.used.start.min(offset)..self.used.end.max(offset + 8);
        Some(())
    }

    #[inline]
    fn read(&mut self, offset: i32) -> Option<AbstractValue> {
        self.touch(offset)?;
        self.read |= self.written.bit(offset) & !self.written.bits;
        Some(self.written.index(offset).map_or(AbstractValue::Unknown, |index| self.known[index]))
    }

    #[inline]
    fn write(&mut self, offset: i32, known: AbstractValue) -> Option<()> {
        self.touch(offset)?;
        if let Some(index) = self.written.index(offset) {
            self.written.bits |= 1 << index;
            self.known[index] = known;
        }
        Some(())
    }

    #[inline]
    fn pop(&mut self) -> Option<AbstractValue> {
        self.offset += 8;
        self.read(self.offset - 8)
    }

    fn pop_stack_address(&mut self) -> Option<i32> {
        if let AbstractValue::Stack(offset) = self.pop()? { Some(offset) } else { None }
    }

    /// Applies one instruction and returns the next address. Returns `None` if the instruction
    /// could stop the machine, access an unknown word, or go to an unknown address.
    fn step(&mut self, decoded: Decoded) -> Option<u64> {
        use AbstractValue::{Const, Stack, Unknown};
        let Decoded { op, immediate, next } = decoded;
        let result = match op {
            Op::Nop => return Some(next),
            Op::GetPc => Const(next),
            Op::GetSp => Stack(self.offset),
            Op::Push0 | Op::Push1 | Op::Push2 | Op::Push4 | Op::Push8 => Const(immediate),
            Op::Not | Op::Pow2 | Op::Extend1 | Op::Extend2 | Op::Extend4 => match (op, self.pop()?)
            {
                (Op::Not, Const(x)) => Const(!x),
                _ => Unknown,
            },
            Op::SetSp => {
                let offset = self.pop_stack_address()?;
                self.offset = self.guest.stack.as_stack_pointer(offset.into())?;
                return Some(next);
            }
            Op::Jump => return if let Const(target) = self.pop()? { Some(target) } else { None },
            Op::JumpZero | Op::JumpForward | Op::JumpBack => {
                let target = decoded.branch_target()?;
                if target != next {
                    return matches!(self.pop()?, Const(0)).then_some(target);
                }
                // It only drops a word, whatever that holds.
                self.touch(self.offset)?;
                self.offset += 8;
                return Some(next);
            }
            _ if let Some(op) = arithmetic(op) => match (self.pop()?, self.pop()?) {
                (Const(y), Const(x)) => Const(op.apply(x, y)),
                (Const(by), Stack(at)) | (Stack(at), Const(by)) if decoded.op == Op::Add => {
                    add_to_offset(at, by).map_or(Unknown, Stack)
                }
                _ => Unknown,
            },
            _ => {
                let (size, address) = (access_size(op)?, self.pop_stack_address()?);
                let word = self.guest.stack.within_word(address.into(), size)? & !7;
                if op.row().pushes == 0 {
                    self.pop()?;
                    if size < 8 {
                        self.read(word)?;
                    }
                    return self.write(word, Unknown).map(|()| next);
                }
                self.read(word)?;
                Unknown
            }
        };
        self.offset -= 8;
        self.write(self.offset, result).map(|()| next)
    }
}
