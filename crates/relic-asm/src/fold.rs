//! Replaces names with what they stand for, and works out all that is known before the run.
//!
//! Terms are rewritten in place and share their operands, so an abbreviation is folded once however
//! often it is used. Nothing here recurses over a user's chain of abbreviations.

use std::ops::Range;

use crate::files::{Errors, Files, Problem, Span};
use crate::limits::{MAX_DEPTH, MAX_EXPRESSION_TERMS, MAX_PROGRAM_TERMS};
use crate::operator::Operator;
use crate::syntax::{Meaning, NameId, Operands, Program, Term, TermId};

/// What folding has learnt about a term.
#[derive(Clone, Copy, Debug, Default)]
pub struct Facts {
    /// If the layout settles its value but for a multiple of the address at which the program is
    /// loaded: that multiple. So 0 is a number, such as the distance of two labels, and 1 an
    /// address.
    pub base: Option<u64>,
    /// Its size and depth with the abbreviations written out. No size means not yet folded.
    pub size: u32,
    depth: u16,
    /// The multiple of the stack pointer in its value, if that is all the stack has to do with it.
    pub stack: Option<u64>,
    pub uses_address: bool,
    pub reads_input: bool,
}

const NUMBER: Facts = Facts {
    base: Some(0),
    size: 1,
    depth: 1,
    stack: Some(0),
    uses_address: false,
    reads_input: false,
};

pub fn too_many_terms(span: Span) -> Problem {
    let message = format!("a program may have {MAX_PROGRAM_TERMS} statements and terms");
    Problem::new(span, message).help("abbreviations and repeated expressions count each time")
}

/// Folds every term, and gives the facts of each.
pub fn fold(files: &Files, program: &mut Program, errors: &mut Errors) -> Vec<Facts> {
    let facts = vec![Facts::default(); program.terms.len()];
    let open = vec![false; program.names.len()];
    let mut folder = Folder { files, program, errors, facts, open };
    for name in 0..folder.program.names.len() {
        folder.abbreviation(name);
    }
    for id in 0..folder.program.terms.len() {
        if folder.facts[id].size == 0 {
            folder.term(id);
        }
    }
    folder.facts
}

struct Folder<'a> {
    files: &'a Files<'a>,
    program: &'a mut Program,
    errors: &'a mut Errors,
    facts: Vec<Facts>,
    /// The abbreviations that wait for others to be folded.
    open: Vec<bool>,
}

