//! The stack of a routine partway through a call, for a whole set of operands at once.

use super::expressions::{Expressions, Infeasible, Merger, Term};
use super::relations;
use super::values::ValueSet;
use crate::coverage::Site;
use crate::number::{LOW_HALF, low_bits};
use crate::operation::{Operation, UpperHalf};
use crate::operator::Operator;
use crate::sandbox::{STACK_BASE, STACK_BYTES};
use crate::theorems::Part;

/// Slots are the words of the stack, numbered downward from the second argument.
pub const SECOND_ARGUMENT: usize = 0;
pub const FIRST_ARGUMENT: usize = 1;
pub const RETURN_ADDRESS: usize = 2;

/// The slot that holds the byte at an `address` of the sandbox's stack.
pub fn slot_at(address: u64) -> Option<usize> {
    let distance = (STACK_BASE + STACK_BYTES as u64 - 1).checked_sub(address)?;
    (distance < STACK_BYTES as u64).then_some(distance as usize / 8)
}

/// What a slot, or its low half, holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Value {
    Number(Term),
    /// A pointer into the stack, given as the sandbox's address for the same place.
    Pointer(u64),
    ReturnAddress,
    /// The word in which the caller passed a 32-bit argument in this slot. Its upper half is
    /// undefined.
    Argument(usize),
    /// Anything at all, such as a stale word.
    Undefined,
}

/// The content of a slot. The halves stay apart after a 32-bit store, since compiled code keeps
/// many such values in slots whose upper halves are stale.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Word {
    pub whole: Value,
    /// The value whose low half has replaced that of `whole`.
    pub low_half: Option<Value>,
}

impl Word {
    /// The address, if the whole word is a pointer into the stack.
    pub fn as_pointer(self) -> Option<u64> {
        match self {
            Self { whole: Value::Pointer(address), low_half: None } => Some(address),
            _ => None,
        }
    }
}

impl From<Value> for Word {
    fn from(whole: Value) -> Self {
        Self { whole, low_half: None }
    }
}

impl From<Term> for Word {
    fn from(term: Term) -> Self {
        Value::Number(term).into()
    }
}

/// A division's quotient held as two halves, and the largest that it can be.
#[derive(Clone, Copy, Debug)]
struct Quotient {
    upper: Term,
    low: Term,
    largest: u64,
}

/// What is known at one site about all the calls that reached it by some set of paths.
#[derive(Clone, Debug)]
pub struct State {
    pub expressions: Expressions,
    pub operands: [Term; 2],
    /// The slot that the stack pointer points to.
    pub top: usize,
    /// Whether a long division is under way: it has divided by its divisor, and has no quotient
    /// yet.
    pub is_dividing: bool,
    slots: Vec<Word>,
    quotient: Option<Quotient>,
}

impl State {
    /// The state at the entry of a routine whose operands have these values.
    pub fn at_entry(operation: Operation, operands: [ValueSet; 2]) -> Self {
        let mut expressions = Expressions::default();
        let operands = operands.map(|values| expressions.variable(values));
        let mut state = Self {
            expressions,
            operands,
            top: RETURN_ADDRESS,
            is_dividing: false,
            slots: Vec::new(),
            quotient: None,
        };
        let arguments =
            [SECOND_ARGUMENT, FIRST_ARGUMENT].map(|slot| state.argument(operation, slot));
        state.slots = vec![arguments[0], arguments[1], Value::ReturnAddress.into()];
        state
    }

    /// What the caller put in an argument's `slot`.
    fn argument(&self, operation: Operation, slot: usize) -> Word {
        let operand = Value::Number(self.operands[FIRST_ARGUMENT - slot]);
        match operation.operand_bits() {
            32 => Word { whole: Value::Argument(slot), low_half: Some(operand) },
            _ => operand.into(),
        }
    }

    pub fn second_argument_is_intact(&self, operation: Operation) -> bool {
        self.slot(SECOND_ARGUMENT) == self.argument(operation, SECOND_ARGUMENT)
    }

    /// Whether the word with the result depends on the operands alone, apart from an upper half
    /// that is meant to be kept.
    pub fn result_is_defined(&mut self, operation: Operation, upper_half: UpperHalf) -> bool {
        let word = self.slot(FIRST_ARGUMENT);
        let result = match (upper_half, word.low_half) {
            (UpperHalf::Kept, Some(low))
                if word.whole == self.argument(operation, FIRST_ARGUMENT).whole =>
            {
                let low = self.number(low.into());
                self.mask(low, LOW_HALF)
            }
            (UpperHalf::Kept, _) => return false,
            _ => self.number(word),
        };
        self.expressions.undefined_bits(result) == 0
    }

    pub fn slot(&self, slot: usize) -> Word {
        self.slots.get(slot).copied().unwrap_or(Value::Undefined.into())
    }

    pub fn set_slot(&mut self, slot: usize, word: Word) {
        if slot >= self.slots.len() {
            self.slots.resize(slot + 1, Value::Undefined.into());
        }
        self.slots[slot] = word;
    }

    /// `word` as a number. A pointer or the return address becomes an undefined number, since the
    /// positions of the stack and the caller do not follow from the operands.
    pub fn number(&mut self, word: Word) -> Term {
        let whole = match word.whole {
            Value::Number(term) => term,
            _ => self.expressions.undefined(),
        };
        let Some(low_half) = word.low_half else { return whole };
        let low = self.number(low_half.into());
        let low = self.mask(low, LOW_HALF);
        let upper = self.mask(whole, !LOW_HALF);
        self.expressions.apply(Operator::Or, upper, low)
    }

    pub fn mask(&mut self, term: Term, mask: u64) -> Term {
        relations::apply(&mut self.expressions, Operator::And, term, Term::Constant(mask))
    }

