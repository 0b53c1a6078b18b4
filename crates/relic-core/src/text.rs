//! Reads text files. Whatever encoding and line endings a file was saved with, parsers see UTF-8
//! with `\n`.

use std::fs::File;
use std::io::Read;
use std::ops::Range;
use std::path::Path;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::Diagnostic;
use crate::normalize::{normalize, strip_code_fence};

/// The largest text file that Relic reads.
pub const MAX_TEXT_BYTES: u64 = 256 << 20;

/// How many bytes at the start of a file are examined to recognise UTF-16.
const SAMPLE_BYTES: usize = 4096;
/// In UTF-16, more than one byte in this many is a zero that pads an ASCII character. Pure ASCII
/// text has one in two.
const MAX_BYTES_PER_ZERO: usize = 8;
/// In UTF-16, zeros are more than this many times as common on one side of the byte pairs as on the
/// other. In a binary file they fall on both sides.
const MIN_ZERO_SKEW: usize = 4;

/// The text of a file, with the file's name.
///
/// The text is normalised: lines end in `\n`, and typographic spaces, quotes and dashes are
/// replaced with ASCII.
#[derive(Clone, Debug)]
pub struct Source {
    name: String,
    text: String,
    line_starts: Vec<u32>,
    /// Whether the file was read as Windows-1252 for want of a better guess. It may be in another
    /// code page, and then the characters outside ASCII are wrong.
    is_encoding_guessed: bool,
}

impl Source {
    /// Reads a file of at most [`MAX_TEXT_BYTES`].
    ///
    /// # Errors
    ///
    /// Fails if the file cannot be read, or for the reasons that [`decode`](Self::decode) does.
    pub fn read(path: &Path) -> Result<Self, Diagnostic> {
        let name = path.display().to_string();
        let unreadable = |error| Diagnostic::in_file(&name, format!("cannot read it: {error}"));
        let file = File::open(path).map_err(unreadable)?;
        if file.metadata().map_err(unreadable)?.len() > MAX_TEXT_BYTES {
            return Err(too_large(&name));
        }
        let mut bytes = Vec::new();
        file.take(MAX_TEXT_BYTES + 1).read_to_end(&mut bytes).map_err(unreadable)?;
        Self::decode(&name, &bytes)
    }

    /// Decodes UTF-8, UTF-16 or Windows-1252, and removes a Markdown code fence around the text.
    ///
    /// # Errors
    ///
    /// Fails if there are more than [`MAX_TEXT_BYTES`], or if the text holds a zero character, as
    /// binary files do.
    pub fn decode(name: &str, bytes: &[u8]) -> Result<Self, Diagnostic> {
        if bytes.len() as u64 > MAX_TEXT_BYTES {
            return Err(too_large(name));
        }
        let (encoding, bom_length) = encoding_of(bytes);
        let (text, _) = encoding.decode_without_bom_handling(&bytes[bom_length..]);
        if text.contains('\0') {
            return Err(Diagnostic::in_file(name, "this is not a text file: it holds zero bytes")
                .with_help("save it as plain text, in UTF-8"));
        }
        Ok(Self::from_normalized(
            name,
            strip_code_fence(normalize(&text)),
            encoding == WINDOWS_1252,
        ))
    }

    /// Takes text that is already decoded, and no longer than [`MAX_TEXT_BYTES`].
    pub fn new(name: &str, text: &str) -> Self {
        Self::from_normalized(name, normalize(text), false)
    }

    fn from_normalized(name: &str, text: String, is_encoding_guessed: bool) -> Self {
        let after_newlines = text.match_indices('\n').map(|(at, _)| at as u32 + 1);
        let line_starts = [0].into_iter().chain(after_newlines).collect();
        Self { name: name.to_owned(), text, line_starts, is_encoding_guessed }
    }

    /// The name by which errors refer to the file.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The normalised text.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// The line, from 1, that holds the byte at `offset`.
    pub fn line_of(&self, offset: usize) -> u32 {
        self.line_starts.partition_point(|&start| start as usize <= offset) as u32
    }

    /// Where `part`, a slice of [`text`](Self::text), lies in it.
    pub fn span_of(&self, part: &str) -> Range<usize> {
        let start = (part.as_ptr() as usize).saturating_sub(self.text.as_ptr() as usize);
        let start = start.min(self.text.len());
        start..start + part.len()
    }

