//! Finds the lines of a listing in typed text, and tells them from headings.

use relic_core::{Diagnostic, Source};

use crate::checksum::Checksum;
use crate::line::UNKNOWN_DIGIT;

/// The digits of a checksum, and the fewest of a line's number.
const FIELD_DIGITS: usize = 3;
/// The most digits of a line's number, which is a `u32`.
pub(crate) const MAX_NUMBER_DIGITS: usize = 8;
/// Text of this many characters is a line if four in five are digits, however it starts.
const LONG_LINE: usize = 20;

/// A line of a listing, good or bad.
pub(crate) struct TypedLine<'a> {
    pub page: &'a Source,
    pub text: &'a str,
    /// The number, the checksum and the octets, as typed.
    pub fields: [&'a str; 3],
}

/// What a well-formed line says.
#[derive(Clone, PartialEq, Eq)]
pub(crate) struct Values {
    pub number: u32,
    pub checksum: u32,
    pub octets: Vec<u8>,
}

impl Values {
    pub fn pass(&self, checksum: Checksum) -> bool {
        checksum.of(self.number, &self.octets) == self.checksum
    }
}

/// The lines of `page` that are meant as lines of a listing.
pub(crate) fn lines(page: &Source) -> impl Iterator<Item = TypedLine<'_>> {
    let texts = page.text().split(['\n', '\x0c']).map(|text| text.trim_matches(is_space));
    texts.map(|text| TypedLine::new(page, text)).filter(|line| !line.is_heading())
}

impl<'a> TypedLine<'a> {
    pub fn new(page: &'a Source, text: &'a str) -> Self {
        Self { page, text, fields: split(text) }
    }

    pub fn number(&self) -> Option<u32> {
        field_value(self.fields[0], MAX_NUMBER_DIGITS)
    }

    pub fn checksum(&self) -> Option<u32> {
        field_value(self.fields[1], FIELD_DIGITS)
    }

    /// The line's values, or the offending text and what is wrong with it.
    pub fn values(&self) -> Result<Values, (&'a str, String)> {
        let is_stray = |&(_, c): &(usize, char)| !is_space(c) && digit(c).is_none();
        if let Some((at, stray)) = self.text.char_indices().find(is_stray) {
            let culprit = &self.text[at..at + stray.len_utf8()];
            return Err((culprit, format!("has `{stray}`, which is not a hex digit")));
        }
        let short = |field: usize, what| (self.fields[field], format!("needs three digits {what}"));
        let number = self.number().ok_or_else(|| short(0, "for its number"))?;
        let checksum = self.checksum().ok_or_else(|| short(1, "for its checksum"))?;
        let digits: Vec<u8> = self.fields[2].chars().filter_map(digit).collect();
        match digits.as_chunks() {
            ([], []) => Err((self.text, "has no octets".to_owned())),
            (pairs, []) => {
                let octets = pairs.iter().map(|[high, low]| high << 4 | low).collect();
                Ok(Values { number, checksum, octets })
            }
            _ => Err((self.fields[2], "has an odd number of digits in its octets".to_owned())),
        }
    }

    /// An error that underlines `part` of this line.
    pub fn error(&self, part: &str, message: String) -> Diagnostic {
        self.page.error(self.page.span_of(part), message)
    }

    /// `file:line`.
    pub fn place(&self) -> String {
        format!("{}:{}", self.page.name(), self.page.line_of(self.page.span_of(self.text).start))
    }

