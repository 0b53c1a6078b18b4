//! CSV in which users' text stays text.

use std::fmt::Display;

use relic_core::printable;

/// What makes a spreadsheet take a cell for a formula, in ASCII and in full width.
const FORMULA_MARKS: [char; 8] = ['=', '+', '-', '@', '＝', '＋', '－', '＠'];

pub struct Cell(String);

impl Cell {
    /// A number that Relic worked out.
    pub fn number(number: impl Display) -> Self {
        Self(number.to_string())
    }

    /// Anything else. An apostrophe goes before what could be run as a formula.
    pub fn text(text: &str) -> Self {
        let mut cell = String::with_capacity(text.len());
        // In many countries a spreadsheet starts a new cell at each semicolon.
        for piece in printable(text).split_inclusive(';') {
            let start = piece.trim_start_matches(|c: char| c.is_whitespace() || c == '"');
            cell.extend([if start.starts_with(FORMULA_MARKS) { "'" } else { "" }, piece]);
        }
        Self(cell)
    }
}

/// One line of CSV, with its newline. A cell never holds a line break: it is spelled out.
pub fn line(cells: impl IntoIterator<Item = Cell>) -> String {
    let mut writer = csv::WriterBuilder::new().buffer_capacity(256).from_writer(Vec::new());
    writer.write_record(cells.into_iter().map(|Cell(cell)| cell)).expect("a write to memory");
    String::from_utf8(writer.into_inner().expect("a write to memory")).expect("quoted UTF-8")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_text_becomes_a_formula() {
        let texts = ["=1+1", " @x", "a;-b", "\t+1", "a, \"b\"\n", "a-b"];
        let cells = texts.map(Cell::text).into_iter().chain([Cell::number(-5)]);
        assert_eq!(line(cells), "'=1+1,' @x,a;'-b,\\t+1,\"a, \"\"b\"\"\\n\",a-b,-5\n");
    }
}
