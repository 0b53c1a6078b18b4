//! From a folded program to a draft of its bytes.

pub mod draft;
mod emitter;
pub mod encoder;
mod idioms;
mod start_up;

use relic_ivm::internal::Op;

use self::draft::{Draft, Mark, Patch, Piece, Role, Target};
use self::emitter::{Emitter, Step};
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
            out.settle();
        }
    }
    out.origin = None;
    if has_start_up && can_run_off_the_end(program) {
        out.op(Op::Exit);
    }
    out.place(end);
    out.finish()
}

/// What follows a program in memory is its argument, which must not be run.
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
            Statement::Native(op, immediate) => self.native(out.settle(), op, immediate),
            Statement::Data(data) | Statement::Space(data, _) => self.data(out, data),
        }
    }

    /// Pushes a term's value, when the statement has pushed `depth` words already.
    fn push(&self, out: &mut Emitter, id: TermId, depth: u64) {
        match (self.program.term(id), self.facts[id].base) {
            (Term::Name(_), _) => unreachable!("folding replaces every name"),
            (Term::Number(value), _) => _ = out.number(value),
            (Term::Address(label, offset), _) => _ = out.address(label, offset),
            (Term::Stack(offset), _) => out.step(Step::Stack(offset.wrapping_add(8 * depth))),
            (Term::Apply(..), Some(0)) => out.step(Step::Piece(Piece::Number(id))),
            (Term::Apply(..), Some(1)) => out.step(Step::Piece(Piece::Address(Target::Term(id)))),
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

    /// A comparison with a number on the right has a shorter idiom of its own.
    fn can_reorder(&self, comparison: TermId, right: TermId) -> bool {
        !self.facts[comparison].reads_input && !matches!(self.program.term(right), Term::Number(_))
    }

    /// Pushes both sides so that one `lt` compares them, and neither need be fetched back.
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
            let is_address = self.facts[value].base == Some(1);
            let role = if is_address { Role::Distance(op) } else { Role::Immediate(op) };
            draft.patches.push(Patch { at: draft.end(), value, role });
            draft.fixed.bytes.extend(std::iter::repeat_n(0, op.row().immediate.into()));
        }
    }

    fn data(&self, out: &mut Emitter, index: usize) {
        let data = &self.program.data[index];
        out.place(self.program.data_label(index));
        let draft = out.settle();
        let start = draft.end();
        let mut round = data.bytes.clone();
        for &(offset, value) in &data.holes {
            if let Term::Number(number) = self.program.term(value) {
                let width = usize::from(data.width);
                round[offset..][..width].copy_from_slice(&number.to_le_bytes()[..width]);
            } else if self.facts[value].base == Some(0) {
                draft.patches.extend(self.repeated(index, offset).map(|offset| {
                    let at = Mark { bytes: start.bytes + offset, ..start };
                    Patch { at, value, role: Role::Data(data.width) }
                }));
            }
        }
        draft.fixed.bytes.extend(round.repeat(self.rounds(index)));
    }

    fn rounds(&self, data: usize) -> usize {
        self.program.rounds(&self.program.data[data]).unwrap_or(0) as usize
    }

    /// Where each round of some data has the value that the first has at `offset`.
    fn repeated(&self, data: usize, offset: usize) -> impl Iterator<Item = usize> {
        let length = self.program.data[data].bytes.len();
        (0..self.rounds(data)).map(move |round| round * length + offset)
    }
}
