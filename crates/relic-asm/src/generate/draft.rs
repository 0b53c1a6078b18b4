//! A program whose bytes are all known, but for those that depend on where its labels fall.

use relic_ivm::internal::Op;

use super::encoder::{Condition, Encoder};
use crate::files::Span;
use crate::syntax::{Label, TermId};

pub struct Draft {
    /// The known bytes, without the pieces.
    pub fixed: Encoder,
    /// Each piece after the number of fixed bytes before it.
    pub pieces: Vec<(usize, Piece)>,
    pub patches: Vec<Patch>,
    pub labels: Vec<Mark>,
    /// Where the bytes of each statement begin. `None` is code that the assembler has added.
    pub origins: Vec<(Mark, Option<Span>)>,
}

/// A place in the draft: after so many fixed bytes and so many pieces.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Mark {
    pub bytes: usize,
    pub pieces: usize,
}

/// Code whose length depends on the layout.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Piece {
    Number(TermId),
    Address(Target),
    Jump(Condition, Target),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Target {
    /// So many bytes past a label.
    Label(Label, u64),
    Term(TermId),
}

/// Fixed bytes whose value depends on the layout.
#[derive(Clone, Copy, Debug)]
pub struct Patch {
    pub at: Mark,
    pub value: TermId,
    pub role: Role,
}

#[derive(Clone, Copy, Debug)]
pub enum Role {
    /// So many bytes of data, which keep the low bits of the value.
    Data(u8),
    /// The immediate of an instruction, which must hold all of the value.
    Immediate(Op),
    /// The byte with which a conditional jump reaches the value.
    Distance(Op),
}

impl Draft {
    pub fn end(&self) -> Mark {
        Mark { bytes: self.fixed.bytes.len(), pieces: self.pieces.len() }
    }

    /// Notes that the bytes from here on come from `origin`.
    pub fn begin(&mut self, origin: Option<Span>) {
        let end = self.end();
        self.origins.pop_if(|(start, _)| *start == end);
        if self.origins.last().is_none_or(|(_, last)| *last != origin) {
            self.origins.push((end, origin));
        }
    }
}
