//! Errors in users' files: the file, the line, the offending text and what to do about it.
//!
//! ```text
//! error: expected a number
//!  --> a.the:2:3
//! 2 | 3 x7 4
//!   |   ^^
//!   = help: try 7
//! ```
//!
//! `annotate-snippets` draws the source line and its underline. Three jobs stay here:
//!
//! - Clipping. A line may be hundreds of megabytes long. The crate needs the whole line and walks
//!   it several times, whereas a [`Diagnostic`] keeps only the few characters that it shows.
//! - The heading. Given a clipped line, the crate would report the wrong column.
//! - Escaping. The crate leaves file names and the controls U+0080 to U+009F as they are, and a
//!   terminal may act on them.

use std::fmt;
use std::ops::Range;

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};

/// About how many characters are kept of the offending text, and of the text on each side of it.
const MAX_CONTEXT_CHARS: usize = 60;
/// The width that the renderer is given. No clipped line is this wide, even if all its characters
/// are escaped, so the renderer never clips it a second time.
const RENDER_WIDTH: usize = 4096;
/// The most errors that [`Diagnostics`] prints. It only counts the rest.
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

/// The line that an error points at.
#[derive(Clone, Debug, PartialEq, Eq)]
struct Excerpt {
    line: u32,
    /// The offending characters of the original line, counted from 1.
    columns: Range<usize>,
    /// The line as it is shown: clipped, and with control characters escaped.
    text: String,
    /// The bytes of `text` to underline.
    underlined: Range<usize>,
}

impl Excerpt {
    fn new(line: u32, [before, offending, after]: [&str; 3]) -> Self {
        let column = before.chars().count() + 1;
        let columns = column..column + offending.chars().count();
        let [before, offending, after] =
            [keep_end(before), keep_start(offending), keep_start(after)]
                .map(|part| printable(&part.replace('\t', " ")));
        let underlined = before.len()..before.len() + offending.len();
        Self { line, columns, text: before + &offending + &after, underlined }
    }

    /// The numbered source line, and under it the underline.
    fn render(&self) -> String {
        let snippet = Snippet::source(&self.text)
            .line_start(self.line as usize)
            .annotation(AnnotationKind::Primary.span(self.underlined.clone()));
        let report = [Group::with_level(Level::ERROR).element(snippet)];
        let rendered = Renderer::plain().term_width(RENDER_WIDTH).render(&report);
        // The renderer starts with an empty row, which would only make each error longer.
        rendered.split_once('\n').map_or(&*rendered, |(_, rows)| rows).to_owned()
    }
}

/// The start of `text`, with `...` in place of the rest if it is long.
fn keep_start(text: &str) -> String {
    match text.char_indices().nth(MAX_CONTEXT_CHARS) {
        Some((cut, _)) => format!("{}...", &text[..cut]),
        None => text.to_owned(),
    }
}

/// The end of `text`, with `...` in place of the rest if it is long.
fn keep_end(text: &str) -> String {
    match text.char_indices().nth_back(MAX_CONTEXT_CHARS) {
        Some((cut @ 1.., _)) => format!("...{}", &text[cut..]),
        _ => text.to_owned(),
    }
}

impl Diagnostic {
    /// An error about a file as a whole.
    pub fn in_file(file: &str, message: impl Into<String>) -> Self {
        let (file, message) = (file.to_owned(), message.into());
        Self(Box::new(Details { file, message, help: None, excerpt: None }))
    }

    /// Adds advice on how to correct the error.
    pub fn with_help(mut self, help: impl Into<String>) -> Self {
        self.0.help = Some(help.into());
        self
    }

    /// Points the error at a line, given as its text before, in and after the offending part.
    pub(crate) fn at(mut self, line: u32, parts: [&str; 3]) -> Self {
        self.0.excerpt = Some(Excerpt::new(line, parts));
        self
    }

    /// The name of the file.
    pub fn file(&self) -> &str {
        &self.0.file
    }

    /// What is wrong, without the file, the line or the help.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// What to do about it, if the error has advice.
    pub fn help(&self) -> Option<&str> {
        self.0.help.as_deref()
    }

    /// The line, counted from 1. It is `None` for an error about a whole file.
    pub fn line(&self) -> Option<u32> {
        self.0.excerpt.as_ref().map(|excerpt| excerpt.line)
    }

    /// The offending characters of the line, counted from 1.
    pub fn columns(&self) -> Option<Range<usize>> {
        self.0.excerpt.as_ref().map(|excerpt| excerpt.columns.clone())
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (file, message) = (printable(self.file()), printable(self.message()));
        let mut margin = String::from(" ");
        if let Some(excerpt) = &self.0.excerpt {
            let (line, column) = (excerpt.line, excerpt.columns.start);
            margin = " ".repeat(line.to_string().len());
            writeln!(f, "error: {message}\n{margin}--> {file}:{line}:{column}")?;
            f.write_str(&excerpt.render())?;
        } else {
            write!(f, "error: {file}: {message}")?;
        }
        self.help().map_or(Ok(()), |help| write!(f, "\n{margin} = help: {}", printable(help)))
    }
}

impl std::error::Error for Diagnostic {}

/// All the errors that one pass over the input found.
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

/// Returns `text` as one line that is safe to show on a terminal.
///
/// Control characters, and those that change the direction of text, become escapes such as `\n` and
/// `\u{1b}`.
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

#[cfg(test)]
mod tests {
    use super::*;

    /// The source row and the underline of an error on `line`.
    fn rows(line: u32, parts: [&str; 3]) -> Vec<String> {
        let shown = Diagnostic::in_file("f", "wrong").at(line, parts).to_string();
        shown.lines().skip(2).map(str::to_owned).collect()
    }

    #[test]
    fn the_underline_is_under_the_offending_text() {
        assert_eq!(rows(10, ["日本 ", "語", "!"]), ["10 | 日本 語!", "   |      ^^"]);
        assert_eq!(rows(99, ["ab", "", ""]), ["99 | ab", "   |   ^"]);
        assert_eq!(rows(9, ["", "", ""]), ["9 |", "  | ^"]);
    }

    #[test]
    fn control_characters_are_escaped_in_every_part() {
        let text = "\x1b\u{9b}\u{202e}";
        let error = Diagnostic::in_file(text, text).with_help(text).at(1, [text; 3]);
        assert_eq!(error.to_string().matches(r"\u{1b}\u{9b}\u{202e}").count(), 6);
    }

    #[test]
    fn a_long_line_is_clipped_and_keeps_its_column() {
        let long = "x".repeat(1_000_000);
        let shown = Diagnostic::in_file("f", "wrong").at(1, [&long; 3].map(|s| &**s)).to_string();
        assert!(shown.contains("f:1:1000001\n1 | ...x") && shown.len() < 400, "{shown}");
    }

    #[test]
    fn any_mix_of_widths_and_spaces_renders_as_two_rows_with_an_underline() {
        let samples =
            ["", "a", " ", "\t", "\r", "語", "\u{301}", "\u{200d}", "\u{1680}", "\u{202e}"];
        let parts: Vec<_> = samples.iter().flat_map(|c| [c.to_string(), c.repeat(40)]).collect();
        for before in &parts {
            for offending in &parts {
                for after in &parts {
                    let parts = [before, offending, after].map(String::as_str);
                    let rows = rows(1, parts);
                    assert!(rows.len() == 2 && rows[1].starts_with("  | "), "{parts:?}: {rows:?}");
                    assert!(rows[1].ends_with('^'), "{parts:?}: {rows:?}");
                }
            }
        }
    }
}
