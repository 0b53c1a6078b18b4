//! A cursor over one file. It always stands at the start of a token, past any spaces and comments.

use std::num::IntErrorKind;

use crate::errors::Problem;
use crate::files::Span;

#[derive(Clone)]
pub struct Scanner<'a> {
    text: &'a str,
    /// The offset of the file among all the program's files. Spans count from there.
    file_start: u32,
    at: usize,
    /// The end of the token before this one.
    last_end: usize,
}

/// Whether a name can hold this byte. Everything outside ASCII counts as a letter, because C
/// compilers allow such characters in names.
fn is_name_byte(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'.' | 0x80..)
}

pub fn is_name(text: &str) -> bool {
    text.bytes().next().is_some_and(|first| !first.is_ascii_digit())
        && text.bytes().all(is_name_byte)
}

/// The value of a decimal, `0x`, `0o` or `0b` numeral.
pub fn numeral(word: &str) -> Result<u64, IntErrorKind> {
    let (digits, radix) = match word.as_bytes() {
        [b'0', b'x' | b'X', ..] => (&word[2..], 16),
        [b'0', b'o' | b'O', ..] => (&word[2..], 8),
        [b'0', b'b' | b'B', ..] => (&word[2..], 2),
        _ => (word, 10),
    };
    u64::from_str_radix(digits, radix).map_err(|error| *error.kind())
}

impl<'a> Scanner<'a> {
    pub fn new(text: &'a str, file_start: u32) -> Self {
        let mut scanner = Self { text, file_start, at: 0, last_end: 0 };
        scanner.advance(0);
        scanner
    }

    pub fn rest(&self) -> &'a str {
        &self.text[self.at..]
    }

    pub fn peek(&self) -> Option<u8> {
        self.text.as_bytes().get(self.at).copied()
    }

    /// The name or numeral that comes next, without consuming it. It is empty if there is none.
    pub fn word(&self) -> &'a str {
        let rest = self.rest();
        &rest[..rest.bytes().position(|byte| !is_name_byte(byte)).unwrap_or(rest.len())]
    }

    /// The span of the next word or symbol. At the end of the file, it is the empty span after the
    /// last token.
    pub fn here(&self) -> Span {
        match self.peek() {
            Some(_) => self.span(self.at, self.at + self.word().len().max(1)),
            None => self.span(self.last_end, self.last_end),
        }
    }

    /// Where the next token starts.
    pub fn position(&self) -> u32 {
        self.file_start + self.at as u32
    }

    /// From `start` to the end of the last token taken.
    pub fn since(&self, start: u32) -> Span {
        Span { start, end: self.file_start + self.last_end as u32 }
    }

    /// Consumes `length` bytes as a token, and then any spaces and comments.
    pub fn advance(&mut self, length: usize) -> Span {
        let span = self.span(self.at, self.at + length);
        self.at += length;
        self.last_end = self.at;
        loop {
            match self.peek() {
                Some(b' ' | b'\t'..=b'\r') => self.at += 1,
                Some(b'#') => self.at += self.line_length(),
                _ => return span,
            }
        }
    }

    /// Consumes `sign` if it comes next, and says whether it did.
    pub fn take(&mut self, sign: u8) -> bool {
        let found = self.peek() == Some(sign);
        if found {
            self.advance(1);
        }
        found
    }

    pub fn name(&mut self) -> Option<(&'a str, Span)> {
        let word = self.word();
        let is_name = word.bytes().next().is_some_and(|first| !first.is_ascii_digit());
        is_name.then(|| (word, self.advance(word.len())))
    }

    pub fn number(&mut self) -> Result<u64, Problem> {
        let word = self.word();
        let span = self.advance(word.len());
        numeral(word).map_err(|kind| match kind {
            IntErrorKind::PosOverflow => Problem::new(span, "this number does not fit in 64 bits"),
            _ => Problem::new(span, "this is neither a number nor a name")
                .help("write numbers like 42, 0x2a, 0o52 or 0b101010; no name begins with a digit"),
        })
    }

    /// Whether the next token is the first of its line.
    pub fn starts_line(&self) -> bool {
        self.text[self.last_end..self.at].contains('\n')
    }

    pub fn skip_line(&mut self) {
        self.advance(self.line_length());
    }

    pub fn skip_file(&mut self) {
        self.advance(self.rest().len());
    }

    fn line_length(&self) -> usize {
        self.rest().find('\n').unwrap_or(self.rest().len())
    }

    fn span(&self, start: usize, end: usize) -> Span {
        Span { start: self.file_start + start as u32, end: self.file_start + end as u32 }
    }
}
