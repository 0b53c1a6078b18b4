//! Collects what a parser finds besides the program: errors, warnings, and the line of each
//! instruction.

use relic_core::{Diagnostic, Diagnostics, Place, Source};

/// Parsing stops after this many errors. With the note that says so, that makes the 1,000 that
/// [`Diagnostics`] prints.
const MAX_ERRORS: usize = 999;

/// The source that a parser reads, and what it has found so far.
///
/// Every `part` argument must be a slice of [`text`](Self::text), because its address gives its
/// position.
pub(crate) struct Findings<'a> {
    source: &'a Source,
    errors: Vec<Diagnostic>,
    origin: Origin,
}

/// The file and lines that a program came from, and the warnings about its text.
pub(crate) struct Origin {
    file: String,
    /// The source line of each address.
    lines: Vec<u32>,
    pub warnings: Vec<String>,
}

impl<'a> Findings<'a> {
    pub fn new(source: &'a Source) -> Self {
        let origin = Origin { file: source.name().to_owned(), lines: vec![], warnings: vec![] };
        Self { source, errors: Vec::new(), origin }
    }

    pub fn text(&self) -> &'a str {
        self.source.text()
    }

    /// Records the line of `part` as that of the next address.
    pub fn place(&mut self, part: &str) {
        self.origin.lines.push(self.line_of(part));
    }

    pub fn error(&mut self, part: &str, message: impl Into<String>) {
        if !self.is_full() {
            self.errors.push(self.source.error(self.source.span_of(part), message));
        }
    }

    pub fn error_with_help(&mut self, part: &str, message: impl Into<String>, help: &str) {
        if !self.is_full() {
            self.errors.push(self.source.error(self.source.span_of(part), message).with_help(help));
        }
    }

    /// Records an error that belongs to no particular line.
    pub fn file_error(&mut self, message: impl Into<String>, help: &str) {
        self.errors.push(Diagnostic::in_file(self.source.name(), message).with_help(help));
    }

    pub fn warn(&mut self, part: &str, message: &str) {
        let warning = format!("{}:{}: {message}", self.source.name(), self.line_of(part));
        self.origin.warnings.push(warning);
    }

    pub fn has_errors(&self) -> bool {
        !self.errors.is_empty()
    }

    /// Whether [`MAX_ERRORS`] is reached, so that the parser should stop.
    pub fn is_full(&self) -> bool {
        self.errors.len() >= MAX_ERRORS
    }

    /// Returns the errors in order of line if there are any, and otherwise the program's origin.
    pub fn finish(mut self) -> Result<Origin, Diagnostics> {
        if self.errors.is_empty() {
            return Ok(self.origin);
        }
        if self.is_full() {
            let message = format!("gave up after {MAX_ERRORS} errors");
            self.file_error(message, "is this a program for this machine?");
        }
        self.errors.sort_by_key(|error| error.line().unwrap_or(u32::MAX));
        Err(Diagnostics(self.errors))
    }

    fn line_of(&self, part: &str) -> u32 {
        self.source.line_of(self.source.span_of(part).start)
    }
}

impl Origin {
    pub fn place(&self, address: u64) -> Place {
        let line = usize::try_from(address).ok().and_then(|index| self.lines.get(index).copied());
        Place { address, label: None, file: Some(self.file.clone()), line }
    }

    /// An address with its file and line, for a message.
    pub fn cite(&self, address: u64) -> String {
        match self.place(address).line {
            Some(line) => format!("{address} ({}:{line})", self.file),
            None => format!("{address} (past {}:{})", self.file, self.lines.last().unwrap_or(&1)),
        }
    }
}
