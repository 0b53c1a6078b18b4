//! Collects errors, so that one run can report those of every stage.

use relic_core::{Diagnostic, Diagnostics};

use crate::files::{Files, Span};
use crate::limits::{MAX_ERRORS, MAX_PROGRAM_TERMS};

/// An error at a span. It becomes a [`Diagnostic`] when the errors are reported.
#[derive(Debug)]
pub struct Problem {
    span: Span,
    message: String,
    help: Option<String>,
}

impl Problem {
    pub fn new(span: Span, message: impl Into<String>) -> Self {
        Self { span, message: message.into(), help: None }
    }

    pub fn help(self, help: impl Into<String>) -> Self {
        Self { help: Some(help.into()), ..self }
    }

    pub fn maybe_help(self, help: Option<String>) -> Self {
        Self { help, ..self }
    }
}

/// The error for a program that exceeds [`MAX_PROGRAM_TERMS`] at `span`.
pub fn too_many_terms(span: Span) -> Problem {
    let message = format!("a program may have {MAX_PROGRAM_TERMS} statements and terms");
    Problem::new(span, message).help("abbreviations and repeated expressions count each time")
}

/// The errors of one run.
#[derive(Default)]
pub struct Errors {
    problems: Vec<Problem>,
    /// The errors that have no span, such as a file that cannot be read.
    general: Vec<Diagnostic>,
}

impl Errors {
    pub fn add(&mut self, problem: Problem) {
        if !self.is_full() {
            self.problems.push(problem);
        }
    }

    pub fn add_general(&mut self, diagnostic: Diagnostic) {
        if !self.is_full() {
            self.general.push(diagnostic);
        }
    }

    /// Whether [`MAX_ERRORS`] is reached. Further errors are dropped, so a stage may as well stop.
    pub fn is_full(&self) -> bool {
        self.problems.len() + self.general.len() >= MAX_ERRORS
    }

    /// Fails with the errors so far, in the order of the text, if there are any.
    pub fn stop_if_any(&mut self, files: &Files) -> Result<(), Diagnostics> {
        let limit_notice = self.is_full().then(|| {
            Diagnostic::in_file(files.source(0).name(), format!("stopped at {MAX_ERRORS} errors"))
        });
        self.problems.sort_by_key(|problem| problem.span.start);
        let located = self.problems.drain(..).map(|Problem { span, message, help }| {
            let (source, range) = files.locate(span);
            help.into_iter().fold(source.error(range, message), Diagnostic::with_help)
        });
        let all: Vec<_> = located.chain(self.general.drain(..)).chain(limit_notice).collect();
        if all.is_empty() { Ok(()) } else { Err(Diagnostics(all)) }
    }
}
