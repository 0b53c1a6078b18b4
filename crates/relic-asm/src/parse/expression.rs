//! Reads expressions.

use super::Parser;
use crate::files::{Problem, Span};
use crate::limits::{MAX_DEPTH, MAX_PROGRAM_TERMS};
use crate::operator::Operator;
use crate::suggest::did_you_mean;
use crate::syntax::{Operands, Term, TermId};
use crate::vocabulary::heads;

impl Parser<'_> {
    /// The operand of the statement that begins with `owner`.
    pub(super) fn operand(&mut self, owner: Span) -> Result<TermId, Problem> {
        if self.at_statement_or_end() {
            return Err(Problem::new(owner, "an operand is missing after this"));
        }
        self.expression(1)
    }

    /// Whether what comes next cannot be an operand, because it begins something else.
    pub(super) fn at_statement_or_end(&self) -> bool {
        let mut ahead = self.scanner.clone();
        match ahead.name() {
            Some(_) => matches!(ahead.peek(), Some(b':' | b'=' | b'!' | b'[' | b'*')),
            None => ahead.peek().is_none(),
        }
    }

    /// Takes an opening bracket.
    pub(super) fn opens(&mut self) -> Span {
        self.open_brackets += 1;
        self.scanner.advance(1)
    }

    /// Takes the `closer` of the bracket at `opener`, if it comes next.
    pub(super) fn closes(&mut self, opener: Span, closer: u8) -> Result<bool, Problem> {
        if self.at_statement_or_end() {
            let help = format!("add a `{}`", char::from(closer));
            return Err(Problem::new(opener, "this bracket is never closed").help(help));
        }
        let closes = self.scanner.take(closer);
        self.open_brackets -= usize::from(closes);
        Ok(closes)
    }

    /// The expressions from here to the `closer` of the bracket at `opener`.
    pub(super) fn list(
        &mut self,
        opener: Span,
        closer: u8,
        depth: u16,
    ) -> Result<Operands, Problem> {
        let first = self.open_lists.len();
        while !self.closes(opener, closer)? {
            let term = self.expression(depth)?;
            self.open_lists.push(term);
        }
        Ok(self.program.add_list(self.open_lists.drain(first..)))
    }

    pub(super) fn expression(&mut self, depth: u16) -> Result<TermId, Problem> {
        self.check_room(depth)?;
        let start = self.scanner.position();
        let term = match self.scanner.peek() {
            Some(b'0'..=b'9') => Term::Number(self.scanner.number()?),
            Some(b'(') => self.application(depth)?,
            Some(sign @ (b'-' | b'~' | b'&' | b'$')) => {
                self.scanner.advance(1);
                let operand = self.expression(depth + 1)?;
                self.prefixed(sign, operand, self.scanner.since(start))
            }
            _ => match self.scanner.name() {
                Some((name, span)) => Term::Name(self.mention(name, span)),
                None => return Err(self.no_expression()),
            },
        };
        Ok(self.program.add_term(term, self.scanner.since(start)))
    }

    pub(super) fn check_room(&mut self, depth: u16) -> Result<(), Problem> {
        if depth > MAX_DEPTH {
            let message = format!("an expression may be nested {MAX_DEPTH} levels deep");
            return Err(Problem::new(self.scanner.here(), message));
        }
        if (self.program.terms.len() + self.program.statements.len()) as u64 > MAX_PROGRAM_TERMS {
            let here = self.scanner.here();
            self.scanner.skip_file();
            return Err(crate::fold::too_many_terms(here));
        }
        Ok(())
    }

    /// Folds a plain number at once, since compilers write little else.
    fn prefixed(&mut self, sign: u8, operand: TermId, span: Span) -> Term {
        let term = match (sign, self.program.term(operand)) {
            (_, Term::Number(number)) => {
                self.program.terms.pop();
                match sign {
                    b'-' => Term::Number(number.wrapping_neg()),
                    b'~' => Term::Number(!number),
                    _ => Term::Stack(number.wrapping_mul(8)),
                }
            }
            (b'-', _) => self.apply(Operator::Neg, &[operand]),
            (b'~', _) => self.apply(Operator::Not, &[operand]),
            _ => {
                let word = self.program.add_term(Term::Number(8), span);
                let offset = self.apply(Operator::Mult, &[operand, word]);
                let parts = [Term::Stack(0), offset].map(|part| self.program.add_term(part, span));
                self.apply(Operator::Add, &parts)
            }
        };
        if sign != b'$' {
            return term;
        }
        let address = self.program.add_term(term, span);
        self.apply(Operator::Load(8), &[address])
    }

    fn apply(&mut self, operator: Operator, operands: &[TermId]) -> Term {
        Term::Apply(operator, self.program.add_list(operands.iter().copied()))
    }

    fn application(&mut self, depth: u16) -> Result<Term, Problem> {
        let opener = self.opens();
        let (word, rest) = (self.scanner.word(), self.scanner.rest());
        let is_next =
            |head: &str| if word.is_empty() { rest.starts_with(head) } else { head == word };
        let Some((head, operator)) = heads().find(|(head, _)| is_next(head)) else {
            return Err(self.no_operator());
        };
        let head_span = self.scanner.advance(head.len());
        let operands = self.list(opener, b')', depth + 1)?;
        let (wanted, found) = (operator.arity(), self.program.list(operands).len());
        if operator.identity().is_none() && found != wanted {
            let message = format!("`{head}` takes {}, not {found}", super::operands_text(wanted));
            return Err(Problem::new(head_span, message));
        }
        Ok(Term::Apply(operator, operands))
    }

    fn no_operator(&self) -> Problem {
        let help = match self.scanner.peek() {
            Some(b'-') => "to subtract, add the negative: (+ a -b)".to_owned(),
            Some(b'<' | b'>' | b'/' | b'%') => {
                "end it with u for unsigned or s for signed, as in (<u a b)".to_owned()
            }
            _ => did_you_mean(self.scanner.word(), heads().map(|(head, _)| head))
                .unwrap_or_else(|| "the operator comes first, as in (+ a 1)".to_owned()),
        };
        Problem::new(self.scanner.here(), "expected an operator").help(help)
    }

    fn no_expression(&self) -> Problem {
        let help = match self.scanner.peek() {
            Some(b',') => Some("only spaces stand between values"),
            Some(b'"' | b'\'') => Some("write each character as its number, such as 65 for A"),
            _ => None,
        };
        Problem::new(self.scanner.here(), "expected a number, a name or an expression")
            .maybe_help(help.map(str::to_owned))
    }
}
