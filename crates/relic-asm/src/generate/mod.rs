//! Selects instructions for a folded program, and produces a [`Draft`] of its bytes.
//!
//! This module walks the statements and expressions. `idioms` expresses the language's instructions
//! in the machine's, `emitter` applies peephole rewrites to the result, and `encoder` turns it into
//! bytes. `start_up` generates the code that runs before the first statement.

pub mod draft;
mod emitter;
pub mod encoder;
mod idioms;
mod start_up;

use relic_ivm::internal::Op;

use self::draft::{Draft, Fixup, FixupKind, Fragment, Position, Target};
use self::emitter::{Emitter, Item};
use crate::fold::Facts;
use crate::operator::{Operator, Order, Sign};
use crate::syntax::{Program, Statement, Term, TermId};
use crate::vocabulary::Action;

pub fn generate(program: &Program, facts: &[Facts], has_start_up: bool) -> Draft {
    let generator = Generator { program, facts };
    let mut out = Emitter::new(program.isa, program.data_label(program.data.len()));
    let end = out.new_label();
    if has_start_up {
        generator.start_up(&mut out, end);
    }
    for &(statement, span) in &program.statements {
        out.origin = Some(span);
        generator.statement(&mut out, statement);
        if program.verbatim {
            out.flush();
        }
    }
    out.origin = None;
    if has_start_up && can_run_off_the_end(program) {
        out.op(Op::Exit);
    }
    out.place(end);
    out.finish()
}

/// Whether control may pass the last statement. An `exit` is needed then, because the program's
/// argument follows it in memory and must not be run as code.
fn can_run_off_the_end(program: &Program) -> bool {
    use Action::{Exit, Jump, Return};
    !matches!(program.statements.last(), Some((Statement::Instruction(Exit | Jump | Return, _), _)))
}

struct Generator<'a> {
    program: &'a Program,
    facts: &'a [Facts],
}

impl Generator<'_> {
    fn statement(&self, out: &mut Emitter, statement: Statement) {
        match statement {
            Statement::Label(name) => out.place_and_shorten(name),
            Statement::Instruction(action, operands) => match (action, self.program.list(operands))
            {
                (Action::Call, &[target]) => out.call(|out| self.push(out, target, 1)),
                (_, operands) => {
                    (0..).zip(operands).for_each(|(depth, &id)| self.push(out, id, depth));
                    out.act(action);
                }
            },
            Statement::Native(op, immediate) => self.native(out.flush(), op, immediate),
            Statement::Data(data) | Statement::Space(data, _) => self.data(out, data),
        }
    }

    /// Emits code that pushes a term's value. `depth` is the number of words that the statement has
    /// pushed so far, by which references to the stack must be adjusted.
    fn push(&self, out: &mut Emitter, id: TermId, depth: u64) {
        match (self.program.term(id), self.facts[id].base_coefficient) {
            (Term::Name(_), _) => unreachable!("folding replaces every name"),
            (Term::Number(value), _) => _ = out.number(value),
            (Term::Address(label, offset), _) => _ = out.address(label, offset),
            (Term::Stack(offset), _) => out.emit(Item::Stack(offset.wrapping_add(8 * depth))),
            (Term::Apply(..), Some(0)) => out.emit(Item::Fragment(Fragment::Number(id))),
            (Term::Apply(..), Some(1)) => {
                out.emit(Item::Fragment(Fragment::Address(Target::Term(id))))
            }
            (Term::Apply(operator, operands), _) => match (operator, self.program.list(operands)) {
                (Operator::Compare(order, sign), &[x, y]) if self.can_reorder(id, y) => {
                    self.comparison(out, order, sign, [x, y], depth);
                }
                (_, operands) if operator.identity().is_some() => {
                    self.push(out, operands[0], depth);
                    for &operand in &operands[1..] {
                        self.push(out, operand, depth + 1);
                        out.compute(operator);
                    }
                }
                (_, operands) => {
                    (depth..).zip(operands).for_each(|(depth, &id)| self.push(out, id, depth));
                    out.compute(operator);
                }
            },
        }
    }

    /// Whether to use [`comparison`](Self::comparison), which may swap the operands. Reading input
    /// must stay in order, and a comparison with a number on the right has a shorter idiom.
    fn can_reorder(&self, comparison: TermId, right: TermId) -> bool {
        !self.facts[comparison].reads_input && !matches!(self.program.term(right), Term::Number(_))
    }

    /// Pushes the operands in the order in which a single `lt` compares them, which saves copying
    /// one of them on the stack.
    fn comparison(
        &self,
        out: &mut Emitter,
        order: Order,
        sign: Sign,
        sides: [TermId; 2],
        depth: u64,
    ) {
        let [x, y] = sides;
        let sides = if matches!(order, Order::Less | Order::AtLeast) { [x, y] } else { [y, x] };
        for (depth, side) in (depth..).zip(sides) {
            self.push(out, side, depth);
            if sign == Sign::Signed {
                out.flip_sign();
            }
        }
        out.op(Op::Lt);
        if matches!(order, Order::AtMost | Order::AtLeast) {
            out.op(Op::Not);
        }
    }

    fn native(&self, draft: &mut Draft, op: Op, immediate: Option<TermId>) {
        draft.fixed.op(op);
        if let Some(value) = immediate {
            let is_address = self.facts[value].base_coefficient == Some(1);
            let kind = if is_address { FixupKind::Distance(op) } else { FixupKind::Immediate(op) };
            draft.fixups.push(Fixup { at: draft.end(), value, kind });
            draft.fixed.bytes.extend(std::iter::repeat_n(0, op.row().immediate.into()));
        }
    }

    fn data(&self, out: &mut Emitter, index: usize) {
        let data = &self.program.data[index];
        out.place(self.program.data_label(index));
        let draft = out.flush();
        let start = draft.end();
        let mut values = data.bytes.clone();
        for &(offset, value) in &data.expressions {
            if let Term::Number(number) = self.program.term(value) {
                let width = usize::from(data.width);
                values[offset..][..width].copy_from_slice(&number.to_le_bytes()[..width]);
            } else if self.facts[value].base_coefficient == Some(0) {
                draft.fixups.extend(self.repeated(index, offset).map(|offset| {
                    let at = Position { bytes: start.bytes + offset, ..start };
                    Fixup { at, value, kind: FixupKind::Data(data.width) }
                }));
            }
        }
        draft.fixed.bytes.extend(values.repeat(self.repeat_count(index)));
    }

    fn repeat_count(&self, data: usize) -> usize {
        self.program.repeat_count(&self.program.data[data]).unwrap_or(0) as usize
    }

    /// For the value at `offset` in some data, its offset in each repetition.
    fn repeated(&self, data: usize, offset: usize) -> impl Iterator<Item = usize> {
        let length = self.program.data[data].bytes.len();
        (0..self.repeat_count(data)).map(move |repetition| repetition * length + offset)
    }
}
