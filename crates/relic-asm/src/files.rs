//! The files of a program, numbered as one long text, and the errors found in them.

use std::borrow::Cow;

use relic_core::{Diagnostic, Diagnostics, MAX_TEXT_BYTES, Source};

use crate::limits::{MAX_ERRORS, MAX_FILES};

/// A stretch of the long text.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Span {
    pub start: u32,
    pub end: u32,
}

#[derive(Default)]
pub struct Files<'a> {
    sources: Vec<Cow<'a, Source>>,
    starts: Vec<u32>,
    length: u64,
}

impl<'a> Files<'a> {
    /// Appends a file, and gives its index.
    pub fn add(&mut self, source: Cow<'a, Source>) -> Result<usize, Diagnostic> {
        let length = self.length + source.text().len() as u64;
        if length > MAX_TEXT_BYTES || self.sources.len() == MAX_FILES {
            let size = MAX_TEXT_BYTES >> 20;
            let limit = format!("a program may have {MAX_FILES} files and {size} MiB of text");
            return Err(Diagnostic::in_file(source.name(), limit));
        }
        self.starts.push(self.length as u32);
        // The gap keeps the end of one file apart from the start of the next.
        self.length = length + 1;
        self.sources.push(source);
        Ok(self.sources.len() - 1)
    }

    pub fn count(&self) -> usize {
        self.sources.len()
    }

    pub fn source(&self, file: usize) -> &Source {
        &self.sources[file]
    }

    pub fn start(&self, file: usize) -> u32 {
        self.starts[file]
    }

    pub fn file_of(&self, span: Span) -> usize {
        self.starts.partition_point(|&start| start <= span.start) - 1
    }

    pub fn line_of(&self, span: Span) -> u32 {
        let (source, range) = self.locate(span);
        source.line_of(range.start)
    }

    pub fn text(&self, span: Span) -> &str {
        let (source, range) = self.locate(span);
        &source.text()[range]
    }

    fn locate(&self, span: Span) -> (&Source, std::ops::Range<usize>) {
        let file = self.file_of(span);
        let start = self.starts[file];
        (&self.sources[file], (span.start - start) as usize..(span.end - start) as usize)
    }
}

/// Something wrong with a stretch of text.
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

/// The errors of one run.
#[derive(Default)]
pub struct Errors {
    problems: Vec<Problem>,
    /// Those that point at no text.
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

    pub fn is_full(&self) -> bool {
        self.problems.len() + self.general.len() >= MAX_ERRORS
    }

    /// Fails with the errors so far, in the order of the text, if there are any.
    pub fn stop_if_any(&mut self, files: &Files) -> Result<(), Diagnostics> {
        let last_word = self.is_full().then(|| {
            Diagnostic::in_file(files.source(0).name(), format!("stopped at {MAX_ERRORS} errors"))
        });
        self.problems.sort_by_key(|problem| problem.span.start);
        let placed = self.problems.drain(..).map(|Problem { span, message, help }| {
            let (source, range) = files.locate(span);
            help.into_iter().fold(source.error(range, message), Diagnostic::with_help)
        });
        let all: Vec<_> = placed.chain(self.general.drain(..)).chain(last_word).collect();
        if all.is_empty() { Ok(()) } else { Err(Diagnostics(all)) }
    }
}
