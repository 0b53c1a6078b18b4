//! A stretch of the program's instructions.

use relic_core::Instruction;
use serde_json::{Value as Json, json};

use super::window::Window;
use crate::debugger::outline::Outline;
use crate::debugger::{Session, address};

/// Decoding starts this far ahead of what is shown, to fall into step with the instructions.
const RUN_UP: u64 = 48;
/// Outside the program, at least this many bytes can be scrolled through.
const LEAST_SPAN: u64 = 4096;

pub(super) fn of(session: &Session, window: &Window) -> Result<Json, String> {
    let (outline, count) = (&session.outline, window.rows());
    let pc = session.machine().program_counter();
    let found = window.find.as_ref().map(|text| address::parse(text, outline)).transpose()?;
    let before = if found.is_some() { window.lead.min(count / 2) } else { 0 };
    let mut rows = around(session, found.unwrap_or(window.from), before, count);
    if found.is_some() && rows.is_empty() {
        return Err("there is no instruction at that address".to_owned());
    }
    let in_sight = &rows[..rows.len().saturating_sub(usize::from(count > 2))];
    if window.follow && found.is_none() && !in_sight.iter().any(|row| row.place.address == pc) {
        let moved = around(session, pc, count / 3, count);
        rows = if moved.is_empty() { rows } else { moved };
    }
    // The iVM may run what is not in its program: code on the stack, or unpacked by a loader.
    let highest = rows.first().map_or(pc, |row| row.place.address.max(pc));
    let end = match session.machine().byte_memory() {
        Some(memory) if highest >= outline.end => {
            highest.saturating_mul(2).max(LEAST_SPAN).min(memory.len() as u64)
        }
        _ => outline.end,
    };
    rows.retain(|row| row.place.address < end);
    Ok(json!({"end": end, "rows": rows.iter().map(|r| row(r, outline)).collect::<Json>()}))
}

pub(super) fn row(Instruction { place, text }: &Instruction, outline: &Outline) -> Json {
    json!({
        "address": place.address,
        "label": place.label,
        "file": place.file.as_ref().filter(|file| !outline.is_edited(Some(file))),
        "line": place.line,
        "text": text,
    })
}

/// `count` instructions, of which `before` come ahead of the one that holds `address`.
fn around(session: &Session, address: u64, before: usize, count: usize) -> Vec<Instruction> {
    let machine = session.machine();
    if count == 0 || machine.instructions(address, 1).is_empty() {
        return Vec::new();
    }
    let pc = machine.program_counter();
    let mut next = Some(address.saturating_sub(RUN_UP + 2 * before as u64));
    let (mut rows, mut passed) = (Vec::new(), 0);
    while let Some(at) = next.filter(|_| passed < count) {
        let mut pair = machine.instructions(at, 2).into_iter();
        rows.extend(pair.next());
        passed += usize::from(at > address);
        // Data among the code leads the decoding astray. Labels and the pc are known to be right.
        let anchors = [session.outline.next_label(at), Some(pc).filter(|&pc| pc > at)];
        let after = pair.next().map(|instruction| instruction.place.address);
        next = after.map(|after| anchors.into_iter().flatten().fold(after, u64::min));
    }
    let wanted = (rows.len() - passed).saturating_sub(1 + before);
    // Near the program's end, earlier instructions fill the room.
    let first = wanted.min(rows.len().saturating_sub(count));
    rows.into_iter().skip(first).take(count).collect()
}
