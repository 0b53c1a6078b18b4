//! Gives each piece of a draft its length, and writes the bytes.
//!
//! Every piece starts at one byte and only grows, so jumps end up as short as they can be. One jump
//! that grows can put the next out of reach, and so on through the whole program. To keep that
//! linear, a piece that grows has the near pieces that span it checked again at once. Only what
//! depends on far labels waits for the next round, and after [`EXACT_ROUNDS`] it takes its longest
//! form.

mod lengths;

use std::collections::VecDeque;

use relic_ivm::internal::Op;

use self::lengths::Lengths;
use crate::files::{Errors, Problem};
use crate::generate::draft::{Draft, Mark, Patch, Piece, Role, Target};
use crate::generate::encoder::{Encoder, jump_byte};
use crate::syntax::{Program, Term, TermId};

/// Beyond this many bytes, no form with a one-byte distance reaches.
const NEAR: u64 = 280;
/// Real programs settle in about four.
const EXACT_ROUNDS: usize = 16;
/// A distance or number that takes the longest push.
const WIDEST_VALUE: i64 = i64::MIN / 3;
/// A distance that takes the longest form that reaches a label.
const WIDEST_DISTANCE: i64 = i32::MIN as i64;

pub struct Layout<'a> {
    program: &'a Program,
    draft: &'a Draft,
    lengths: Lengths,
    /// For each piece that was checked in this round and refers to a near label: the number of
    /// pieces before that label.
    watched: Vec<Option<usize>>,
    scratch: Encoder,
}

impl<'a> Layout<'a> {
    pub fn new(program: &'a Program, draft: &'a Draft) -> Self {
        let count = draft.pieces.len();
        let (lengths, scratch) = (Lengths::new(count), Encoder::new(program.isa));
        let mut layout = Self { program, draft, lengths, watched: vec![None; count], scratch };
        let mut rounds = 0;
        while layout.round(rounds < EXACT_ROUNDS) {
            rounds += 1;
        }
        layout
    }

    pub fn address(&self, mark: Mark) -> u64 {
        mark.bytes as u64 + self.lengths.before(mark.pieces)
    }

    /// Checks every piece, and says whether any grew.
    fn round(&mut self, exact: bool) -> bool {
        self.watched.fill(None);
        let mut queue: VecDeque<_> = (0..self.draft.pieces.len()).collect();
        let mut grew = false;
        while let Some(piece) = queue.pop_front() {
            let length = self.lengths.of(piece);
            while self.grow(piece, exact) {}
            if self.lengths.of(piece) > length {
                grew = true;
                self.wake(piece, (0..piece).rev(), &mut queue);
                self.wake(piece, piece + 1..self.draft.pieces.len(), &mut queue);
            }
        }
        grew
    }

    fn grow(&mut self, index: usize, exact: bool) -> bool {
        let piece = self.draft.pieces[index].1;
        let mut value = self.operand(index);
        let label = match piece {
            Piece::Address(Target::Label(label, 0)) | Piece::Jump(_, Target::Label(label, 0)) => {
                Some(self.draft.labels[label])
            }
            _ => None,
        };
        self.watched[index] =
            label.filter(|_| value.unsigned_abs() <= NEAR).map(|mark| mark.pieces);
        if !exact && self.watched[index].is_none() {
            value = if label.is_some() { WIDEST_DISTANCE } else { WIDEST_VALUE };
        }
        let length = encode(&mut self.scratch, piece, value).len();
        let grows = length > self.lengths.of(index);
        if grows {
            self.lengths.grow(index, length);
        }
        grows
    }

    /// Queues those of `others`, nearest first, whose short way to their label leads over `grown`.
    fn wake(
        &mut self,
        grown: usize,
        others: impl Iterator<Item = usize>,
        queue: &mut VecDeque<usize>,
    ) {
        let mut between = 0;
        for other in others {
            let fixed = self.draft.pieces[other].0.abs_diff(self.draft.pieces[grown].0);
            if (fixed + between) as u64 > NEAR {
                return;
            }
            between += self.lengths.of(other);
            if self.watched[other].take_if(|label| (other < grown) == (grown < *label)).is_some() {
                queue.push_back(other);
            }
        }
    }

    /// The number that a piece pushes, or the distance from its end to its target.
    fn operand(&self, index: usize) -> i64 {
        let (bytes, piece) = self.draft.pieces[index];
        let target = match piece {
            Piece::Number(term) => return self.value(term) as i64,
            Piece::Address(target) | Piece::Jump(_, target) => target,
        };
        let address = match target {
            Target::Label(label, offset) => {
                self.address(self.draft.labels[label]).wrapping_add(offset)
            }
            Target::Term(term) => self.value(term),
        };
        address.wrapping_sub(self.address(Mark { bytes, pieces: index + 1 })) as i64
    }

    /// The value of a term that the layout settles, for a program loaded at 0.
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

    pub fn write(&self, errors: &mut Errors) -> Vec<u8> {
        let fixed = &self.draft.fixed.bytes;
        let (mut out, mut scratch) =
            (Encoder::new(self.program.isa), Encoder::new(self.program.isa));
        out.bytes.reserve_exact(self.address(self.draft.end()) as usize);
        let mut copied = 0;
        for (index, &(before, piece)) in self.draft.pieces.iter().enumerate() {
            out.bytes.extend(&fixed[copied..before]);
            copied = before;
            let code = encode(&mut scratch, piece, self.operand(index));
            // A value that has become shorter again is padded in front: distances count from the
            // end.
            (code.len()..self.lengths.of(index)).for_each(|_| out.op(Op::Nop));
            out.bytes.extend(code);
        }
        out.bytes.extend(&fixed[copied..]);
        for &patch in &self.draft.patches {
            self.patch(&mut out.bytes, patch).unwrap_or_else(|problem| errors.add(problem));
        }
        out.bytes
    }

    fn patch(&self, bytes: &mut [u8], Patch { at, value, role }: Patch) -> Result<(), Problem> {
        let (span, at, value) = (self.program.span(value), self.address(at), self.value(value));
        let (width, value) = match role {
            Role::Data(width) => (width, value),
            Role::Immediate(op) => {
                let (name, width) = (op.row().name, op.row().immediate);
                if value.leading_zeros() < 64 - 8 * u32::from(width) {
                    return Err(Problem::new(span, format!("this does not fit in `{name}`")));
                }
                (width, value)
            }
            Role::Distance(op) => {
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

fn encode(scratch: &mut Encoder, piece: Piece, operand: i64) -> &[u8] {
    scratch.bytes.clear();
    match piece {
        Piece::Number(_) => scratch.number(operand as u64),
        Piece::Address(_) => scratch.address(operand),
        Piece::Jump(condition, _) => scratch.jump(condition, operand),
    }
    &scratch.bytes
}
