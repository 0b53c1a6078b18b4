//! The source files of a program.
//!
//! Offsets count through all the files as if they were concatenated, so a [`Span`] identifies both
//! a file and a range in it.

use std::borrow::Cow;

use relic_core::{Diagnostic, MAX_TEXT_BYTES, Source};

use crate::limits::MAX_FILES;

/// A range of bytes in the concatenated files.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Span {
    pub start: u32,
    pub end: u32,
}

/// The files that have been read so far. A file is identified by its index.
#[derive(Default)]
pub struct Files<'a> {
    sources: Vec<Cow<'a, Source>>,
    /// The offset at which each file starts.
    starts: Vec<u32>,
    length: u64,
}

impl<'a> Files<'a> {
    /// Appends a file and returns its index. Fails if the program would exceed a limit.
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

    /// The file that `span` is in, and the range of bytes within that file.
    pub fn locate(&self, span: Span) -> (&Source, std::ops::Range<usize>) {
        let file = self.file_of(span);
        let start = self.starts[file];
        (&self.sources[file], (span.start - start) as usize..(span.end - start) as usize)
    }
}

/// A file name or path without its extension.
pub fn without_extension(name: &str) -> &str {
    name.rsplit_once('.').filter(|(_, end)| !end.contains(['/', '\\'])).map_or(name, |cut| cut.0)
}
