//! The values that a path has computed, as expressions of the operands, with what is known of each.
//!
//! Keeping the expressions lets a branch tell more than its own condition: if `x >> 8` is zero,
//! then `x` is below 256, and so is every copy of it.
//!
//! The expressions form a graph in which each node refers only to earlier ones, and has a set of
//! possible values. [`Expressions::assume`] narrows one set, and passes the change down to the
//! node's operands and up to its users. It may stop at any time, since a set that is too large is
//! still correct.

use rustc_hash::FxHashMap;

use super::transfer::{backward_first, backward_second, forward, undefined_bits};
use super::values::ValueSet;
use crate::number::LOW_HALF;
use crate::operator::Operator;

/// The most times that an assumption is passed down to the operands and back up. Two rounds already
/// find nearly everything.
const PROPAGATION_ROUNDS: usize = 3;
/// How deep a merge looks for expressions of the same shape.
const MAX_MERGE_DEPTH: u32 = 32;

/// A number: a constant, or a node of [`Expressions`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Term {
    Constant(u64),
    Node(usize),
}

/// The error of an assumption that no call can satisfy.
#[derive(Debug)]
pub struct Infeasible;

#[derive(Clone, Debug)]
struct Node {
    /// An operator on earlier nodes, or `None` if only the values are known.
    definition: Option<(Operator, Term, Term)>,
    values: ValueSet,
    /// The bits that can depend on something other than the operands.
    undefined: u64,
}

/// All the expressions of one state.
#[derive(Clone, Debug, Default)]
pub struct Expressions {
    nodes: Vec<Node>,
}

impl Expressions {
    pub fn len(&self) -> usize {
        self.nodes.len()
    }

    /// A new number of which only the values are known.
    pub fn variable(&mut self, values: ValueSet) -> Term {
        self.push(None, values, 0)
    }

    /// A new number that does not come from the operands, such as a stale word on the stack.
    pub fn undefined(&mut self) -> Term {
        self.push(None, ValueSet::any(), u64::MAX)
    }

    pub fn values(&self, term: Term) -> ValueSet {
        match term {
            Term::Constant(value) => ValueSet::constant(value),
            Term::Node(node) => self.nodes[node].values,
        }
    }

    /// What is known of the low half of `term`. Compiled code leaves the upper half of a 32-bit
    /// value stale, so this can be much more than is known of the whole.
    pub fn low_half(&self, term: Term) -> ValueSet {
        let definition = Some((Operator::And, term, Term::Constant(LOW_HALF)));
        match self.nodes.iter().rfind(|node| node.definition == definition) {
            Some(node) => node.values,
            None => forward(Operator::And, &self.values(term), &ValueSet::constant(LOW_HALF)),
        }
    }

    pub fn as_constant(&self, term: Term) -> Option<u64> {
        match term {
            Term::Constant(value) => Some(value),
            Term::Node(node) => self.nodes[node].values.as_constant(),
        }
    }

    /// The bits of `term` that can depend on something other than the operands.
    pub fn undefined_bits(&self, term: Term) -> u64 {
        match term {
            Term::Constant(_) => 0,
            Term::Node(node) => self.nodes[node].undefined & !self.nodes[node].values.known_bits(),
        }
    }

    /// The term for `operator` on `x` and `y`. The same expression always gets the same term.
    pub fn apply(&mut self, operator: Operator, x: Term, y: Term) -> Term {
        let (x, y) = match (self.as_constant(x), self.as_constant(y)) {
            (Some(x), Some(y)) => return Term::Constant(operator.apply(x, y)),
            (Some(x), None) if operator.is_commutative() => (y, Term::Constant(x)),
            (Some(x), None) => (Term::Constant(x), y),
            (None, Some(y)) => (x, Term::Constant(y)),
            (None, None) => (x, y),
        };
        if let Some(simpler) = self.simplify(operator, x, y) {
            return simpler;
        }
        let definition = Some((operator, x, y));
        if let Some(node) = self.nodes.iter().rposition(|node| node.definition == definition) {
            return Term::Node(node);
        }
        let values = forward(operator, &self.values(x), &self.values(y));
        if let Some(value) = values.as_constant() {
            return Term::Constant(value);
        }
        let undefined = [x, y].map(|operand| self.undefined_bits(operand));
        self.push(definition, values, undefined_bits(operator, undefined, &self.values(y)))
    }

    /// A simpler term with the same value, so that what is known of one holds for the other.
    fn simplify(&mut self, operator: Operator, x: Term, y: Term) -> Option<Term> {
        use Operator::{Add, And, Divide, Less, Multiply, Or, Same, Xor};
        match (operator, y) {
            (Add | Or | Xor, Term::Constant(0)) | (Multiply | Divide, Term::Constant(1)) => Some(x),
            (And | Or | Same, _) if x == y => Some(x),
            (Xor | Less, _) if x == y => Some(Term::Constant(0)),
            (Multiply, Term::Constant(u64::MAX)) => match self.definition(x)? {
                (Multiply, negated, factor) if factor == y => Some(negated),
                _ => None,
            },
            (And, Term::Constant(mask)) => {
                let is_clear = |term, bits| !self.values(term).zeros & bits == 0;
                let rest = match self.definition(x) {
                    _ if is_clear(x, !mask) => return Some(x),
                    Some((Or, rest, masked)) if is_clear(masked, mask) => rest,
                    Some((Or, masked, rest)) if is_clear(masked, mask) => rest,
                    _ => return None,
                };
                Some(self.apply(And, rest, y))
            }
            _ => None,
        }
    }

