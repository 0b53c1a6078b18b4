//! A CSV or TSV file in which single cells can be changed, while every other byte stays.
//!
//! The `csv` crate does not say where a field lies in the file, and writing a record back with it
//! would change quotes and line ends. So the cells are located here.

use std::collections::BTreeMap;
use std::ops::Range;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::text::fold;

/// The separators that spreadsheets use.
pub const DELIMITERS: [u8; 3] = [b',', b';', b'\t'];

/// A sheet's text, and how it was saved.
pub struct Text {
    /// The decoded text, including any byte-order mark.
    text: String,
    encoding: &'static Encoding,
}

/// A sheet cut into cells.
pub struct Sheet {
    pub delimiter: u8,
    pub rows: Vec<Row>,
}

/// One record of a sheet.
pub struct Row {
    /// The line that it starts on, from 1.
    pub line: usize,
    /// Each cell's value, without quotes or the space around it.
    pub cells: Vec<String>,
    /// Where each cell is in the text, with its quotes.
    spans: Vec<Range<usize>>,
}

/// The part of a sheet from its headings on.
pub struct Table<'a>(pub &'a [Row]);

impl Text {
    /// Decodes UTF-8, UTF-16 or a single-byte code page. `None` if it is not text.
    pub fn decode(bytes: &[u8]) -> Option<Self> {
        let encoding = match bytes {
            [0xff, 0xfe, ..] | [1..=0xff, 0, ..] => UTF_16LE,
            [0xfe, 0xff, ..] | [0, 1..=0xff, ..] => UTF_16BE,
            _ if str::from_utf8(bytes).is_ok() => UTF_8,
            // Every byte survives a round trip through Windows-1252, whatever the real code page
            // is.
            _ => WINDOWS_1252,
        };
        let text = encoding.decode_without_bom_handling_and_without_replacement(bytes)?;
        (!text.contains('\0')).then(|| Self { text: text.into_owned(), encoding })
    }

    /// Cuts the text at `delimiter`. Fails with the line of a quote that is never closed.
    pub fn split(&self, delimiter: u8) -> Result<Sheet, usize> {
        let bytes = self.text.as_bytes();
        let mut at = self.text.len() - self.text.trim_start_matches('\u{feff}').len();
        let (mut rows, mut line) = (Vec::new(), 1);
        while at < bytes.len() {
            let (start, mut row) = (at, Row { line, cells: Vec::new(), spans: Vec::new() });
            loop {
                let (value, end) = self.cell_at(at, delimiter).ok_or(line)?;
                row.cells.push(value);
                row.spans.push(at..end);
                at = end + if bytes[end..].starts_with(b"\r\n") { 2 } else { 1 };
                if bytes.get(end) != Some(&delimiter) {
                    break;
                }
            }
            line += self.text[start..at.min(bytes.len())].matches('\n').count().max(1);
            rows.extend(row.cells.iter().any(|cell| !cell.is_empty()).then_some(row));
        }
        Ok(Sheet { delimiter, rows })
    }

    /// The value and the end of the cell that starts at `start`.
    fn cell_at(&self, start: usize, delimiter: u8) -> Option<(String, usize)> {
        let (mut value, mut rest) = (String::new(), &self.text[start..]);
        if let Some(quoted) = rest.trim_start_matches(' ').strip_prefix('"') {
            rest = quoted;
            loop {
                let inside;
                (inside, rest) = rest.split_once('"')?;
                value += inside;
                let Some(after_doubled) = rest.strip_prefix('"') else { break };
                value.push('"');
                rest = after_doubled;
            }
        }
        let length = rest.find([delimiter.into(), '\r', '\n']).unwrap_or(rest.len());
        value += &rest[..length];
        Some((value.trim().replace('\u{a0}', " "), self.text.len() - rest.len() + length))
    }

    /// The file's bytes with `values`, keyed by row, written into `column`. No value may contain a
    /// quote.
    pub fn with_cells(
        &self,
        sheet: &Sheet,
        column: usize,
        values: &BTreeMap<usize, String>,
    ) -> Vec<u8> {
        let (mut text, mut copied) = (String::with_capacity(self.text.len()), 0);
        let delimiter = char::from(sheet.delimiter);
        for (&row, value) in values {
            let spans = &sheet.rows[row].spans;
            // A spreadsheet may leave out the empty cells at the end of a row.
            let end = spans[spans.len() - 1].end;
            let span = spans.get(column).cloned().unwrap_or(end..end);
            text += &self.text[copied..span.start];
            text.extend(std::iter::repeat_n(delimiter, (column + 1).saturating_sub(spans.len())));
            let is_quoted = self.text[span.clone()].starts_with('"') || value.contains(delimiter);
            let quote = if is_quoted { "\"" } else { "" };
            text.extend([quote, value, quote]);
            copied = span.end;
        }
        text += &self.text[copied..];
        match self.encoding {
            encoding if encoding == UTF_16LE => {
                text.encode_utf16().flat_map(u16::to_le_bytes).collect()
            }
            encoding if encoding == UTF_16BE => {
                text.encode_utf16().flat_map(u16::to_be_bytes).collect()
            }
            encoding => encoding.encode(&text).0.into_owned(),
        }
    }
}

impl Row {
    /// The value in `column`, which is empty if the row is shorter.
    pub fn cell(&self, column: usize) -> &str {
        self.cells.get(column).map_or("", String::as_str)
    }
}

impl Table<'_> {
    pub fn headings(&self) -> &[String] {
        &self.0[0].cells
    }

    /// The first column with one of these headings, which are given in lower case.
    pub fn column(&self, names: &[&str]) -> Option<usize> {
        self.headings().iter().position(|heading| names.contains(&&*fold(heading)))
    }

    /// The values under the heading of `column`.
    pub fn cells(&self, column: usize) -> impl Iterator<Item = &str> {
        self.0[1..].iter().map(move |row| row.cell(column))
    }
}

/// A number with a decimal point or a decimal comma.
pub fn parse_decimal(text: &str) -> Option<f64> {
    text.starts_with(|c: char| c.is_ascii_digit()).then(|| text.replace(',', ".").parse().ok())?
}
