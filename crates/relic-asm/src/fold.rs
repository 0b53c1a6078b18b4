//! Expands abbreviations and folds constants.
//!
//! Some values are known at once, some when the labels have their addresses, and some only when the
//! program runs. The later stages need to know which, so folding also records [`Facts`] about each
//! term.
//!
//! A binary may be loaded at any address, so the value of a label is an unknown base address plus
//! an offset. Folding tracks the coefficient of that base. In `(+ end -start)` the coefficients 1
//! and -1 cancel, so the layout can compute the value. In `(+ table 8)` the coefficient is 1, so
//! the value is an address. `(& table 7)` is not linear in the base, and is computed at run time.
//!
//! Terms are rewritten in place and share their operands, so an abbreviation is folded once however
//! often it is used. A chain of abbreviations may be of any length, so it is followed with an
//! explicit stack. Afterwards no [`Term::Name`] is left.

use std::ops::Range;

use crate::errors::{Errors, Problem};
use crate::files::Files;
use crate::limits::{MAX_DEPTH, MAX_EXPRESSION_TERMS, too_deep};
use crate::operator::Operator;
use crate::syntax::{Definition, NameId, Operands, Program, Term, TermId};

/// What folding has learnt about a term.
#[derive(Clone, Copy, Debug, Default)]
pub struct Facts {
    /// The coefficient of the base address in the value: 0 for a number, such as the distance
    /// between two labels, and 1 for an address. It is `None` if the layout cannot compute the
    /// rest.
    pub base_coefficient: Option<u64>,
    /// The number of terms, with abbreviations expanded. It is 0 until the term is folded.
    pub size: u32,
    /// The depth of nesting, with abbreviations expanded.
    depth: u16,
    /// The coefficient of the stack pointer in the value, or `None` if the value depends on the
    /// stack in any other way.
    pub sp_coefficient: Option<u64>,
    /// Whether computing it takes the address of a label, other than for a distance.
    pub uses_address: bool,
    /// Whether it contains `read_char`, and so has a side effect.
    pub reads_input: bool,
}

const NUMBER_FACTS: Facts = Facts {
    base_coefficient: Some(0),
    size: 1,
    depth: 1,
    sp_coefficient: Some(0),
    uses_address: false,
    reads_input: false,
};

/// Folds every term. Returns the facts of each, indexed by [`TermId`].
pub fn fold(files: &Files, program: &mut Program, errors: &mut Errors) -> Vec<Facts> {
    let facts = vec![Facts::default(); program.terms.len()];
    let in_progress = vec![false; program.names.len()];
    let mut folder = Folder { files, program, errors, facts, in_progress };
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
    /// For each name, whether it is an abbreviation that is being folded. Meeting one again is a
    /// cycle.
    in_progress: Vec<bool>,
}

