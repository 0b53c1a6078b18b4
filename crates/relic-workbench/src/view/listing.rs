//! The disassembly: a window on the program's instructions.

use relic_core::Instruction;
use serde_json::{Value as Json, json};

use super::window::Window;
use crate::debugger::source_map::SourceMap;
use crate::debugger::{Session, address};

/// Instructions vary in length, so decoding starts this many bytes before what is shown, to give it
/// room to synchronise with their boundaries.
const SYNC_BYTES: u64 = 48;
/// When the machine runs outside its program, at least this many bytes can be scrolled through.
const MIN_SPAN_BYTES: u64 = 4096;

pub(super) fn of(session: &Session, window: &Window) -> Result<Json, String> {
    let (source_map, count) = (&session.source_map, window.rows());
    let pc = session.machine().program_counter();
    let found = window.find.as_ref().map(|text| address::parse(text, source_map)).transpose()?;
    let before = if found.is_some() { window.lead.min(count / 2) } else { 0 };
    let mut rows = around(session, found.unwrap_or(window.from), before, count);
    if found.is_some() && rows.is_empty() {
        return Err("there is no instruction at that address".to_owned());
    }
    let visible = &rows[..rows.len().saturating_sub(usize::from(count > 2))];
    if window.follow && found.is_none() && !visible.iter().any(|row| row.place.address == pc) {
        let moved = around(session, pc, count / 3, count);
        rows = if moved.is_empty() { rows } else { moved };
    }
    // The iVM may run code outside its program: on the stack, or unpacked by a loader.
    let highest = rows.first().map_or(pc, |row| row.place.address.max(pc));
    let end = match session.machine().byte_memory() {
        Some(memory) if highest >= source_map.end => {
            highest.saturating_mul(2).max(MIN_SPAN_BYTES).min(memory.len() as u64)
        }
        _ => source_map.end,
    };
    rows.retain(|row| row.place.address < end);
    Ok(json!({"end": end, "rows": rows.iter().map(|r| row(r, source_map)).collect::<Json>()}))
}

pub(super) fn row(Instruction { place, text }: &Instruction, source_map: &SourceMap) -> Json {
    json!({
        "address": place.address,
        "label": place.label,
        "file": place.file.as_ref().filter(|file| !source_map.is_edited(Some(file))),
        "line": place.line,
        "text": text,
    })
}

/// `count` instructions, of which `before` precede the one that contains `address`.
fn around(session: &Session, address: u64, before: usize, count: usize) -> Vec<Instruction> {
    let machine = session.machine();
    if count == 0 || machine.instructions(address, 1).is_empty() {
        return Vec::new();
    }
    let pc = machine.program_counter();
    let mut next = Some(address.saturating_sub(SYNC_BYTES + 2 * before as u64));
    let (mut rows, mut passed) = (Vec::new(), 0);
    while let Some(at) = next.filter(|_| passed < count) {
        let mut pair = machine.instructions(at, 2).into_iter();
        rows.extend(pair.next());
        passed += usize::from(at > address);
        // Data among the code throws the decoding off, so realign at each label and at the pc.
        let anchors = [session.source_map.next_label(at), Some(pc).filter(|&pc| pc > at)];
        let after = pair.next().map(|instruction| instruction.place.address);
        next = after.map(|after| anchors.into_iter().flatten().fold(after, u64::min));
    }
    let wanted = (rows.len() - passed).saturating_sub(1 + before);
    // Near the program's end, fill the window with earlier instructions.
    let first = wanted.min(rows.len().saturating_sub(count));
    rows.into_iter().skip(first).take(count).collect()
}
