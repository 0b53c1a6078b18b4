//! Branch relaxation: gives each fragment of a draft its length, and writes the binary.
//!
//! The length of a jump depends on the distance to its target, which depends on the lengths of the
//! jumps in between. Every fragment therefore starts at one byte and grows until its operand fits.
//! Fragments never shrink, so this ends, and jumps come out as short as they can be.
//!
//! One jump that grows can put the next out of reach, and so on through the whole program. If each
//! link of such a chain needed a pass over all fragments, the time would be quadratic. So when a
//! fragment grows, the nearby fragments whose distance spans it are checked again in the same pass.
//! Only those with a far or computed target wait for the next pass. After [`MAX_EXACT_PASSES`] passes
//! they take their longest form, which ends any chain of them.
//!
//! A computed value can need fewer bytes in the end than it did on the way. Its fragment is then
//! padded with `nop`.

mod lengths;

use std::collections::VecDeque;

use relic_ivm::internal::Op;

use self::lengths::Lengths;
use crate::errors::{Errors, Problem};
use crate::generate::draft::{Draft, Fixup, FixupKind, Fragment, Position, Target};
use crate::generate::encoder::{Encoder, jump_byte};
use crate::syntax::{Program, Term, TermId};

/// A target within this many bytes is near. No form with a one-byte distance reaches further.
const MAX_NEAR_DISTANCE: u64 = 280;
/// How many passes look for the shortest form of every fragment. Real programs need about four.
const MAX_EXACT_PASSES: usize = 16;
/// A number or distance that needs the longest push, whether or not it is inverted.
const WIDEST_VALUE: i64 = i64::MIN / 3;
/// A distance that needs the longest form that a label within a binary can need.
const WIDEST_DISTANCE: i64 = i32::MIN as i64;

pub struct Layout<'a> {
    program: &'a Program,
    draft: &'a Draft,
    lengths: Lengths,
    /// For each fragment that has been checked in this pass and refers to a near label, the number
    /// of fragments before that label. It is `None` while the fragment is queued.
    near_labels: Vec<Option<usize>>,
    scratch: Encoder,
}

impl<'a> Layout<'a> {
    pub fn new(program: &'a Program, draft: &'a Draft) -> Self {
        let count = draft.fragments.len();
        let (lengths, scratch) = (Lengths::new(count), Encoder::new(program.isa));
        let mut layout = Self { program, draft, lengths, near_labels: vec![None; count], scratch };
        let mut passes = 0;
        while layout.pass(passes < MAX_EXACT_PASSES) {
            passes += 1;
        }
        layout
    }

    pub fn address(&self, position: Position) -> u64 {
        position.bytes as u64 + self.lengths.before(position.fragments)
    }

    /// Checks every piece, and says whether any grew.
    fn pass(&mut self, exact: bool) -> bool {
        self.near_labels.fill(None);
        let mut queue: VecDeque<_> = (0..self.draft.fragments.len()).collect();
        let mut grew = false;
        while let Some(fragment) = queue.pop_front() {
            let length = self.lengths.of(fragment);
            while self.grow(fragment, exact) {}
            if self.lengths.of(fragment) > length {
                grew = true;
                self.requeue_spanning(fragment, (0..fragment).rev(), &mut queue);
                self.requeue_spanning(
                    fragment,
                    fragment + 1..self.draft.fragments.len(),
                    &mut queue,
                );
            }
        }
        grew
    }

    /// Lengthens a fragment if its operand no longer fits, and says whether it did.
    fn grow(&mut self, index: usize, exact: bool) -> bool {
        let fragment = self.draft.fragments[index].1;
        let mut value = self.operand(index);
        let label = match fragment {
            Fragment::Address(Target::Label(label, 0))
            | Fragment::Jump(_, Target::Label(label, 0)) => Some(self.draft.labels[label]),
            _ => None,
        };
        self.near_labels[index] = label
            .filter(|_| value.unsigned_abs() <= MAX_NEAR_DISTANCE)
            .map(|position| position.fragments);
        if !exact && self.near_labels[index].is_none() {
            value = if label.is_some() { WIDEST_DISTANCE } else { WIDEST_VALUE };
        }
        let length = encode(&mut self.scratch, fragment, value).len();
        let grows = length > self.lengths.of(index);
        if grows {
            self.lengths.grow(index, length);
        }
        grows
    }