    /// An error that underlines the bytes `span` of the text. A span of several lines is underlined
    /// to the end of its first line.
    pub fn error(&self, span: Range<usize>, message: impl Into<String>) -> Diagnostic {
        let start = self.text.floor_char_boundary(span.start);
        let line = self.line_of(start);
        let line_start = self.line_starts[line as usize - 1] as usize;
        let next_line = self.line_starts.get(line as usize);
        let line_end = next_line.map_or(self.text.len(), |&next| next as usize - 1);
        let end = self.text.floor_char_boundary(span.end.clamp(start, line_end));
        let pieces = [line_start..start, start..end, end..line_end].map(|piece| &self.text[piece]);
        let mut message = message.into();
        if self.is_encoding_guessed && !self.text[line_start..line_end].is_ascii() {
            message += " (the file is not UTF-8, so it was read as Windows-1252)";
        }
        Diagnostic::in_file(&self.name, message).at(line, pieces)
    }
}

fn too_large(name: &str) -> Diagnostic {
    Diagnostic::in_file(name, format!("a text file may be at most {} MiB", MAX_TEXT_BYTES >> 20))
}

/// The encoding in which a file is read, and the length of its byte-order mark.
pub fn encoding_of(bytes: &[u8]) -> (&'static Encoding, usize) {
    Encoding::for_bom(bytes).unwrap_or_else(|| (guess_encoding(bytes), 0))
}

/// The encoding of a file that has no byte-order mark.
fn guess_encoding(bytes: &[u8]) -> &'static Encoding {
    // Programs are mostly ASCII, so in UTF-16 every other byte is mostly zero.
    let sample = &bytes[..bytes.len().min(SAMPLE_BYTES)];
    let zeros = |from: usize| sample.iter().skip(from).step_by(2).filter(|&&b| b == 0).count();
    let (even, odd) = (zeros(0), zeros(1));
    let is_padding = |zeros: usize, other_side: usize| {
        zeros > sample.len() / MAX_BYTES_PER_ZERO && zeros > MIN_ZERO_SKEW * other_side
    };
    if is_padding(odd, even) {
        UTF_16LE
    } else if is_padding(even, odd) {
        UTF_16BE
    } else if str::from_utf8(bytes).is_ok() {
        UTF_8
    } else {
        WINDOWS_1252
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn decoded(bytes: &[u8]) -> String {
        Source::decode("f", bytes).unwrap().text().to_owned()
    }

    #[test]
    fn every_way_of_saving_gives_the_same_text() {
        let typed = "1\u{a0}\u{2013}2 \u{2018}é\u{2019}\r\n3\r4";
        let little: Vec<u8> = typed.encode_utf16().flat_map(u16::to_le_bytes).collect();
        let big: Vec<u8> = typed.encode_utf16().flat_map(u16::to_be_bytes).collect();
        for bytes in [
            typed.as_bytes(),
            &[b"\xef\xbb\xbf", typed.as_bytes()].concat(),
            &little,
            &big,
            &[b"\xff\xfe", &little[..]].concat(),
            &[b"\xfe\xff", &big[..]].concat(),
            &WINDOWS_1252.encode(typed).0,
        ] {
            assert_eq!(decoded(bytes), "1 -2 'é'\n3\n4", "{bytes:x?}");
        }
    }

    #[test]
    fn an_error_in_text_of_an_unknown_code_page_says_so() {
        let source = Source::decode("f", b"\x95\x5c\nplain\n").unwrap();
        assert!(source.error(0..1, "odd").message().ends_with("read as Windows-1252)"));
        assert_eq!(source.error(6..7, "odd").message(), "odd");
    }

    #[test]
    fn a_code_fence_is_dropped_and_lines_keep_their_numbers() {
        assert_eq!(decoded(b"\r\n```toml\r\na = 1\r\n```\r\n"), "\n\na = 1\n");
        for text in ["```\n", "```\na\n", "a\n```\nb\n```\n", "```a b\nc\n```"] {
            assert_eq!(decoded(text.as_bytes()), text);
        }
    }

    #[test]
    fn a_binary_file_is_refused_as_not_text() {
        let error = Source::decode("f", b"PK\x03\x04\0\0\0\0").unwrap_err();
        assert!(error.to_string().contains("not a text file"));
    }

    #[test]
    fn an_error_underlines_its_text() {
        let source = Source::new("a.the", "1 2\n3\tx7 4\n");
        let error = source.error(6..8, "expected a number").with_help("try 7");
        assert_eq!(
            error.to_string(),
            "error: expected a number\n --> a.the:2:3\n2 | 3 x7 4\n  |   ^^\n  = help: try 7"
        );
    }
}
