//! A parsed program: flat lists that refer to each other by index.

use std::ops::Range;

use relic_ivm::Isa;
use relic_ivm::internal::Op;

use crate::files::Span;
use crate::operator::Operator;
use crate::vocabulary::Action;

pub type TermId = usize;
pub type NameId = usize;
/// A place in the output. A label of the source has the number of its name.
pub type Label = usize;

#[derive(Default)]
pub struct Program {
    pub isa: Isa,
    /// Whether it asks for exactly its own instructions, with nothing added or rewritten.
    pub verbatim: bool,
    pub statements: Vec<(Statement, Span)>,
    pub names: Vec<Name>,
    /// Each term follows its operands.
    pub terms: Vec<(Term, Span)>,
    /// The lists that an [`Operands`] points into.
    pub operands: Vec<TermId>,
    pub data: Vec<Data>,
    pub entry: Option<TermId>,
}

#[derive(Clone, Copy, Debug)]
pub enum Statement {
    Label(NameId),
    Instruction(Action, Operands),
    /// One instruction of the machine, with its immediate value.
    Native(Op, Option<TermId>),
    /// An index into [`Program::data`].
    Data(usize),
    /// The data that holds the pointer, and the bytes to set aside.
    Space(usize, TermId),
}

/// An expression, or a part of one.
#[derive(Clone, Copy, Debug)]
pub enum Term {
    Number(u64),
    /// Folding replaces each of these with what it stands for.
    Name(NameId),
    /// So many bytes past a label.
    Address(Label, u64),
    /// So many bytes past the stack pointer, as it is when the statement begins.
    Stack(u64),
    Apply(Operator, Operands),
}

#[derive(Clone, Copy, Debug)]
pub struct Operands {
    start: u32,
    end: u32,
}

/// A name within one file.
#[derive(Debug)]
pub struct Name {
    /// Its definition, or else its first use.
    pub span: Span,
    pub meaning: Meaning,
    pub exported: bool,
}

#[derive(Clone, Debug)]
pub enum Meaning {
    Unknown,
    Label,
    /// All the terms of an expression; the last is the whole.
    Abbreviation(Range<TermId>),
    /// The same name in the file with this path. Linking turns it into an abbreviation.
    Import(Span),
}

#[derive(Debug, Default)]
pub struct Data {
    /// The bytes of each value.
    pub width: u8,
    /// One round of the values, with zeros in the holes.
    pub bytes: Vec<u8>,
    /// The values that are more than plain numbers, each after its offset.
    pub holes: Vec<(usize, TermId)>,
    pub repeat: Option<TermId>,
}

impl Program {
    pub fn term(&self, id: TermId) -> Term {
        self.terms[id].0
    }

    pub fn span(&self, id: TermId) -> Span {
        self.terms[id].1
    }

    pub fn list(&self, operands: Operands) -> &[TermId] {
        &self.operands[operands.start as usize..operands.end as usize]
    }

    pub fn add_term(&mut self, term: Term, span: Span) -> TermId {
        self.terms.push((term, span));
        self.terms.len() - 1
    }

    pub fn add_list(&mut self, terms: impl IntoIterator<Item = TermId>) -> Operands {
        let start = self.operands.len() as u32;
        self.operands.extend(terms);
        Operands { start, end: self.operands.len() as u32 }
    }

    /// The label at the start of some data.
    pub fn data_label(&self, data: usize) -> Label {
        self.names.len() + data
    }

    /// How often some data is repeated, if folding has made a number of that.
    pub fn rounds(&self, data: &Data) -> Option<u64> {
        match data.repeat.map(|id| self.term(id)) {
            None => Some(1),
            Some(Term::Number(rounds)) => Some(rounds),
            Some(_) => None,
        }
    }
}