    /// Narrows `term` to `values`, and every related node to match.
    ///
    /// # Errors
    /// The term cannot have any of those values.
    pub fn assume(&mut self, term: Term, values: &ValueSet) -> Result<(), Infeasible> {
        let mut changed = vec![false; self.nodes.len()];
        if !self.narrow(term, values, &mut changed)? {
            return Ok(());
        }
        // The nodes that are narrower than their operands imply, and so may narrow them in turn.
        let mut pending = vec![false; self.nodes.len()];
        for _ in 0..PROPAGATION_ROUNDS {
            for node in (0..self.nodes.len()).rev() {
                let is_due = std::mem::take(&mut pending[node]) || changed[node];
                if let Some((operator, x, y)) = self.nodes[node].definition.filter(|_| is_due) {
                    let result = self.nodes[node].values;
                    if let Term::Node(_) = x {
                        let bound =
                            backward_first(operator, &result, &self.values(x), &self.values(y));
                        self.narrow(x, &bound, &mut changed)?;
                    }
                    if let Term::Node(_) = y {
                        let bound =
                            backward_second(operator, &result, &self.values(x), &self.values(y));
                        self.narrow(y, &bound, &mut changed)?;
                    }
                }
            }
            for (node, is_pending) in pending.iter_mut().enumerate() {
                let Some((operator, x, y)) = self.nodes[node].definition else { continue };
                if [x, y].iter().any(|&operand| matches!(operand, Term::Node(n) if changed[n])) {
                    let result = forward(operator, &self.values(x), &self.values(y));
                    self.narrow(Term::Node(node), &result, &mut changed)?;
                    *is_pending = self.nodes[node].values != result;
                }
            }
            if !pending.contains(&true) {
                break;
            }
            changed.fill(false);
        }
        Ok(())
    }

    /// Narrows one term, and says whether that changed it.
    fn narrow(
        &mut self,
        term: Term,
        bound: &ValueSet,
        changed: &mut [bool],
    ) -> Result<bool, Infeasible> {
        let old = self.values(term);
        let new = old.intersection(bound);
        match term {
            _ if new.is_empty() => Err(Infeasible),
            Term::Node(node) if new != old => {
                (self.nodes[node].values, changed[node]) = (new, true);
                Ok(true)
            }
            _ => Ok(false),
        }
    }

    /// The operator and operands that `term` was computed from, if they are known.
    pub fn definition(&self, term: Term) -> Option<(Operator, Term, Term)> {
        match term {
            Term::Constant(_) => None,
            Term::Node(node) => self.nodes[node].definition,
        }
    }

    fn push(
        &mut self,
        definition: Option<(Operator, Term, Term)>,
        values: ValueSet,
        undefined: u64,
    ) -> Term {
        self.nodes.push(Node { definition, values, undefined });
        Term::Node(self.nodes.len() - 1)
    }
}

/// Merges the expressions of two paths. Where both computed a value in the same way the expression
/// is kept, and otherwise only the union of the values.
pub struct Merger<'a> {
    sides: [&'a Expressions; 2],
    terms: FxHashMap<[Term; 2], Term>,
    merged: Expressions,
}

impl<'a> Merger<'a> {
    pub fn new(sides: [&'a Expressions; 2]) -> Self {
        let merged = Expressions { nodes: Vec::with_capacity(sides[0].len()) };
        Self { sides, terms: FxHashMap::default(), merged }
    }

    /// The term that is `terms[0]` on the first path and `terms[1]` on the second.
    pub fn merge(&mut self, terms: [Term; 2]) -> Term {
        self.merge_within(terms, MAX_MERGE_DEPTH)
    }

    /// The same as [`Self::merge`], but it also keeps what is known of the low halves.
    pub fn merge_with_low_half(&mut self, terms: [Term; 2]) -> Term {
        let term = self.merge(terms);
        if matches!(term, Term::Node(_)) && self.merged.values(term).max() > LOW_HALF {
            let values = self.sides[0].low_half(terms[0]).union(&self.sides[1].low_half(terms[1]));
            if let Term::Node(node) =
                self.merged.apply(Operator::And, term, Term::Constant(LOW_HALF))
            {
                let node = &mut self.merged.nodes[node];
                node.values = node.values.intersection(&values);
            }
        }
        term
    }

    fn merge_within(&mut self, terms: [Term; 2], depth: u32) -> Term {
        if matches!(terms[0], Term::Constant(_)) && terms[0] == terms[1] {
            return terms[0];
        }
        if let Some(&term) = self.terms.get(&terms) {
            return term;
        }
        let [first, second] = self.sides;
        let definition = match (first.definition(terms[0]), second.definition(terms[1])) {
            (Some((operator, x0, y0)), Some((other, x1, y1))) if operator == other && depth > 0 => {
                let [x, y] = [[x0, x1], [y0, y1]].map(|terms| self.merge_within(terms, depth - 1));
                Some((operator, x, y))
            }
            _ => None,
        };
        let values = first.values(terms[0]).union(&second.values(terms[1]));
        let undefined = first.undefined_bits(terms[0]) | second.undefined_bits(terms[1]);
        let term = self.merged.push(definition, values, undefined);
        self.terms.insert(terms, term);
        term
    }

    pub fn finish(self) -> Expressions {
        self.merged
    }
}
