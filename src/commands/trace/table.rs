//! A trace as a table. Rows are printed as they come, so a column widens when a cell outgrows it.

use relic_core::{Instruction, Machine, Value, printable};
use unicode_width::UnicodeWidthStr;

use super::row::{Layout, Row, address_on};

/// How many of the program's instructions are measured to choose the initial widths.
const SAMPLE_INSTRUCTIONS: usize = 256;
/// The widest that a column grows. A longer cell shifts only the rest of its own row.
const MAX_WIDTH: usize = 44;

pub struct Table {
    columns: Vec<Column>,
    /// A binary without a source has no lines to show.
    has_lines: bool,
}

struct Column {
    title: String,
    width: usize,
    is_numeric: bool,
}

impl Table {
    pub fn new(machine: &dyn Machine, registers: Vec<String>) -> Self {
        let sample = machine.instructions(0, SAMPLE_INSTRUCTIONS);
        let widest = |text: &dyn Fn(&Instruction) -> String| {
            sample.iter().map(|instruction| text(instruction).width()).max().unwrap_or(0)
        };
        let column = |title: &str, width: usize, is_numeric| {
            let width = width.clamp(title.width(), MAX_WIDTH);
            Column { title: title.to_owned(), width, is_numeric }
        };
        let address = |instruction: &Instruction| address_on(machine, instruction.place.address);
        let register_width = if let Value::Word(_) = address_on(machine, 0) { 10 } else { 4 };
        let has_lines = sample.iter().any(|instruction| instruction.place.line.is_some());

        let mut columns = vec![column("step", 6, true)];
        columns.push(column("at", widest(&|it| place(&address(it), it)), false));
        columns.extend(has_lines.then(|| column("line", 0, true)));
        columns.push(column("instruction", widest(&|it| it.text.clone()), false));
        columns.extend(registers.iter().map(|name| column(name, register_width, true)));
        columns.push(column("changes", 0, false));
        Self { columns, has_lines }
    }

    fn line(&mut self, cells: impl IntoIterator<Item = String>) -> String {
        let mut line = String::new();
        for (column, cell) in self.columns.iter_mut().zip(cells) {
            let cell = printable(&cell);
            let width = cell.width();
            column.width = column.width.max(width.min(MAX_WIDTH));
            let padding = " ".repeat(column.width.saturating_sub(width));
            line.extend(if column.is_numeric { [padding, cell] } else { [cell, padding] });
            line.push_str("  ");
        }
        line.truncate(line.trim_end().len());
        line + "\n"
    }
}

impl Layout for Table {
    fn header(&mut self) -> String {
        let titles: Vec<_> = self.columns.iter().map(|column| column.title.clone()).collect();
        self.line(titles)
    }

    fn row(&mut self, row: &Row) -> String {
        let mut changes = row.changes();
        changes.extend((!row.printed.is_empty()).then(|| format!("prints \"{}\"", row.printed)));
        let line = row.instruction.place.line.map(|line| line.to_string()).unwrap_or_default();

        let mut cells = vec![row.step.to_string(), place(&row.address, &row.instruction)];
        cells.extend(self.has_lines.then_some(line));
        cells.push(row.instruction.text.clone());
        cells.extend(row.registers.iter().map(Value::to_string));
        cells.push(changes.join(", "));
        self.line(cells)
    }
}

fn place(address: &Value, instruction: &Instruction) -> String {
    match &instruction.place.label {
        Some(label) => format!("{address} {label}"),
        None => address.to_string(),
    }
}
