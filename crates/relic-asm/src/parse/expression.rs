//! Reads expressions.

use super::Parser;
use crate::errors::{Problem, too_many_terms};
use crate::files::Span;
use crate::limits::{MAX_DEPTH, MAX_PROGRAM_TERMS, too_deep};
use crate::operator::Operator;
use crate::suggest::did_you_mean;
use crate::syntax::{Operands, Term, TermId};
use crate::vocabulary::expression_operators;

impl Parser<'_> {
    /// The operand of the statement that begins with `owner`.
    pub(super) fn operand(&mut self, owner: Span) -> Result<TermId, Problem> {
        if self.at_statement_or_end() {
            return Err(Problem::new(owner, "an operand is missing after this"));
        }
        self.expression(1)
    }

    /// Whether the file ends here or a new statement clearly begins, so that no operand can follow.
    pub(super) fn at_statement_or_end(&self) -> bool {
        let mut ahead = self.scanner.clone();
        match ahead.name() {
            Some(_) => matches!(ahead.peek(), Some(b':' | b'=' | b'!' | b'[' | b'*')),
            None => ahead.peek().is_none(),
        }
    }

    /// Consumes an opening bracket.
    pub(super) fn take_opener(&mut self) -> Span {
        self.open_brackets += 1;
        self.scanner.advance(1)
    }

    /// Consumes `closer` if it comes next, and says whether it did. Fails if the bracket at
    /// `opener` can no longer be closed.
    pub(super) fn take_closer(&mut self, opener: Span, closer: u8) -> Result<bool, Problem> {
        if self.at_statement_or_end() {
            let help = format!("add a `{}`", char::from(closer));
            return Err(Problem::new(opener, "this bracket is never closed").help(help));
        }
        let is_closed = self.scanner.take(closer);
        self.open_brackets -= usize::from(is_closed);
        Ok(is_closed)
    }

    /// The expressions from here to the `closer` of the bracket at `opener`.
    pub(super) fn list(
        &mut self,
        opener: Span,
        closer: u8,
        depth: u16,
    ) -> Result<Operands, Problem> {
        let first = self.open_lists.len();
        while !self.take_closer(opener, closer)? {
            let term = self.expression(depth)?;
            self.open_lists.push(term);
        }
        Ok(self.program.add_list(self.open_lists.drain(first..)))
    }

    pub(super) fn expression(&mut self, depth: u16) -> Result<TermId, Problem> {
        self.check_limits(depth)?;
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

    /// Fails if `depth` or the size of the program exceeds its limit.
    pub(super) fn check_limits(&mut self, depth: u16) -> Result<(), Problem> {
        if depth > MAX_DEPTH {
            return Err(Problem::new(self.scanner.here(), too_deep()));
        }
        if (self.program.terms.len() + self.program.statements.len()) as u64 > MAX_PROGRAM_TERMS {
            let here = self.scanner.here();
            self.scanner.skip_file();
            return Err(too_many_terms(here));
        }
        Ok(())
    }

    /// Applies one of the prefixes `-`, `~`, `&` and `$`. A literal operand is folded at once,
    /// because that is nearly all that compilers write.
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

    /// Reads an operator and its operands in brackets, such as `(+ a 1)`.
    fn application(&mut self, depth: u16) -> Result<Term, Problem> {
        let opener = self.take_opener();
        let (word, rest) = (self.scanner.word(), self.scanner.rest());
        let is_next =
            |symbol: &str| if word.is_empty() { rest.starts_with(symbol) } else { symbol == word };
        let Some((symbol, operator)) = expression_operators().find(|(symbol, _)| is_next(symbol))
        else {
            return Err(self.no_operator());
        };
        let symbol_span = self.scanner.advance(symbol.len());
        let operands = self.list(opener, b')', depth + 1)?;
        let (wanted, found) = (operator.arity(), self.program.list(operands).len());
        if operator.identity().is_none() && found != wanted {
            let message = format!("`{symbol}` takes {}, not {found}", super::operands_text(wanted));
            return Err(Problem::new(symbol_span, message));
        }
        Ok(Term::Apply(operator, operands))
    }

    fn no_operator(&self) -> Problem {
        let help = match self.scanner.peek() {
            Some(b'-') => "to subtract, add the negative: (+ a -b)".to_owned(),
            Some(b'<' | b'>' | b'/' | b'%') => {
                "end it with u for unsigned or s for signed, as in (<u a b)".to_owned()
            }
            _ => {
                did_you_mean(self.scanner.word(), expression_operators().map(|(symbol, _)| symbol))
                    .unwrap_or_else(|| "the operator comes first, as in (+ a 1)".to_owned())
            }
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
