//! Refuses what cannot be assembled or would exceed a limit, before any code is generated.

use relic_ivm::internal::Op;
use relic_ivm::{Isa, MAX_MEMORY};

use crate::errors::{Errors, Problem, too_many_terms};
use crate::files::Span;
use crate::fold::Facts;
use crate::limits::{MAX_PROGRAM_BYTES, MAX_PROGRAM_TERMS, too_many_bytes};
use crate::operator::Operator;
use crate::syntax::{Data, Program, Statement, Term, TermId};
use crate::vocabulary::Action;

/// The terms that the start-up code needs to fill in one value of data: the value, its address and
/// a store.
const TERMS_PER_STORE: u64 = 3;

pub fn validate(program: &Program, facts: &[Facts], has_start_up: bool, errors: &mut Errors) {
    let mut validator = Validator { program, facts, has_start_up, terms: 0, bytes: 0 };
    if let Some(entry) = program.entry {
        validator.entry(entry).unwrap_or_else(|problem| errors.add(problem));
    }
    for &(statement, span) in &program.statements {
        validator.statement(statement, span).unwrap_or_else(|problem| errors.add(problem));
        if validator.bytes > MAX_PROGRAM_BYTES {
            let help = "`space` sets memory aside without making the binary larger";
            return errors.add(Problem::new(span, too_many_bytes()).help(help));
        }
        if validator.terms > MAX_PROGRAM_TERMS {
            return errors.add(too_many_terms(span));
        }
    }
}

struct Validator<'a> {
    program: &'a Program,
    facts: &'a [Facts],
    has_start_up: bool,
    /// How many statements and terms the generator will have to process, so far.
    terms: u64,
    /// The bytes of data so far. The size of the code is not known until the layout.
    bytes: u64,
}

impl Validator<'_> {
    fn statement(&mut self, statement: Statement, span: Span) -> Result<(), Problem> {
        self.terms += 1;
        match statement {
            Statement::Label(_) | Statement::Native(_, None) => Ok(()),
            Statement::Instruction(action, operands) => {
                if action == Action::Compute(Operator::ReadChar) {
                    self.can_read(span)?;
                }
                self.program.list(operands).iter().try_for_each(|&id| self.count(id, 1))
            }
            Statement::Native(op, Some(id)) => self.immediate(op, id),
            Statement::Data(data) => self.data(&self.program.data[data]),
            Statement::Space(_, size) => match self.program.term(size) {
                Term::Number(bytes) if bytes > MAX_MEMORY => {
                    let max_gib = MAX_MEMORY >> 30;
                    Err(self.problem(size, &format!("a space has from 0 bytes to {max_gib} GiB")))
                }
                _ => self.at_start_up(size, 1),
            },
        }
    }

    fn entry(&self, id: TermId) -> Result<(), Problem> {
        match self.facts[id].base_coefficient {
            _ if !self.has_start_up => Err(self.problem(id, "an entry point needs start-up code")),
            Some(1) => Ok(()),
            _ => Err(self.problem(id, "the entry point must be a label")),
        }
    }

    fn immediate(&mut self, op: Op, id: TermId) -> Result<(), Problem> {
        let is_jump = matches!(op, Op::JumpZero | Op::JumpForward | Op::JumpBack);
        match self.facts[id].base_coefficient {
            Some(0) => self.count(id, 1),
            Some(1) if is_jump => self.count(id, 1),
            _ => Err(self.problem(id, "this value is not known before the run").help("use push!")),
        }
    }

    fn data(&mut self, data: &Data) -> Result<(), Problem> {
        let repeat_count = match (self.program.repeat_count(data), data.repeat) {
            (None, Some(id)) => return Err(self.problem(id, "a repetition must be a constant")),
            (repeat_count, _) => repeat_count.unwrap_or(1),
        };
        self.bytes =
            self.bytes.saturating_add(repeat_count.saturating_mul(data.bytes.len() as u64));
        data.expressions.iter().try_for_each(|&(_, id)| match self.program.term(id) {
            Term::Number(_) => Ok(()),
            _ if self.facts[id].base_coefficient == Some(0) => self.count(id, repeat_count),
            _ => self.at_start_up(id, repeat_count.saturating_mul(TERMS_PER_STORE)),
        })
    }

    /// Checks a term that the start-up code has to compute.
    fn at_start_up(&mut self, id: TermId, times: u64) -> Result<(), Problem> {
        if self.facts[id].sp_coefficient != Some(0) {
            return Err(self.problem(id, "data and spaces cannot depend on the stack"));
        }
        if !self.has_start_up {
            return Err(self.problem(id, "this needs start-up code, and the program has none"));
        }
        self.count(id, times)
    }

    /// Counts `times` uses of a term towards the limit, and checks that this edition can compute
    /// it.
    fn count(&mut self, id: TermId, times: u64) -> Result<(), Problem> {
        let size = match self.program.term(id) {
            Term::Apply(..) => self.facts[id].size,
            _ => 1,
        };
        self.terms = self.terms.saturating_add(times.saturating_mul(size.into()));
        if self.facts[id].reads_input { self.can_read(self.program.span(id)) } else { Ok(()) }
    }

    fn can_read(&self, span: Span) -> Result<(), Problem> {
        match self.program.isa {
            Isa::V2020 => Err(Problem::new(span, "edition 2020 of the iVM has no `read_char`")),
            _ => Ok(()),
        }
    }

    fn problem(&self, id: TermId, message: &str) -> Problem {
        Problem::new(self.program.span(id), message)
    }
}
