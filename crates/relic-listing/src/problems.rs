//! Collects all the errors of a listing, so that one run reports them together.

use std::fmt;

use relic_core::Diagnostic;

use crate::suggest::Suggestion;

/// The most errors that are shown, which is more than a real boot program has lines. The rest are
/// only counted.
const MAX_SHOWN: usize = 10_000;

/// The unreadable pictures and the bad, missing and conflicting lines of a listing.
#[derive(Debug, Default)]
pub struct Problems {
    /// Each with the number of the line that it concerns.
    shown: Vec<(u32, Diagnostic, Vec<Suggestion>)>,
    count: usize,
    advice: Option<String>,
}

impl Problems {
    pub(crate) fn only(error: Diagnostic) -> Self {
        Self { shown: vec![(0, error, Vec::new())], count: 1, advice: None }
    }

    /// Adds a closing paragraph that says what to do next.
    pub fn with_advice(self, advice: String) -> Self {
        Self { advice: Some(advice), ..self }
    }

    /// Puts errors about whole files before those about lines, which they may explain.
    pub(crate) fn with_file_errors(mut self, errors: impl Iterator<Item = Diagnostic>) -> Self {
        let before = self.shown.len();
        self.shown.splice(..0, errors.map(|error| (0, error, Vec::new())));
        self.count += self.shown.len() - before;
        self.shown.truncate(MAX_SHOWN);
        self
    }

    /// Counts an error in `line`. `describe` is called only if the error will be shown.
    pub(crate) fn add(
        &mut self,
        line: u32,
        describe: impl FnOnce() -> (Diagnostic, Vec<Suggestion>),
    ) {
        self.count += 1;
        if self.count <= MAX_SHOWN {
            let (diagnostic, suggestions) = describe();
            self.shown.push((line, diagnostic, suggestions));
        }
    }

    /// Fails, with the problems in the listing's order, if there are any.
    pub(crate) fn into_result(mut self) -> Result<(), Self> {
        self.shown.sort_by_key(|(line, ..)| *line);
        if self.count == 0 { Ok(()) } else { Err(self) }
    }
}

impl fmt::Display for Problems {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (_, diagnostic, suggestions) in &self.shown {
            writeln!(f, "{diagnostic}")?;
            let margin = " ".repeat(diagnostic.line().unwrap_or(0).to_string().len());
            for Suggestion { change, line } in suggestions {
                writeln!(
                    f,
                    "{margin} = suggestion: it would pass if {change}:\n{margin}   {line}"
                )?;
            }
            writeln!(f)?;
        }
        match self.count {
            1 => write!(f, "the listing has 1 error")?,
            count @ ..=MAX_SHOWN => write!(f, "the listing has {count} errors")?,
            count => write!(f, "the listing has {count} errors, of which {MAX_SHOWN} are shown")?,
        }
        if self.shown.iter().any(|(.., suggestions)| !suggestions.is_empty()) {
            write!(f, "; wrong lines can pass too, so check each suggestion against the page")?;
        }
        self.advice.iter().try_for_each(|advice| write!(f, "\n{advice}"))
    }
}

impl std::error::Error for Problems {}
