//! The formats of a trace.

use clap::ValueEnum;
use relic_core::{Location, Machine, Place, Value};
use serde_json::{Map, json};

use super::row::{Layout, Row};
use super::spreadsheet::{self, Cell};
use super::table::Table;

#[derive(Clone, Copy, Debug, Default, ValueEnum)]
pub enum Format {
    /// Columns, for reading
    #[default]
    Table,
    /// For a spreadsheet
    Csv,
    /// JSON Lines: one object for each step
    #[value(alias = "jsonl")]
    Json,
}

impl Format {
    /// The layout for a trace of `machine`, with a column for each of `registers`.
    pub fn layout(self, machine: &dyn Machine, registers: &[Location]) -> Box<dyn Layout> {
        let registers = registers.iter().map(Location::to_string).collect();
        match self {
            Self::Table => Box::new(Table::new(machine, registers)),
            Self::Csv => Box::new(Csv { registers }),
            Self::Json => Box::new(JsonLines { registers }),
        }
    }
}

struct Csv {
    registers: Vec<String>,
}

impl Layout for Csv {
    fn header(&mut self) -> String {
        let before = ["step", "address", "label", "file", "line", "instruction"];
        let registers = self.registers.iter().map(String::as_str);
        spreadsheet::line(
            before.into_iter().chain(registers).chain(["changes", "output"]).map(Cell::text),
        )
    }

    fn row(&mut self, row: &Row) -> String {
        let Place { label, file, line, .. } = &row.instruction.place;
        let before = [
            Cell::number(row.step),
            Cell::number(&row.address),
            Cell::text(label.as_deref().unwrap_or_default()),
            Cell::text(file.as_deref().unwrap_or_default()),
            line.map_or(Cell::text(""), Cell::number),
            Cell::text(&row.instruction.text),
        ];
        // Drop the newline that ends a printed line, but keep a newline that is printed by itself.
        let line = row.printed.strip_suffix('\n').filter(|line| !line.is_empty());
        let printed = line.unwrap_or(&row.printed);
        let printed = printed
            .parse::<i64>()
            .ok()
            .filter(|number| number.to_string() == printed)
            .map_or_else(|| Cell::text(printed), Cell::number);
        let after = [Cell::text(&row.changes().join(", ")), printed];
        spreadsheet::line(
            before.into_iter().chain(row.registers.iter().map(Cell::number)).chain(after),
        )
    }
}

struct JsonLines {
    registers: Vec<String>,
}

impl Layout for JsonLines {
    fn header(&mut self) -> String {
        String::new()
    }

    fn row(&mut self, row: &Row) -> String {
        let Place { label, file, line, .. } = &row.instruction.place;
        let registers: Map<_, _> =
            self.registers.iter().cloned().zip(row.registers.iter().map(to_json)).collect();
        let changes = row.effects.changes.iter();
        let changes: Map<_, _> =
            changes.map(|change| (change.location.to_string(), to_json(&change.value))).collect();
        let object = json!({
            "step": row.step, "address": to_json(&row.address), "label": label, "file": file,
            "line": line, "instruction": row.instruction.text, "registers": registers,
            "changes": changes, "device": row.effects.device, "output": row.printed,
        });
        format!("{object}\n")
    }
}

/// As in a report: the iVM's words are hex strings, and an overflowed register is null.
fn to_json(value: &Value) -> serde_json::Value {
    match value {
        Value::Integer(number) => json!(number),
        Value::Text(text) => json!(text),
        Value::Overflowed => json!(null),
        _ => json!(value.to_string()),
    }
}
