//! The records from which the dispatcher restores the state when a trace's guard fails.
//!
//! A guard seldom fails, so the words that are dirty there are described by data, which is smaller
//! and quicker to make than code. Each word is a short postfix expression over the host's registers
//! and memory. For example, `Operand(rbx), Operand(1), Binary(Add), Word(-8)` stores `rbx + 1` at
//! `frame - 8`.

use std::ops::Range;

use relic_ivm::internal::State;

use super::registers::Registers;
use super::statement::{Body, Exit, Item};
use crate::host::{Host, Slot, Source};
use crate::ir::{Binary, Node, sign_extended};
use crate::layout::Shared;

#[derive(Clone, Copy)]
enum Term {
    Operand(Source),
    Binary(Binary),
    Extend(u32),
    /// Pops a value and two results, and pushes the result for the value's sign.
    BySign,
    /// Pops the finished value of the word at this offset from `frame`.
    Word(i32),
}

struct Guard {
    pc: u64,
    /// The guest's stack pointer, as an offset from the host's `frame`.
    offset: i32,
    steps: u32,
    terms: Range<u32>,
}

/// The records of the guards of all traces.
#[derive(Default)]
pub struct Guards {
    guards: Vec<Guard>,
    terms: Vec<Term>,
}

impl Guards {
    pub fn bytes(&self) -> usize {
        size_of_val(&self.guards[..]) + size_of_val(&self.terms[..])
    }

    /// Adds the record for `exit`, and returns its number.
    pub(super) fn add<H: Host>(&mut self, exit: &Exit, body: &Body, registers: &Registers) -> u32 {
        let start = self.terms.len() as u32;
        for write in body.missing_at(exit) {
            self.describe::<H>(write.item, body, registers);
            self.terms.push(Term::Word(write.offset - registers.frame));
        }
        let (offset, terms) = (exit.offset - registers.frame, start..self.terms.len() as u32);
        self.guards.push(Guard { pc: exit.pc, offset, steps: exit.steps, terms });
        self.guards.len() as u32 - 1
    }

    /// Appends the postfix expression for `item`.
    fn describe<H: Host>(&mut self, item: Item, body: &Body, registers: &Registers) {
        let value = match (registers.find::<H>(item), item) {
            (Some(source), _) => return self.terms.push(Term::Operand(source)),
            (None, Item::Value(value)) => value,
            _ => unreachable!("constants and stack addresses are always at hand"),
        };
        let (operands, count) = body.operands(value);
        operands[..count].iter().for_each(|&it| self.describe::<H>(it, body, registers));
        match body.values.node(value) {
            Node::Binary(op, ..) => self.terms.push(Term::Binary(op)),
            Node::Extend(bits, _) => self.terms.push(Term::Extend(bits)),
            Node::BySign(_, plus, minus) => {
                self.terms.extend([plus, minus].map(|it| Term::Operand(Source::Const(it))));
                self.terms.push(Term::BySign);
            }
            node => unreachable!("the schedule keeps {node:?} at hand"),
        }
    }

    /// Restores `state` to just before the instruction whose guard has failed. `frame` is the
    /// host's register of that name, as a guest address. Returns the steps that were taken but not
    /// yet subtracted from the fuel.
    pub fn restore_state(
        &self,
        number: u64,
        frame: u64,
        shared: &Shared,
        state: &mut State,
    ) -> u32 {
        let guard = &self.guards[number as usize];
        let address = |offset: i32| frame.wrapping_add_signed(offset.into());
        let (mut operands, mut words) = (Vec::new(), Vec::new());
        for &term in &self.terms[guard.terms.start as usize..guard.terms.end as usize] {
            let mut pop = || operands.pop().expect("an operand");
            let result = match term {
                Term::Operand(Source::Const(constant)) => constant,
                Term::Operand(Source::StackAddress(offset)) => address(offset),
                Term::Operand(Source::Register(register)) => {
                    shared.registers[usize::from(register.0)]
                }
                Term::Operand(Source::Slot(Slot::Spill(slot))) => shared.spills[slot as usize],
                Term::Operand(Source::Slot(Slot::Stack(offset))) => {
                    let bytes = state.memory[address(offset) as usize..].first_chunk();
                    u64::from_le_bytes(*bytes.expect("a word of the stack zone"))
                }
                Term::Binary(op) => {
                    let (y, x) = (pop(), pop());
                    op.apply(x, y)
                }
                Term::Extend(bits) => sign_extended(bits, pop()),
                Term::BySign => {
                    let (minus, plus, x) = (pop(), pop(), pop());
                    if (x as i64) < 0 { minus } else { plus }
                }
                Term::Word(offset) => {
                    words.push((address(offset) as usize, pop()));
                    continue;
                }
            };
            operands.push(result);
        }
        // An expression may read a word that another replaces, so none is written until now.
        for (address, word) in words {
            state.memory[address..][..8].copy_from_slice(&word.to_le_bytes());
        }
        (state.pc, state.sp) = (guard.pc, address(guard.offset));
        guard.steps
    }
}
