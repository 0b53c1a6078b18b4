//! Turns the editor's text back into a file that differs from the old one only where it was edited.
//!
//! A file that is neither UTF-8 nor UTF-16 is read as Windows-1252. That code page gives each byte
//! a character of its own, so a file in any other code page comes back unharmed too.

use std::time::{Duration, Instant};

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};
use similar::{Algorithm, DiffOp, capture_diff_slices_deadline};

use crate::documents::lines;

/// The time limit for the diff of old and new lines. Past it the diff is coarser, so some unchanged
/// lines may get the line end of the file's first line.
const DIFF_TIMEOUT: Duration = Duration::from_secs(1);

/// Encodes `text` with the encoding, byte-order mark and line ends of the file `old`.
///
/// If the encoding cannot be kept, the result is UTF-8 if `may_change_encoding`. Otherwise it is an
/// error, worded to follow the file's name.
pub fn encode_like(old: &[u8], text: &str, may_change_encoding: bool) -> Result<Vec<u8>, String> {
    let (encoding, bom_length) = relic_core::encoding_of(old);
    let (old_text, is_damaged) = encoding.decode_without_bom_handling(&old[bom_length..]);
    let text = with_line_ends_of(&old_text, text);
    let name = encoding.name();
    let reason = match encode(&text, encoding) {
        _ if is_damaged => format!("has bytes that are not valid {name}, which would be lost"),
        Ok(bytes) => return Ok([&old[..bom_length], &bytes].concat()),
        Err(character) => format!("was read as {name}, which has no \"{character}\""),
    };
    if may_change_encoding { Ok(text.into_bytes()) } else { Err(reason) }
}

/// Fails with the first character that `encoding` lacks.
fn encode(text: &str, encoding: &'static Encoding) -> Result<Vec<u8>, char> {
    if encoding == UTF_16LE {
        return Ok(text.encode_utf16().flat_map(u16::to_le_bytes).collect());
    }
    if encoding == UTF_16BE {
        return Ok(text.encode_utf16().flat_map(u16::to_be_bytes).collect());
    }
    let is_lacking = |c: &char| encoding.encode(c.encode_utf8(&mut [0; 4])).2;
    match text.chars().filter(|c| encoding != UTF_8 && !c.is_ascii()).find(is_lacking) {
        Some(character) => Err(character),
        None => Ok(encoding.encode(text).0.into_owned()),
    }
}

/// `new` with the line ends of `old`. An unchanged or edited line keeps its own, and an added line
/// gets that of the file's first line.
fn with_line_ends_of(old: &str, new: &str) -> String {
    let (old_lines, old_ends): (Vec<_>, Vec<_>) = lines(old).into_iter().unzip();
    let new_lines: Vec<_> = new.split('\n').collect();
    let usual = Some(old_ends[0]).filter(|end| end.contains(['\r', '\n'])).unwrap_or("\n");
    let mut ends = vec![usual; new_lines.len()];
    if old_ends.iter().any(|end| !end.is_empty() && *end != usual) {
        let deadline = Some(Instant::now() + DIFF_TIMEOUT);
        for op in capture_diff_slices_deadline(Algorithm::Myers, &old_lines, &new_lines, deadline) {
            if let DiffOp::Equal { .. } | DiffOp::Replace { .. } = op {
                let pairs = op.old_range().zip(op.new_range());
                for (old, new) in pairs.filter(|&(old, _)| !old_ends[old].is_empty()) {
                    ends[new] = old_ends[old];
                }
            }
        }
    }
    ends[new_lines.len() - 1] = "";
    new_lines.into_iter().zip(ends).flat_map(|(line, end)| [line, end]).collect()
}