impl Folder<'_> {
    /// The terms of `name`, if it is an abbreviation that is still to be folded.
    fn unfolded(&self, name: NameId) -> Option<Range<TermId>> {
        match &self.program.names[name].definition {
            Definition::Abbreviation(terms) if self.facts[terms.end - 1].size == 0 => {
                Some(terms.clone())
            }
            _ => None,
        }
    }

    /// Folds an abbreviation, after all the abbreviations that it uses.
    fn abbreviation(&mut self, name: NameId) {
        let mut waiting = Vec::from_iter(self.unfolded(name).map(|terms| (name, terms)));
        while let Some((name, terms)) = waiting.last_mut() {
            self.in_progress[*name] = terms.start < terms.end;
            let Some(id) = terms.clone().next() else {
                waiting.pop();
                continue;
            };
            if let Term::Name(used) = self.program.term(id)
                && let Some(needed) = self.unfolded(used)
            {
                if self.in_progress[used] {
                    self.report_cycle(id, used, &waiting);
                } else {
                    waiting.push((used, needed));
                }
                continue;
            }
            terms.start += 1;
            self.term(id);
        }
    }

    /// Reports that the term `id` closes a cycle by naming `used`, and breaks the cycle.
    fn report_cycle(&mut self, id: TermId, used: NameId, waiting: &[(NameId, Range<TermId>)]) {
        const MAX_NAMES_SHOWN: usize = 8;
        self.program.terms[id].0 = Term::Number(0);
        if self.errors.is_full() {
            return;
        }
        let text = |name: NameId| self.files.text(self.program.names[name].span);
        let cycle = waiting.iter().map(|(name, _)| *name).skip_while(|&name| name != used);
        let mut names: Vec<_> = cycle.take(MAX_NAMES_SHOWN + 1).map(text).collect();
        names.iter_mut().skip(MAX_NAMES_SHOWN).for_each(|rest| *rest = "...");
        let message = format!("`{}` is defined in terms of itself", text(used));
        let help = format!("the cycle is {} -> {}", names.join(" -> "), text(used));
        self.errors.add(Problem::new(self.program.span(id), message).help(help));
    }

    /// Folds a term whose operands and abbreviations are folded.
    fn term(&mut self, id: TermId) {
        let address = Facts { base_coefficient: Some(1), uses_address: true, ..NUMBER_FACTS };
        let (term, facts) = match self.program.term(id) {
            Term::Name(name) => match &self.program.names[name].definition {
                Definition::Label => (Term::Address(name, 0), address),
                Definition::Abbreviation(terms) => {
                    (self.program.term(terms.end - 1), self.facts[terms.end - 1])
                }
                // Linking has reported these.
                Definition::Unknown | Definition::Import(_) => (Term::Number(0), NUMBER_FACTS),
            },
            term @ Term::Number(_) => (term, NUMBER_FACTS),
            term @ Term::Address(..) => (term, address),
            term @ Term::Stack(_) => {
                (term, Facts { base_coefficient: None, sp_coefficient: Some(1), ..NUMBER_FACTS })
            }
            Term::Apply(operator, operands) => self.application(operator, operands, id),
        };
        let excess = if facts.size > MAX_EXPRESSION_TERMS {
            Some(format!("an expression may have {MAX_EXPRESSION_TERMS} terms"))
        } else {
            (facts.depth > MAX_DEPTH).then(too_deep)
        };
        (self.program.terms[id].0, self.facts[id]) = match excess {
            None => (term, facts),
            Some(message) => {
                let help = "that counts its abbreviations, written out in full";
                self.errors.add(Problem::new(self.program.span(id), message).help(help));
                (Term::Number(0), NUMBER_FACTS)
            }
        };
    }

    fn application(&mut self, operator: Operator, operands: Operands, id: TermId) -> (Term, Facts) {
        let needs_run = matches!(operator, Operator::Load(_) | Operator::ReadChar);
        let base_coefficient = self
            .coefficient(operator, operands, |facts| facts.base_coefficient)
            .filter(|_| !needs_run);
        let sp_coefficient = self.coefficient(operator, operands, |facts| facts.sp_coefficient);
        let mut facts = Facts { base_coefficient, sp_coefficient, ..NUMBER_FACTS };
        facts.reads_input = operator == Operator::ReadChar;
        for operand in self.program.list(operands).iter().map(|&operand| self.facts[operand]) {
            facts.size = facts.size.saturating_add(operand.size);
            facts.depth = facts.depth.max(operand.depth + 1);
            facts.uses_address |= operand.uses_address && facts.base_coefficient != Some(0);
            facts.reads_input |= operand.reads_input;
        }
        match self.simplify(operator, operands) {
            Some(term) => (term, Facts { depth: 1, ..facts }),
            None => {
                (Term::Apply(operator, self.group_static_operands(operator, operands, id)), facts)
            }
        }
    }

    fn number(&self, id: TermId) -> Option<u64> {
        match self.program.term(id) {
            Term::Number(number) => Some(number),
            _ => None,
        }
    }

    /// The coefficient of an unknown (the base address or the stack pointer) in the result of
    /// `operator`, or `None` if the result is not linear in it.
    fn coefficient(
        &self,
        operator: Operator,
        operands: Operands,
        coefficient_of: fn(Facts) -> Option<u64>,
    ) -> Option<u64> {
        let operands = self.program.list(operands);
        let mut each = operands.iter().map(|&id| coefficient_of(self.facts[id]));
        let unknown = operands.iter().filter(|&&id| self.number(id).is_none()).count();
        match operator {
            Operator::Add => each.try_fold(0, |sum: u64, part| Some(sum.wrapping_add(part?))),
            Operator::Neg | Operator::Not => each.next()?.map(u64::wrapping_neg),
            Operator::Mult if unknown == 1 => operands.iter().try_fold(1, |product: u64, &id| {
                Some(product.wrapping_mul(self.number(id).or(coefficient_of(self.facts[id]))?))
            }),
            _ => each.all(|part| part == Some(0)).then_some(0),
        }
    }

    /// Reduces an operation to a single term, if all its operands are numbers, or if it adds
    /// numbers to one label or stack address.
    fn simplify(&self, operator: Operator, operands: Operands) -> Option<Term> {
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

    /// For a commutative operator, combines the operands that the layout can compute into one, and
    /// puts it second. There the emitter can merge a number with the operation, or with the address
    /// before it.
    fn group_static_operands(
        &mut self,
        operator: Operator,
        operands: Operands,
        id: TermId,
    ) -> Operands {
        if operator.identity().is_none() {
            return operands;
        }
        let list = self.program.list(operands).iter();
        let (static_operands, mut rest): (Vec<_>, Vec<_>) =
            list.partition(|&&id| self.facts[id].base_coefficient.is_some());
        let joined = match static_operands[..] {
            _ if rest.is_empty() => return operands,
            [] => return operands,
            [only] => only,
            _ => {
                let term = Term::Apply(operator, self.program.add_list(static_operands));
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
