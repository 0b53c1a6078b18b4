//! Errors in users' files: the file, the line, the offending text and what to do about it.

use std::fmt;

use unicode_width::UnicodeWidthStr;

/// Characters of a long line shown before, in and after the offending text.
const CONTEXT: usize = 60;
/// Errors shown for one run; the rest are counted.
const MAX_SHOWN: usize = 1000;

/// One error in a file. [`Source::error`](crate::Source::error) makes one that points at text.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Diagnostic(Box<Details>);

#[derive(Clone, Debug, PartialEq, Eq)]
struct Details {
    file: String,
    message: String,
    help: Option<String>,
    excerpt: Option<Excerpt>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
struct Excerpt {
    line: u32,
    column: usize,
    length: usize,
    /// The text before, of and after the offence.
    pieces: [String; 3],
}

impl Diagnostic {
    /// An error about a file as a whole.
    pub fn in_file(file: &str, message: impl Into<String>) -> Self {
        let (file, message) = (file.to_owned(), message.into());
        Self(Box::new(Details { file, message, help: None, excerpt: None }))
    }

    /// Adds what to do about it.
    pub fn with_help(mut self, help: impl Into<String>) -> Self {
        self.0.help = Some(help.into());
        self
    }

    pub(crate) fn at(mut self, line: u32, [before, offence, after]: [&str; 3]) -> Self {
        let head = |text: &str| match text.char_indices().nth(CONTEXT) {
            Some((cut, _)) => format!("{}...", &text[..cut]),
            None => text.to_owned(),
        };
        let tail = match before.char_indices().nth_back(CONTEXT) {
            Some((cut, _)) => format!("...{}", &before[cut..]),
            None => before.to_owned(),
        };
        let pieces = [tail, head(offence), head(after)].map(|p| printable(&p.replace('\t', " ")));
        let (column, length) = (before.chars().count() + 1, offence.chars().count());
        self.0.excerpt = Some(Excerpt { line, column, length, pieces });
        self
    }

    pub fn file(&self) -> &str {
        &self.0.file
    }

    pub fn message(&self) -> &str {
        &self.0.message
    }

    pub fn help(&self) -> Option<&str> {
        self.0.help.as_deref()
    }

    /// The line, from 1.
    pub fn line(&self) -> Option<u32> {
        self.0.excerpt.as_ref().map(|excerpt| excerpt.line)
    }

    /// The offending characters of the line, counted from 1.
    pub fn columns(&self) -> Option<std::ops::Range<usize>> {
        self.0.excerpt.as_ref().map(|excerpt| excerpt.column..excerpt.column + excerpt.length)
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (file, message) = (printable(self.file()), printable(self.message()));
        let mut margin = String::from(" ");
        if let Some(Excerpt { line, column, pieces, .. }) = &self.0.excerpt {
            let [before, offence, after] = pieces;
            margin = " ".repeat(line.to_string().len());
            let (indent, carets) = (" ".repeat(before.width()), "^".repeat(offence.width().max(1)));
            writeln!(f, "error: {message}\n{margin}--> {file}:{line}:{column}")?;
            write!(f, "{line} | {before}{offence}{after}\n{margin} | {indent}{carets}")?;
        } else {
            write!(f, "error: {file}: {message}")?;
        }
        self.help().map_or(Ok(()), |help| write!(f, "\n{margin} = help: {}", printable(help)))
    }
}

impl std::error::Error for Diagnostic {}

/// All the errors that were found in one go.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Diagnostics(pub Vec<Diagnostic>);

impl From<Diagnostic> for Diagnostics {
    fn from(diagnostic: Diagnostic) -> Self {
        Self(vec![diagnostic])
    }
}

impl fmt::Display for Diagnostics {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (index, diagnostic) in self.0.iter().take(MAX_SHOWN).enumerate() {
            write!(f, "{}{diagnostic}", if index == 0 { "" } else { "\n\n" })?;
        }
        match self.0.len().saturating_sub(MAX_SHOWN) {
            0 => Ok(()),
            more => write!(f, "\n\n... and {more} more"),
        }
    }
}

impl std::error::Error for Diagnostics {}

/// `text` as one line that is safe on a terminal: control characters are spelled out.
pub fn printable(text: &str) -> String {
    let mut shown = String::with_capacity(text.len());
    for c in text.chars() {
        let reorders = matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
        if c.is_control() || reorders {
            shown.extend(c.escape_default());
        } else {
            shown.push(c);
        }
    }
    shown
}
