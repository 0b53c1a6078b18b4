//! A parsed program: flat lists that refer to each other by index.

use std::ops::Range;

use relic_ivm::Isa;
use relic_ivm::internal::Op;

use crate::files::Span;
use crate::operator::Operator;
use crate::vocabulary::Action;

pub type TermId = usize;
pub type NameId = usize;
/// A position in the output. The first labels are those of the names, by [`NameId`]. Then comes one
/// for each [`Data`], and then those that the generator creates.
pub type Label = usize;

#[derive(Default)]
pub struct Program {
    pub isa: Isa,
    /// Whether the source begins with `VERBATIM`, so that nothing may be added or rewritten.
    pub verbatim: bool,
    pub statements: Vec<(Statement, Span)>,
    pub names: Vec<Name>,
    /// The nodes of all expressions. The parser adds a term after its operands.
    pub terms: Vec<(Term, Span)>,
    /// The lists that an [`Operands`] points into.
    pub operands: Vec<TermId>,
    pub data: Vec<Data>,
    /// The label that the start-up code calls.
    pub entry: Option<TermId>,
}

#[derive(Clone, Copy, Debug)]
pub enum Statement {
    Label(NameId),
    /// An instruction of the language, with the operands to push first.
    Instruction(Action, Operands),
    /// One instruction of the machine, with its immediate value.
    Native(Op, Option<TermId>),
    /// An index into [`Program::data`].
    Data(usize),
    /// A `space`: the index of the data that holds its pointer, and the number of bytes to reserve.
    Space(usize, TermId),
}

/// An expression, or a part of one.
#[derive(Clone, Copy, Debug)]
pub enum Term {
    Number(u64),
    /// Folding replaces each of these with what it stands for.
    Name(NameId),
    /// The address of a label, plus an offset in bytes.
    Address(Label, u64),
    /// The stack pointer as it is when the statement begins, plus an offset in bytes.
    Stack(u64),
    Apply(Operator, Operands),
}

/// A range of [`Program::operands`].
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
    pub definition: Definition,
    pub exported: bool,
}

/// How a name is defined in its file.
#[derive(Clone, Debug)]
pub enum Definition {
    /// The name is used, but its file does not define it.
    Unknown,
    Label,
    /// All the terms of an expression. The last is the root.
    Abbreviation(Range<TermId>),
    /// The same name in the file with this path. Linking turns it into an abbreviation.
    Import(Span),
}

/// The content of a `data` statement, or the pointer of a `space`.
#[derive(Debug, Default)]
pub struct Data {
    /// The size of each value, in bytes.
    pub width: u8,
    /// One repetition of the values, with zeros in place of the `expressions`.
    pub bytes: Vec<u8>,
    /// The values that are not literal numbers, each with its offset in `bytes`.
    pub expressions: Vec<(usize, TermId)>,
    /// The `N` of `data1 [...] * N`.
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

    /// How many times `data` is repeated, or `None` if that is not a constant.
    pub fn repeat_count(&self, data: &Data) -> Option<u64> {
        match data.repeat.map(|id| self.term(id)) {
            None => Some(1),
            Some(Term::Number(repeat_count)) => Some(repeat_count),
            Some(_) => None,
        }
    }
}
