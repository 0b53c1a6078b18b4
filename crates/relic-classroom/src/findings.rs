//! What a parser reports: errors, warnings, and the line of each instruction.

use relic_core::{Diagnostic, Diagnostics, Place, Source};

/// Reading gives up after this many errors.
const MAX_ERRORS: usize = 999;

/// Collects a parser's results. Each `part` is a slice of the source's text.
pub(crate) struct Findings<'a> {
    source: &'a Source,
    errors: Vec<Diagnostic>,
    origin: Origin,
}

/// Where a program came from.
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

    /// Notes that `part` is what stands at the next address.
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

    /// Notes an error that lies in no one line.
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

    /// Whether there is no point in reading on.
    pub fn is_full(&self) -> bool {
        self.errors.len() >= MAX_ERRORS
    }

    pub fn conclude(mut self) -> Result<Origin, Diagnostics> {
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

    /// An address as a message cites it.
    pub fn cite(&self, address: u64) -> String {
        match self.place(address).line {
            Some(line) => format!("{address} ({}:{line})", self.file),
            None => format!("{address} (past {}:{})", self.file, self.lines.last().unwrap_or(&1)),
        }
    }
}

/// `line` up to its `#`, trimmed.
pub(crate) fn without_comment(line: &str) -> &str {
    line.split('#').next().unwrap_or(line).trim()
}

/// `text` in backticks, cut short if it is long.
pub(crate) fn quoted(text: &str) -> String {
    match text.char_indices().nth(40) {
        Some((cut, _)) => format!("`{}...`", &text[..cut]),
        None => format!("`{text}`"),
    }
}

/// `1 letter`, `2 letters`.
pub(crate) fn counted(count: usize, one: &str, many: &str) -> String {
    format!("{count} {}", if count == 1 { one } else { many })
}
