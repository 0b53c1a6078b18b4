//! Turns a path of guest code into a trace's statements, by running it on a symbolic stack.

mod access;
mod control;

use std::ops::ControlFlow::{self, Continue};

use relic_ivm::internal::{Decoded, Op};

use super::Job;
use super::stack::Stack;
use super::statement::{Body, Exit, Item, Statement, add_to_offset};
use crate::guest::{access_size, arithmetic};
use crate::ir::{Binary, Value};
use crate::layout::SPILL_SLOTS;
use crate::runtime::Request;

/// A safe bound on the values that one instruction adds. A remainder by a constant adds about
/// twenty.
const MAX_VALUES_PER_INSTRUCTION: usize = 128;

/// The hard limit on a trace's instructions. After `length` of them, a trace normally ends at the
/// next store or block boundary, where no address is half computed.
pub fn max_instructions(length: usize) -> usize {
    2 * length
}

struct Translator<'a> {
    job: &'a Job<'a>,
    stack: &'a mut Stack,
    body: &'a mut Body,
    pc: u64,
    /// The stack pointer, as an offset from that at the head.
    offset: i32,
    /// The steps since the head or the last call.
    steps: u32,
    /// The start of the contiguous guest code that is being read.
    segment_start: u64,
    /// The pointers that have been checked to lie below the stack zone, and above all code. A call
    /// clears both, since either limit can move before it returns.
    below_stack: Vec<Item>,
    past_code: Vec<Item>,
}

/// Fills in `body`. Returns `None` if the trace would be empty.
pub fn translate(job: &Job, stack: &mut Stack, body: &mut Body) -> Option<()> {
    body.clear();
    stack.forget_from(i32::MIN);
    let (pc, below_stack, past_code) = (job.head, Vec::new(), Vec::new());
    let mut translator = Translator {
        job,
        stack,
        body,
        pc,
        offset: 0,
        steps: 0,
        segment_start: pc,
        below_stack,
        past_code,
    };
    let mut flow = translator.start();
    while flow.is_continue() {
        flow = translator.step();
    }
    (body.instructions > 0).then_some(())
}

impl Translator<'_> {
    #[inline]
    fn step(&mut self) -> ControlFlow<()> {
        let is_full = self.body.instructions >= max_instructions(self.job.length)
            || self.body.values.len() + MAX_VALUES_PER_INSTRUCTION > SPILL_SLOTS;
        let guest = self.job.guest;
        let decoded = guest.decode(self.pc).filter(|it| guest.can_compile(it.op, self.offset));
        let Some(decoded @ Decoded { op, immediate, next }) = decoded.filter(|_| !is_full) else {
            return self.end_at(self.pc);
        };
        let site = std::mem::replace(&mut self.pc, next);
        self.body.instructions += 1;
        self.steps += 1;
        let result = match op {
            Op::GetPc => Item::Const(next),
            Op::GetSp => Item::Stack(self.offset),
            Op::Push0 | Op::Push1 | Op::Push2 | Op::Push4 | Op::Push8 => Item::Const(immediate),
            Op::Nop => return Continue(()),
            Op::Jump => return self.jump(site),
            Op::JumpZero | Op::JumpForward | Op::JumpBack => return self.branch(site, decoded),
            Op::SetSp => return self.set_sp(),
            Op::Not => {
                let x = self.pop();
                self.binary(Binary::Xor, x, Item::Const(u64::MAX))
            }
            Op::Pow2 => {
                let x = self.pop();
                self.binary(Binary::Shl, Item::Const(1), x)
            }
            Op::Extend1 => self.set_high_bits(8),
            Op::Extend2 => self.set_high_bits(16),
            Op::Extend4 => self.set_high_bits(32),
            _ if let Some(op) = arithmetic(op) => {
                let (y, x) = (self.pop(), self.pop());
                self.binary(op, x, y)
            }
            _ => match (access_size(op), op.row().pushes) {
                (Some(size), 1) => self.load(site, size),
                (Some(size), _) => {
                    self.store(site, size);
                    return self.end_if_due();
                }
                (None, _) => {
                    self.device(site, op);
                    return Continue(());
                }
            },
        };
        self.push(result);
        Continue(())
    }

    #[inline]
    fn pop(&mut self) -> Item {
        self.offset += 8;
        self.stack.read(self.offset - 8, self.body)
    }

    #[inline]
    fn push(&mut self, item: Item) {
        self.offset -= 8;
        self.stack.write(self.offset, item, self.body);
    }

    fn value(&mut self, item: Item) -> Value {
        item.to_value(&mut self.body.values)
    }

    fn item(&self, value: Value) -> Item {
        Item::of(value, &self.body.values)
    }

    #[inline]
    fn binary(&mut self, op: Binary, x: Item, y: Item) -> Item {
        use Item::{Const, Stack};
        match (op, x, y) {
            (_, Const(x), Const(y)) => Const(op.apply(x, y)),
            (Binary::Add, Stack(at), Const(by)) | (Binary::Add, Const(by), Stack(at))
                if let Some(sum) = add_to_offset(at, by) =>
            {
                Stack(sum)
            }
            _ => {
                let (x, y) = (self.value(x), self.value(y));
                let result = self.body.values.binary(op, x, y);
                self.item(result)
            }
        }
    }

    fn set_high_bits(&mut self, bits: u32) -> Item {
        let x = self.pop();
        let x = self.value(x);
        let result = self.body.values.set_high_bits(bits, x);
        self.item(result)
    }

    /// An exit to before the instruction at `site`, when the stack pointer was at `offset`.
    fn exit_before(&mut self, site: u64, offset: i32) -> Exit {
        let dirty = self.stack.list_dirty(|_| true, self.body);
        Exit { pc: site, offset, steps: self.steps - 1, dirty }
    }

    /// Writes back and forgets every word, before other code works on the stack.
    fn flush_stack(&mut self) {
        self.stack.write_back(|_| true, self.body);
        self.stack.forget_from(i32::MIN);
    }

    /// Devices are slow anyway, so the helper has the reference interpreter take the step.
    fn device(&mut self, site: u64, op: Op) {
        self.flush_stack();
        let exit = self.exit_before(site, self.offset);
        self.body.statements.push(Statement::Helper { request: Request::Interpret, exit });
        let top = self.offset + 8 * i32::from(op.row().pops);
        let after = top - 8 * i32::from(op.row().pushes);
        self.body.note_stack_used(self.offset.min(after)..top);
        self.offset = after;
    }
}
