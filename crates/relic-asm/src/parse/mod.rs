//! Reads one file's statements into the program. After an error it resumes at the next statement.

mod expression;
mod scanner;

use relic_ivm::Isa;
use relic_ivm::internal::Op;
use rustc_hash::FxHashMap;

use self::scanner::Scanner;
pub use self::scanner::{is_name, numeral};
use crate::errors::{Errors, Problem};
use crate::files::{Files, Span};
use crate::suggest::did_you_mean;
use crate::syntax::{Data, Definition, Name, NameId, Program, Statement, Term, TermId};
use crate::vocabulary::{self, Action, Keyword};

pub fn parse(files: &Files, file: usize, program: &mut Program, errors: &mut Errors) {
    let scanner = Scanner::new(files.source(file).text(), files.start(file));
    let (names, open_lists) = Default::default();
    let mut parser = Parser { files, scanner, program, names, open_lists, open_brackets: 0 };
    while parser.scanner.peek().is_some() && !errors.is_full() {
        let start = parser.scanner.position();
        if let Err(problem) = parser.statement() {
            errors.add(problem);
            parser.recover(start);
        }
    }
}

struct Parser<'a> {
    files: &'a Files<'a>,
    scanner: Scanner<'a>,
    program: &'a mut Program,
    names: FxHashMap<&'a str, NameId>,
    /// The operands so far of every list that is still open.
    open_lists: Vec<TermId>,
    open_brackets: usize,
}

impl<'a> Parser<'a> {
    fn statement(&mut self) -> Result<(), Problem> {
        self.check_limits(0)?;
        let Some((word, span)) = self.scanner.name() else { return Err(self.no_statement()) };
        if self.scanner.take(b'=') {
            return self.abbreviation(word, span);
        }
        let statement = if self.scanner.take(b':') {
            Statement::Label(self.define(word, span, Definition::Label)?)
        } else if let Some(op) = self.native(word) {
            let immediate = (op.row().immediate > 0).then(|| self.operand(span)).transpose()?;
            Statement::Native(op, immediate)
        } else {
            match vocabulary::keyword(word).ok_or_else(|| self.unknown(word, span))? {
                Keyword::Instruction(action) => self.instruction(action, word, span)?,
                Keyword::Data(width) => self.data(width, span)?,
                Keyword::Space => self.space(span)?,
                Keyword::Import => return self.import(span),
                Keyword::Export => return self.export(span),
                Keyword::Verbatim => return self.verbatim(span),
            }
        };
        self.program.statements.push((statement, span));
        Ok(())
    }

    /// Skips the rest of the statement that began at `start` and failed: its line, and the
    /// remaining lines of a list that is still open.
    fn recover(&mut self, start: u32) {
        if self.scanner.position() == start || !self.scanner.starts_line() {
            self.scanner.skip_line();
        }
        while self.open_brackets > 0
            && !self.at_statement_or_end()
            && vocabulary::keyword(self.scanner.word()).is_none()
        {
            self.scanner.skip_line();
        }
        self.open_lists.clear();
        self.open_brackets = 0;
    }

    /// The id of `name` in this file. The first mention creates it.
    fn mention(&mut self, name: &'a str, span: Span) -> NameId {
        *self.names.entry(name).or_insert_with(|| {
            self.program.names.push(Name {
                span,
                definition: Definition::Unknown,
                exported: false,
            });
            self.program.names.len() - 1
        })
    }

    fn define(
        &mut self,
        name: &'a str,
        span: Span,
        definition: Definition,
    ) -> Result<NameId, Problem> {
        let id = self.mention(name, span);
        let known = &mut self.program.names[id];
        if !matches!(known.definition, Definition::Unknown) {
            let first = format!("the first is on line {}", self.files.line_of(known.span));
            return Err(Problem::new(span, format!("`{name}` is defined twice")).help(first));
        }
        (known.span, known.definition) = (span, definition);
        Ok(id)
    }

    fn abbreviation(&mut self, name: &'a str, span: Span) -> Result<(), Problem> {
        let first = self.program.terms.len();
        let whole = self.operand(span);
        // A faulty definition still defines its name, so that its uses cause no further errors.
        let definition = match whole {
            Ok(last) => Definition::Abbreviation(first..last + 1),
            Err(_) => Definition::Label,
        };
        self.define(name, span, definition).and(whole).map(drop)
    }

    /// The machine's own instruction called `word`, if the statement is one. A keyword of the same
    /// name takes precedence, except in a verbatim source.
    fn native(&self, word: &str) -> Option<Op> {
        let has_operands = matches!(self.scanner.peek(), Some(b'!' | b'*'));
        let applies = self.program.verbatim || vocabulary::keyword(word).is_none();
        (applies && !has_operands).then(|| vocabulary::native(word, self.program.isa))?
    }