    /// Whether the text is a heading. Doubtful text counts as a line, because if the last line were
    /// taken for a heading, no gap in the numbers would show it.
    fn is_heading(&self) -> bool {
        let [number, checksum, octets] = self.fields.map(CharCounts::of);
        let head = CharCounts::of(&self.text[..self.text.len() - self.fields[2].len()]);
        // One stray character in the number or checksum is allowed only if the octets have none,
        // since a date looks much the same.
        let is_spaced = self.text[self.fields[0].len()..].starts_with(is_space);
        let allowed_strays = usize::from(is_spaced && octets.strays == 0);
        let starts_right = number.all >= FIELD_DIGITS
            && checksum.all == FIELD_DIGITS
            && head.strays <= allowed_strays;
        // The fields may be a digit short or long if the line has no strays. `001 of 012` is a page
        // number.
        let is_nearly_right = (FIELD_DIGITS - 1..=FIELD_DIGITS + 1).contains(&number.all)
            && number.all + checksum.all >= 2 * FIELD_DIGITS - 1
            && head.strays + octets.strays == 0
            && octets.all >= 2
            && !self.fields[1].eq_ignore_ascii_case("of");
        let (all, strays) = (head.all + octets.all, head.strays + octets.strays);
        let is_line = (starts_right && 2 * octets.strays <= octets.all)
            || is_nearly_right
            || (all >= LONG_LINE && 5 * strays <= all);
        // Words such as `coded file` can be spelled in hex and its look-alikes.
        let has_numeral = self.text.contains(|c: char| c.is_ascii_digit() || c == UNKNOWN_DIGIT);
        let passes = || self.values().is_ok_and(|v| Checksum::ALL.iter().any(|&c| v.pass(c)));
        self.text.starts_with('#') || !(is_line && (has_numeral || passes()))
    }
}

/// The number of characters in a text, not counting spaces, and how many are *strays*: neither
/// digits nor `?`.
struct CharCounts {
    all: usize,
    strays: usize,
}

impl CharCounts {
    fn of(text: &str) -> Self {
        let characters = || text.chars().filter(|&c| !is_space(c));
        Self {
            all: characters().count(),
            strays: characters().filter(|&c| digit(c).is_none() && c != UNKNOWN_DIGIT).count(),
        }
    }
}

/// Cuts a line into its fields, also where the space after the number or checksum was left out.
fn split(text: &str) -> [&str; 3] {
    let (first, rest) = take(text, usize::MAX);
    let is_number =
        first.len() < 2 * FIELD_DIGITS || take(rest, usize::MAX).0.len() == FIELD_DIGITS;
    let (number, rest) = if is_number { (first, rest) } else { take(text, FIELD_DIGITS) };
    let (checksum, octets) = take(rest, FIELD_DIGITS);
    [number, checksum, octets]
}

/// At most `length` characters of the first word, and what follows them and any spaces.
fn take(text: &str, length: usize) -> (&str, &str) {
    let mut ends = text.char_indices().enumerate();
    let end = ends.find(|&(count, (_, c))| count == length || is_space(c));
    let (word, rest) = text.split_at(end.map_or(text.len(), |(_, (at, _))| at));
    (word, rest.trim_start_matches(is_space))
}

fn field_value(field: &str, max_digits: usize) -> Option<u32> {
    let mut digits = (FIELD_DIGITS..=max_digits).contains(&field.len()).then(|| field.chars())?;
    digits.try_fold(0, |value, c| Some(value << 4 | u32::from(digit(c)?)))
}

fn is_space(c: char) -> bool {
    c.is_whitespace() || matches!(c, ':' | ',' | ';')
}

/// The value of a hex digit. The letters `o`, `l` and `i` are common slips for `0` and `1`, and are
/// read as those.
fn digit(c: char) -> Option<u8> {
    match c.to_ascii_lowercase() {
        'o' => Some(0),
        'l' | 'i' => Some(1),
        c => c.to_digit(16).map(|digit| digit as u8),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn is_line(text: &str) -> bool {
        lines(&Source::new("", text)).next().is_some()
    }

    #[test]
    fn headings_are_skipped_and_damaged_lines_are_kept() {
        for heading in [
            "",
            "Page 1 of 12",
            "PAGE 001",
            "--- page 003 ---",
            "1 of 12",
            "001 of 012",
            "12/60",
            "17",
            "00000.txt",
            "2020-09-15 12:30",
            "2020/09/15",
            "15.09.2020",
            "Boot program, reel 0042, frame 100",
            "Reel 001 frame 002",
            "coded file",
            "Last page?",
            "SSS CCC octets",
            "========================",
            "# 000 0ab 00",
        ] {
            assert!(!is_line(heading), "{heading}");
        }
        for line in [
            "00a 123 4f",
            "00a 123",
            "00a 123 4",
            "00a 123 4g",
            "0Xa 123 4f",
            "0a 123 4f",
            "00a 23 4f",
            "00a1234f00",
            "abc ??? ????",
            "??? ??? 2406097920102c06097420102c06096f",
        ] {
            assert!(is_line(line), "{line}");
        }
    }
}
