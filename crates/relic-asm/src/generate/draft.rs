//! The generator's output: a program that is complete, except for what depends on the addresses of
//! labels.

use relic_ivm::internal::Op;

use super::encoder::{Condition, Encoder};
use crate::files::Span;
use crate::syntax::{Label, TermId};

/// Fixed bytes with fragments between them.
pub struct Draft {
    /// The bytes whose length is known, without the fragments.
    pub fixed: Encoder,
    /// Each fragment, with the number of fixed bytes that come before it.
    pub fragments: Vec<(usize, Fragment)>,
    pub fixups: Vec<Fixup>,
    /// The position of each [`Label`].
    pub labels: Vec<Position>,
    /// Where the bytes of each statement begin. `None` is code that the assembler has added.
    pub origins: Vec<(Position, Option<Span>)>,
}

/// A position in the draft, as the numbers of fixed bytes and of fragments that come before it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Position {
    pub bytes: usize,
    pub fragments: usize,
}

/// Code whose length depends on the layout.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fragment {
    /// Pushes a number that depends on labels, such as the distance between two.
    Number(TermId),
    /// Pushes an address.
    Address(Target),
    Jump(Condition, Target),
}

/// An address within the program.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Target {
    /// A label, plus an offset in bytes.
    Label(Label, u64),
    Term(TermId),
}

/// Fixed bytes whose value depends on the layout.
#[derive(Clone, Copy, Debug)]
pub struct Fixup {
    pub at: Position,
    pub value: TermId,
    pub kind: FixupKind,
}

#[derive(Clone, Copy, Debug)]
pub enum FixupKind {
    /// A value of this many bytes in data. Higher bits are dropped.
    Data(u8),
    /// The immediate of an instruction. The value must fit.
    Immediate(Op),
    /// The one-byte distance of a conditional jump to the value, which is an address.
    Distance(Op),
}

impl Draft {
    pub fn end(&self) -> Position {
        Position { bytes: self.fixed.bytes.len(), fragments: self.fragments.len() }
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
