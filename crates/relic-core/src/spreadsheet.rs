//! Keeps a spreadsheet from running users' text as a formula.

use crate::printable;

/// The characters that make a spreadsheet treat a cell as a formula, in ASCII and in full width.
const FORMULA_STARTS: [char; 8] = ['=', '+', '-', '@', '＝', '＋', '－', '＠'];

/// Returns `text` as the content of a CSV cell: on one line, and with an apostrophe before anything
/// that could start a formula.
pub fn spreadsheet_text(text: &str) -> String {
    let mut cell = String::with_capacity(text.len());
    // In many countries a spreadsheet starts a new cell at each semicolon.
    for piece in printable(text).split_inclusive(';') {
        let start = piece.trim_start_matches(|c: char| c.is_whitespace() || c == '"');
        cell.extend([if start.starts_with(FORMULA_STARTS) { "'" } else { "" }, piece]);
    }
    cell
}