impl Folder<'_> {
    /// The terms of `name`, if it is an abbreviation that is still to be folded.
    fn unfolded(&self, name: NameId) -> Option<Range<TermId>> {
        match &self.program.names[name].meaning {
            Meaning::Abbreviation(terms) if self.facts[terms.end - 1].size == 0 => {
                Some(terms.clone())
            }
            _ => None,
        }
    }

    /// Folds an abbreviation, and first all that it uses.
    fn abbreviation(&mut self, name: NameId) {
        let mut waiting = Vec::from_iter(self.unfolded(name).map(|terms| (name, terms)));
        while let Some((name, terms)) = waiting.last_mut() {
            self.open[*name] = terms.start < terms.end;
            let Some(id) = terms.clone().next() else {
                waiting.pop();
                continue;
            };
            if let Term::Name(used) = self.program.term(id)
                && let Some(needed) = self.unfolded(used)
            {
                if self.open[used] {
                    self.refuse_cycle(id, used, &waiting);
                } else {
                    waiting.push((used, needed));
                }
                continue;
            }
            terms.start += 1;
            self.term(id);
        }
    }

    fn refuse_cycle(&mut self, id: TermId, used: NameId, waiting: &[(NameId, Range<TermId>)]) {
        const SHOWN: usize = 8;
        self.program.terms[id].0 = Term::Number(0);
        if self.errors.is_full() {
            return;
        }
        let text = |name: NameId| self.files.text(self.program.names[name].span);
        let cycle = waiting.iter().map(|(name, _)| *name).skip_while(|&name| name != used);
        let mut names: Vec<_> = cycle.take(SHOWN + 1).map(text).collect();
        names.iter_mut().skip(SHOWN).for_each(|rest| *rest = "...");
        let message = format!("`{}` is defined in terms of itself", text(used));
        let help = format!("the cycle is {} -> {}", names.join(" -> "), text(used));
        self.errors.add(Problem::new(self.program.span(id), message).help(help));
    }

    /// Folds a term whose operands and abbreviations are folded.
    fn term(&mut self, id: TermId) {
        let address = Facts { base: Some(1), uses_address: true, ..NUMBER };
        let (term, facts) = match self.program.term(id) {
            Term::Name(name) => match &self.program.names[name].meaning {
                Meaning::Label => (Term::Address(name, 0), address),
                Meaning::Abbreviation(terms) => {
                    (self.program.term(terms.end - 1), self.facts[terms.end - 1])
                }
                // Linking has reported these.
                Meaning::Unknown | Meaning::Import(_) => (Term::Number(0), NUMBER),
            },
            term @ Term::Number(_) => (term, NUMBER),
            term @ Term::Address(..) => (term, address),
            term @ Term::Stack(_) => (term, Facts { base: None, stack: Some(1), ..NUMBER }),
            Term::Apply(operator, operands) => self.application(operator, operands, id),
        };
        let excess = if facts.size > MAX_EXPRESSION_TERMS {
            Some(format!("an expression may have {MAX_EXPRESSION_TERMS} terms"))
        } else {
            (facts.depth > MAX_DEPTH)
                .then(|| format!("an expression may be nested {MAX_DEPTH} levels deep"))
        };
        (self.program.terms[id].0, self.facts[id]) = match excess {
            None => (term, facts),
            Some(message) => {
                let help = "that counts its abbreviations, written out in full";
                self.errors.add(Problem::new(self.program.span(id), message).help(help));
                (Term::Number(0), NUMBER)
            }
        };
    }

    fn application(&mut self, operator: Operator, operands: Operands, id: TermId) -> (Term, Facts) {
        let needs_run = matches!(operator, Operator::Load(_) | Operator::ReadChar);
        let base = self.multiple(operator, operands, |facts| facts.base).filter(|_| !needs_run);
        let stack = self.multiple(operator, operands, |facts| facts.stack);
        let mut facts = Facts { base, stack, ..NUMBER };
        facts.reads_input = operator == Operator::ReadChar;
        for operand in self.program.list(operands).iter().map(|&operand| self.facts[operand]) {
            facts.size = facts.size.saturating_add(operand.size);
            facts.depth = facts.depth.max(operand.depth + 1);
            facts.uses_address |= operand.uses_address && facts.base != Some(0);
            facts.reads_input |= operand.reads_input;
        }
        match self.simplified(operator, operands) {
            Some(term) => (term, Facts { depth: 1, ..facts }),
            None => (Term::Apply(operator, self.gathered(operator, operands, id)), facts),
        }
    }

    fn number(&self, id: TermId) -> Option<u64> {
        match self.program.term(id) {
            Term::Number(number) => Some(number),
            _ => None,
        }
    }

    /// The multiple of some unknown in a result, given by `of` how much of it each operand holds.
    fn multiple(
        &self,
        operator: Operator,
        operands: Operands,
        of: fn(Facts) -> Option<u64>,
    ) -> Option<u64> {
        let operands = self.program.list(operands);
        let mut each = operands.iter().map(|&id| of(self.facts[id]));
        let unknown = operands.iter().filter(|&&id| self.number(id).is_none()).count();
        match operator {
            Operator::Add => each.try_fold(0, |sum: u64, part| Some(sum.wrapping_add(part?))),
            Operator::Neg | Operator::Not => each.next()?.map(u64::wrapping_neg),
            Operator::Mult if unknown == 1 => operands.iter().try_fold(1, |product: u64, &id| {
                Some(product.wrapping_mul(self.number(id).or(of(self.facts[id]))?))
            }),
            _ => each.all(|part| part == Some(0)).then_some(0),
        }
    }

    /// One term in place of many: the result of numbers, or a place with numbers added.
    fn simplified(&self, operator: Operator, operands: Operands) -> Option<Term> {
        let operands = self.program.list(operands);
        let numbers = || operator.apply(operands.iter().filter_map(|&id| self.number(id)));
        let mut others = operands.iter().filter(|&&id| self.number(id).is_none());
        match (others.next().map(|&id| self.program.term(id)), others.next(), operator) {
            (None, ..) => numbers().map(Term::Number),
            (Some(Term::Address(label, offset)), None, Operator::Add) => {
                Some(Term::Address(label, offset.wrapping_add(numbers()?)))
            }
            (Some(Term::Stack(offset)), None, Operator::Add) => {
                Some(Term::Stack(offset.wrapping_add(numbers()?)))
            }
            _ => None,
        }
    }

    /// Where order is free, joins the operands that the layout settles, and puts them second: there
    /// the emitter can merge a number with the operation, or with the place before it.
    fn gathered(&mut self, operator: Operator, operands: Operands, id: TermId) -> Operands {
        if operator.identity().is_none() {
            return operands;
        }
        let list = self.program.list(operands).iter();
        let (settled, mut rest): (Vec<_>, Vec<_>) =
            list.partition(|&&id| self.facts[id].base.is_some());
        let joined = match settled[..] {
            _ if rest.is_empty() => return operands,
            [] => return operands,
            [only] => only,
            _ => {
                let term = Term::Apply(operator, self.program.add_list(settled));
                let joined = self.program.add_term(term, self.program.span(id));
                self.facts.push(Facts::default());
                self.term(joined);
                joined
            }
        };
        rest.insert(1, joined);
        self.program.add_list(rest)
    }
}
