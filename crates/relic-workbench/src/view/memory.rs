//! Registers, cells, the stack and raw bytes.

use std::ops::Range;

use relic_core::{Location, Value};
use serde_json::{Value as Json, json};

use super::window::{MAX_ROWS, Window};
use crate::debugger::{PageLocation, Session, address};

/// Words shown from below the stack pointer, where the last step's operands still lie.
const POPPED_WORDS: u64 = 2;
/// An access within this many bytes of the stack's top shows in the view of the stack, so the view
/// of memory does not follow it.
const NEAR_TOP_BYTES: u64 = 64;
/// The most bytes in a window on memory.
const MAX_BYTES: usize = 32 * MAX_ROWS;
/// The most letters shown of a string or of unread input.
pub(super) const MAX_LETTERS: usize = 500;

pub(super) fn registers(session: &Session) -> Json {
    let registers = session.machine().registers().into_iter().take(MAX_ROWS);
    registers
        .map(|(name, value)| location_view(session, &Location::Register(name), &value))
        .collect()
}

/// A window on the cells in use or, on the iVM, on the words of the stack.
pub(super) fn cells(session: &Session, window: &Window) -> Result<Json, String> {
    let machine = session.machine();
    let (total, from, locations): (u64, u64, Vec<Location>) = match stack(session) {
        Some(stack) => {
            let total = (stack.end - stack.start) / 8;
            let from = match window.find.as_ref().map(|text| find(session, text)).transpose()? {
                Some(address) => {
                    let row = address.saturating_sub(stack.start) / 8;
                    let last_start = total.saturating_sub(window.rows() as u64);
                    row.saturating_sub(window.lead as u64).min(last_start)
                }
                None => start(window, total, Some(0)),
            };
            let word = |index| Location::Bytes { address: stack.start + 8 * index, size: 8 };
            (total, from, (from..total).take(window.rows()).map(word).collect())
        }
        None => {
            let in_use = machine.cells_in_use();
            let total = in_use.iter().map(|range| range.end - range.start).sum();
            let from = start(window, total, position_of_change(session, &in_use));
            let cells = in_use.into_iter().flatten().skip(from as usize).take(window.rows());
            (total, from, cells.map(Location::Cell).collect())
        }
    };
    let row = |location| Some(location_view(session, location, &machine.get(location)?));
    let rows: Json = locations.iter().filter_map(row).collect();
    Ok(json!({"total": total, "from": from, "rows": rows}))
}

/// A window on the iVM's memory, in hex.
pub(super) fn bytes(session: &Session, window: &Window) -> Result<Json, String> {
    let Some(memory) = session.machine().byte_memory() else {
        return Ok(Json::Null);
    };
    let (total, count) = (memory.len() as u64, window.count.min(MAX_BYTES) as u64);
    let found = window.find.as_ref().map(|text| find(session, text)).transpose()?;
    if let Some(address) = found.filter(|&address| address >= total) {
        return Err(format!("{address:#x} is outside the {total} bytes of memory"));
    }
    // The page draws rows of 8 bytes or of 16.
    let last_start = total.saturating_sub(count).next_multiple_of(8);
    let visible = window.from..window.from.saturating_add(count);
    let touched = touched_off_stack(session).filter(|at| window.follow && !visible.contains(at));
    let from = found.or(touched).map_or(window.from, |address| address & !15).min(last_start);
    let shown = &memory[from.min(total) as usize..(from + count).min(total) as usize];
    let hex: String = shown.iter().map(|byte| format!("{byte:02x}")).collect();
    Ok(json!({"total": total, "from": from, "found": found, "hex": hex}))
}

/// Where the last step loaded or stored, unless that is near the top of the stack.
fn touched_off_stack(session: &Session) -> Option<u64> {
    let top = stack(session)?.start;
    let changed = session.effects.changes.iter().map(|change| &change.location);
    changed.chain(&session.effects.reads).find_map(|location| match *location {
        Location::Bytes { address, .. } if address.abs_diff(top) > NEAR_TOP_BYTES => Some(address),
        _ => None,
    })
}

/// Parses an address. A register's name stands for the address that it holds.
fn find(session: &Session, text: &str) -> Result<u64, String> {
    match session.machine().get(&Location::Register(text.trim().to_ascii_lowercase())) {
        Some(Value::Word(address)) => Ok(address),
        _ => address::parse(text, &session.source_map),
    }
}

/// The bytes of the iVM's stack, with the words that were last popped.
fn stack(session: &Session) -> Option<Range<u64>> {
    let (sp, memory) = session.machine().stack_pointer().zip(session.machine().byte_memory())?;
    let (top, end) = (sp - 8 * POPPED_WORDS.min(sp / 8), memory.len() as u64);
    Some(top.min(end)..end)
}

/// The first row of a window on `total` rows. A window that follows moves to show the row `active`.
fn start(window: &Window, total: u64, active: Option<u64>) -> u64 {
    let count = window.rows() as u64;
    let shown = window.from..window.from.saturating_add(count);
    let from = match active {
        Some(row) if window.follow && !shown.contains(&row) => row.saturating_sub(count / 2),
        _ => window.from,
    };
    from.min(total.saturating_sub(count))
}

/// How many of the cells in use come before the one that the last step changed.
fn position_of_change(session: &Session, in_use: &[Range<u64>]) -> Option<u64> {
    let cell = session.effects.changes.iter().find_map(|change| match change.location {
        Location::Cell(index) => Some(index),
        _ => None,
    })?;
    Some(in_use.iter().map(|range| range.end.min(cell).saturating_sub(range.start)).sum())
}

/// A location and its value. Of a long string only the end is sent, since the machine works there.
fn location_view(session: &Session, location: &Location, value: &Value) -> Json {
    let (kind, text, dropped) = match value {
        Value::Integer(number) => ("integer", number.to_string(), 0),
        Value::Word(word) => ("word", word.to_string(), 0),
        Value::Text(text) => {
            let cut = text.char_indices().nth_back(MAX_LETTERS - 1).map_or(0, |(at, _)| at);
            ("text", text[cut..].to_owned(), text[..cut].chars().count())
        }
        other => ("unknown", other.to_string(), 0),
    };
    json!({
        "spot": PageLocation::of(location),
        "kind": kind,
        "value": text,
        "dropped": dropped,
        "watched": session.traps.watches(location),
    })
}
