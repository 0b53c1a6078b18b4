//! Writes CSV so that a spreadsheet never runs a user's text as a formula.

use std::fmt::Display;

use relic_core::internal::spreadsheet_text;

/// One cell of a CSV line.
pub struct Cell(String);

impl Cell {
    /// A number that Relic computed, which needs no escaping.
    pub fn number(number: impl Display) -> Self {
        Self(number.to_string())
    }

    /// Any other text. An apostrophe is put before anything that could start a formula.
    pub fn text(text: &str) -> Self {
        Self(spreadsheet_text(text))
    }
}

/// One line of CSV, with its newline. A line break in a cell is shown as `\n`.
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