    /// Loads `bytes` bytes from byte `offset` of a slot. They must lie within the slot.
    pub fn load(&mut self, slot: usize, offset: u32, bytes: u32) -> Word {
        let word = self.slot(slot);
        if bytes == 8 {
            return word;
        }
        let source = word.low_half.filter(|_| offset + bytes <= 4).map_or(word, Word::from);
        let source = self.number(source);
        let shifted =
            self.expressions.apply(Operator::Divide, source, Term::Constant(1 << (8 * offset)));
        self.mask(shifted, low_bits(8 * bytes)).into()
    }

    /// Stores `bytes` bytes of `word` at byte `offset` of a slot. They must lie within the slot.
    pub fn store(&mut self, slot: usize, offset: u32, bytes: u32, word: Word) {
        if bytes == 8 {
            return self.set_slot(slot, word);
        }
        let field = self.number(word.low_half.map_or(word, Word::from));
        let field = self.mask(field, low_bits(8 * bytes));
        let old = self.slot(slot);
        let new = if (offset, bytes) == (0, 4) {
            Word { low_half: Some(Value::Number(field)), ..old }
        } else {
            let old = self.number(old);
            let rest = self.mask(old, !(low_bits(8 * bytes) << (8 * offset)));
            let place = Term::Constant(1 << (8 * offset));
            let field = self.expressions.apply(Operator::Multiply, field, place);
            self.expressions.apply(Operator::Or, rest, field).into()
        };
        self.set_slot(slot, new);
    }

    /// Narrows the state to the calls in which `term` has one of `values`.
    ///
    /// # Errors
    /// There is no such call.
    pub fn assume(&mut self, term: Term, values: &ValueSet) -> Result<(), Infeasible> {
        self.expressions.assume(term, values)?;
        // The bound on a quotient links its halves: if one is at its extreme, the other is limited.
        let Some(Quotient { upper, low, largest }) = self.quotient else { return Ok(()) };
        if self.expressions.values(low).min() > largest & LOW_HALF {
            self.expressions.assume(upper, &ValueSet::between(0, (largest >> 32) - 1))
        } else if self.expressions.as_constant(upper) == Some(largest >> 32) {
            self.expressions.assume(low, &ValueSet::between(0, largest & LOW_HALF))
        } else {
            Ok(())
        }
    }

    /// Applies [`crate::theorems`] to the `term` that the instruction at `site` produces.
    ///
    /// # Errors
    /// The theorems rule out every call in the state.
    pub fn assume_theorems(
        &mut self,
        site: &Site,
        term: Term,
        operation: Operation,
    ) -> Result<(), Infeasible> {
        let evidence = site.accepted_evidence();
        for hypothesis in evidence.hypotheses() {
            let guard_bits = low_bits(hypothesis.guard_bits);
            let part = self.mask(term, hypothesis.mask());
            // The only other theorem is about subnormal sums, whose guard bits are zero.
            let Operation::Divide(format) = operation else {
                if matches!(hypothesis.part, Part::Whole | Part::Low) {
                    self.assume(part, &ValueSet::with_bits(guard_bits, 0))?;
                }
                continue;
            };
            let (smallest, largest) = hypothesis.quotient_bounds(format);
            self.is_dividing &= matches!(hypothesis.part, Part::Guard | Part::Carrying);
            match hypothesis.part {
                // A quotient is never a tie.
                Part::Guard => self.assume(part, &ValueSet::except(guard_bits / 2 + 1))?,
                Part::Low | Part::Carrying if largest > LOW_HALF => {
                    let low =
                        if hypothesis.part == Part::Low { part } else { Term::Constant(LOW_HALF) };
                    for distance in evidence.upper_halves() {
                        let Some(slot) = slot_at(site.sp + distance) else { continue };
                        let Word { whole: Value::Number(upper), .. } = self.load(slot, 0, 4) else {
                            continue;
                        };
                        self.quotient = Some(Quotient { upper, low, largest });
                        self.assume(upper, &ValueSet::between(smallest >> 32, largest >> 32))?;
                    }
                }
                Part::Carrying => {}
                _ => self.assume(part, &ValueSet::between(smallest, largest))?,
            }
        }
        Ok(())
    }

    /// A state that holds all the calls of both, which must have the same stack pointer. The words
    /// below it are forgotten.
    pub fn merge(&self, other: &Self) -> Self {
        let mut merger = Merger::new([&self.expressions, &other.expressions]);
        let operands =
            [0, 1].map(|which| merger.merge([self.operands[which], other.operands[which]]));
        let mut merge = |first, second| match (first, second) {
            (Value::Number(first), Value::Number(second)) => {
                Value::Number(merger.merge_with_low_half([first, second]))
            }
            _ if first == second => first,
            _ => Value::Undefined,
        };
        let slots = (0..=self.top).map(|slot| {
            let (first, second) = (self.slot(slot), other.slot(slot));
            let low_half = match (first.low_half, second.low_half) {
                (None, None) => None,
                (first_low, second_low) => Some(merge(
                    first_low.unwrap_or(first.whole),
                    second_low.unwrap_or(second.whole),
                )),
            };
            Word { whole: merge(first.whole, second.whole), low_half }
        });
        let slots = slots.collect();
        let quotient = self.quotient.zip(other.quotient).map(|(first, second)| Quotient {
            upper: merger.merge([first.upper, second.upper]),
            low: merger.merge([first.low, second.low]),
            largest: first.largest,
        });
        let quotient = quotient
            .filter(|merged| other.quotient.is_some_and(|second| second.largest == merged.largest));
        Self {
            expressions: merger.finish(),
            operands,
            top: self.top,
            is_dividing: self.is_dividing && other.is_dividing,
            slots,
            quotient,
        }
    }
}