    fn instruction(
        &mut self,
        action: Action,
        word: &str,
        span: Span,
    ) -> Result<Statement, Problem> {
        let operands = if self.scanner.take(b'*') {
            let opener = self.open_bracket(span)?;
            self.list(opener, b']', 1)?
        } else {
            let count = std::iter::from_fn(|| self.scanner.take(b'!').then_some(())).count();
            let owner = self.scanner.since(span.start);
            for _ in 0..count {
                let term = self.operand(owner)?;
                self.open_lists.push(term);
            }
            self.program.add_list(self.open_lists.drain(..))
        };
        let (max, found) = (action.max_operands(), self.program.list(operands).len());
        if found > max {
            let bound = if max == 0 { "" } else { "at most " };
            let message = format!("`{word}` takes {bound}{}, not {found}", operands_text(max));
            return Err(Problem::new(span, message));
        }
        Ok(Statement::Instruction(action, operands))
    }

    fn open_bracket(&mut self, owner: Span) -> Result<Span, Problem> {
        match self.scanner.peek() {
            Some(b'[') => Ok(self.take_opener()),
            _ => Err(Problem::new(owner, "a list in [ ] must follow this")),
        }
    }

    fn data(&mut self, width: u8, span: Span) -> Result<Statement, Problem> {
        let opener = self.open_bracket(span)?;
        let mut data = Data { width, ..Data::default() };
        while !self.take_closer(opener, b']')? {
            let term = self.expression(1)?;
            let value = if let Term::Number(number) = self.program.term(term) {
                self.program.terms.pop();
                number
            } else {
                data.expressions.push((data.bytes.len(), term));
                0
            };
            data.bytes.extend(&value.to_le_bytes()[..width.into()]);
        }
        if self.scanner.peek() == Some(b'*') {
            let star = self.scanner.advance(1);
            data.repeat = Some(self.operand(star)?);
        }
        self.program.data.push(data);
        Ok(Statement::Data(self.program.data.len() - 1))
    }

    fn space(&mut self, span: Span) -> Result<Statement, Problem> {
        let size = self.operand(span)?;
        self.program.data.push(Data { width: 8, bytes: vec![0; 8], ..Data::default() });
        Ok(Statement::Space(self.program.data.len() - 1, size))
    }

    fn import(&mut self, keyword: Span) -> Result<(), Problem> {
        let start = self.scanner.position();
        let mut path = None;
        while let Some((name, span)) = self.scanner.name() {
            if self.scanner.position() == span.end && self.scanner.take(b'/') {
                path = Some(Span { start, end: span.end });
            } else if let Some(path) = path {
                return self.define(name, span, Definition::Import(path)).map(drop);
            } else {
                break;
            }
        }
        Err(Problem::new(self.scanner.since(keyword.start), "an import names a file and a name")
            .help("IMPORT lib/text/print takes `print` from lib/text.s"))
    }

    fn export(&mut self, keyword: Span) -> Result<(), Problem> {
        let name = if self.at_statement_or_end() { None } else { self.scanner.name() };
        let (name, span) = name.ok_or_else(|| Problem::new(keyword, "a name must follow this"))?;
        let id = self.mention(name, span);
        self.program.names[id].exported = true;
        Ok(())
    }

    fn verbatim(&mut self, keyword: Span) -> Result<(), Problem> {
        if !self.program.statements.is_empty() || self.files.file_of(keyword) > 0 {
            return Err(Problem::new(keyword, "this must be the program's first statement"));
        }
        let edition = self.scanner.word();
        let isa: Isa = edition.parse().map_err(|editions: String| {
            Problem::new(keyword, "an edition must follow this").help(editions)
        })?;
        self.scanner.advance(edition.len());
        (self.program.isa, self.program.verbatim) = (isa, true);
        Ok(())
    }

    fn no_statement(&self) -> Problem {
        let help = match self.scanner.peek() {
            Some(b'0'..=b'9' | b'(' | b'-' | b'~' | b'$' | b'&') => {
                Some("an instruction has one `!` for each operand, as in push!! 1 2")
            }
            Some(b';' | b'/') => Some("a comment begins with #"),
            _ => None,
        };
        Problem::new(self.scanner.here(), "expected an instruction, a label or a definition")
            .maybe_help(help.map(str::to_owned))
    }

    fn unknown(&self, word: &str, span: Span) -> Problem {
        let isa = self.program.isa;
        if vocabulary::native(word, isa).is_some() {
            return Problem::new(span, format!("`{word}` is the machine's own, and takes no `!`"));
        }
        if vocabulary::first_words().any(|known| known == word) {
            return Problem::new(span, format!("edition {isa} of the iVM has no `{word}`"));
        }
        let help = did_you_mean(word, vocabulary::first_words());
        let help =
            help.unwrap_or_else(|| "a label ends in `:`, and each operand needs a `!`".into());
        Problem::new(span, format!("`{word}` is not an instruction")).help(help)
    }
}

fn operands_text(count: usize) -> String {
    match count {
        0 => "no operand".to_owned(),
        1 => "1 operand".to_owned(),
        _ => format!("{count} operands"),
    }
}
