//! The numbers that a BDIM program reads.

use relic_core::{Console, Stop};

use crate::text::quoted;

/// A longer word is refused without reading the rest of it, so endless input cannot fill memory.
const MAX_WORD_BYTES: usize = 256;

/// Reads numbers from a console. If it has to wait for input in the middle of a number, it keeps
/// the characters so far.
#[derive(Clone, Default)]
pub(super) struct NumberReader {
    word: String,
}

impl NumberReader {
    #[inline(never)]
    pub fn read(&mut self, console: &mut dyn Console) -> Result<i64, Stop> {
        if self.word.is_empty() {
            console.prompt("input: ");
        }
        while self.word.len() <= MAX_WORD_BYTES {
            match console.read()? {
                None => break,
                Some(c) if !separates(c) => self.word.push(c),
                Some(_) if self.word.is_empty() => {}
                Some(_) => break,
            }
        }
        let word = std::mem::take(&mut self.word);
        let found = quoted(&word);
        Err(Stop::Fault(match integer(&word) {
            _ if word.is_empty() => "expected a number, but the input has ended".to_owned(),
            Ok(number) if word.len() <= MAX_WORD_BYTES => return Ok(number),
            Err(IntegerError::Malformed) => {
                format!("expected a whole number as input, found {found}")
            }
            _ => format!("the input {found} does not fit in 64 bits"),
        }))
    }
}

/// Whether `c` separates numbers. Besides spaces and commas, so do the byte-order mark and Ctrl-Z,
/// which editors put at the start and the end of a file.
fn separates(c: char) -> bool {
    c.is_whitespace() || matches!(c, ',' | '\u{feff}' | '\u{1a}')
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum IntegerError {
    Malformed,
    TooLarge,
}

/// Reads `5`, `+5`, `-5`, SML's `~5`, and the minus signs of typeset text.
pub(super) fn integer(word: &str) -> Result<i64, IntegerError> {
    let negative = word.strip_prefix(['-', '~', '\u{2212}', '\u{2013}']);
    let digits = negative.or(word.strip_prefix('+')).unwrap_or(word);
    if digits.is_empty() || !digits.bytes().all(|byte| byte.is_ascii_digit()) {
        return Err(IntegerError::Malformed);
    }
    let magnitude: i128 = digits.parse().map_err(|_| IntegerError::TooLarge)?;
    let number = if negative.is_some() { -magnitude } else { magnitude };
    number.try_into().map_err(|_| IntegerError::TooLarge)
}