    /// Queues each fragment of `others` that has `grown` between itself and its near label.
    /// `others` must lead away from `grown`, nearest first.
    fn requeue_spanning(
        &mut self,
        grown: usize,
        others: impl Iterator<Item = usize>,
        queue: &mut VecDeque<usize>,
    ) {
        let mut between = 0;
        for other in others {
            let fixed = self.draft.fragments[other].0.abs_diff(self.draft.fragments[grown].0);
            if (fixed + between) as u64 > MAX_NEAR_DISTANCE {
                return;
            }
            between += self.lengths.of(other);
            if self.near_labels[other]
                .take_if(|label| (other < grown) == (grown < *label))
                .is_some()
            {
                queue.push_back(other);
            }
        }
    }

    /// The number that a fragment pushes, or the distance from its end to its target.
    fn operand(&self, index: usize) -> i64 {
        let (bytes, fragment) = self.draft.fragments[index];
        let target = match fragment {
            Fragment::Number(term) => return self.value(term) as i64,
            Fragment::Address(target) | Fragment::Jump(_, target) => target,
        };
        let address = match target {
            Target::Label(label, offset) => {
                self.address(self.draft.labels[label]).wrapping_add(offset)
            }
            Target::Term(term) => self.value(term),
        };
        address.wrapping_sub(self.address(Position { bytes, fragments: index + 1 })) as i64
    }

    /// The value of a term that needs no run, for a program loaded at address 0.
    fn value(&self, term: TermId) -> u64 {
        let value = match self.program.term(term) {
            Term::Number(number) => Some(number),
            Term::Address(label, offset) => {
                Some(self.address(self.draft.labels[label]).wrapping_add(offset))
            }
            Term::Apply(operator, operands) => {
                operator.apply(self.program.list(operands).iter().map(|&id| self.value(id)))
            }
            Term::Name(_) | Term::Stack(_) => None,
        };
        value.expect("a term that needs no run")
    }

    /// Writes the binary. A fixup whose value does not fit is added to `errors`.
    pub fn write(&self, errors: &mut Errors) -> Vec<u8> {
        let fixed = &self.draft.fixed.bytes;
        let (mut out, mut scratch) =
            (Encoder::new(self.program.isa), Encoder::new(self.program.isa));
        out.bytes.reserve_exact(self.address(self.draft.end()) as usize);
        let mut copied = 0;
        for (index, &(before, fragment)) in self.draft.fragments.iter().enumerate() {
            out.bytes.extend(&fixed[copied..before]);
            copied = before;
            let code = encode(&mut scratch, fragment, self.operand(index));
            // The padding goes in front, because distances count from the fragment's end.
            (code.len()..self.lengths.of(index)).for_each(|_| out.op(Op::Nop));
            out.bytes.extend(code);
        }
        out.bytes.extend(&fixed[copied..]);
        for &fixup in &self.draft.fixups {
            self.apply_fixup(&mut out.bytes, fixup).unwrap_or_else(|problem| errors.add(problem));
        }
        out.bytes
    }

    fn apply_fixup(
        &self,
        bytes: &mut [u8],
        Fixup { at, value, kind }: Fixup,
    ) -> Result<(), Problem> {
        let (span, at, value) = (self.program.span(value), self.address(at), self.value(value));
        let (width, value) = match kind {
            FixupKind::Data(width) => (width, value),
            FixupKind::Immediate(op) => {
                let (name, width) = (op.row().name, op.row().immediate);
                if value.leading_zeros() < 64 - 8 * u32::from(width) {
                    return Err(Problem::new(span, format!("this does not fit in `{name}`")));
                }
                (width, value)
            }
            FixupKind::Distance(op) => {
                let byte = jump_byte(op, value.wrapping_sub(at + 1) as i64).ok_or_else(|| {
                    Problem::new(span, format!("`{}` cannot reach this", op.row().name))
                        .help("jump_zero! reaches any label")
                })?;
                (1, byte.into())
            }
        };
        bytes[at as usize..][..width.into()].copy_from_slice(&value.to_le_bytes()[..width.into()]);
        Ok(())
    }
}

fn encode(scratch: &mut Encoder, fragment: Fragment, operand: i64) -> &[u8] {
    scratch.bytes.clear();
    match fragment {
        Fragment::Number(_) => scratch.number(operand as u64),
        Fragment::Address(_) => scratch.address(operand),
        Fragment::Jump(condition, _) => scratch.jump(condition, operand),
    }
    &scratch.bytes
}
