//! Describes a machine's state as JSON for the page. `page/types.js` declares the same types in
//! JavaScript.
//!
//! Values are sent as strings, since JavaScript's numbers cannot hold 64 bits.

mod listing;
pub mod media;
mod memory;
mod status;
mod window;

use relic_core::{CallStack, Diagnostic};
use serde_json::{Value as Json, json};

use self::memory::MAX_LETTERS;
pub use self::window::Windows;
use crate::debugger::traps::ResolvedTrap;
use crate::debugger::{PageLocation, Session};

/// The most instructions of one source line that are described.
const MAX_INSTRUCTIONS_PER_LINE: usize = 16;

/// The view of the machine's current state, or why one of the `windows` cannot be shown.
pub fn of(session: &Session, windows: &Windows) -> Result<Json, String> {
    let (machine, effects) = (session.machine(), &session.effects);
    let status::Activity { name: activity, target, progress } = status::activity(session);
    // While a job is in progress, the effects of the last step are not known.
    let last = session.job().is_none().then(|| {
        let changes = effects.changes.iter().map(|change| &change.location);
        json!({
            "reads": effects.reads.iter().filter_map(PageLocation::of).collect::<Vec<_>>(),
            "changes": changes.filter_map(PageLocation::of).collect::<Vec<_>>(),
            "device": effects.device,
        })
    });
    Ok(json!({
        "machine": machine.name(),
        "step": machine.steps(),
        "furthest": session.timeline.furthest(),
        "activity": activity,
        "target": target,
        "progress": progress,
        "note": status::note(session),
        "callStack": session.call_stack().map(|stack| call_stack(stack, session)),
        "stop": session.stop.as_ref().map(|stop| status::stop(stop, session)),
        "next": listing::row(&machine.next_instruction(), &session.source_map),
        "explanation": machine.explain(),
        "last": last,
        "breakpoints": session.traps.breakpoints.iter().map(trap).collect::<Json>(),
        "watchpoints": session.traps.watchpoints.iter().map(trap).collect::<Json>(),
        "console": console(session),
        "code": listing::of(session, &windows.code)?,
        "registers": memory::registers(session),
        "cells": memory::cells(session, &windows.cells)?,
        "bytes": memory::bytes(session, &windows.bytes)?,
        "media": media::of(session),
    }))
}

/// An error in the program called `name`, or in a file that it imports.
pub fn problem(problem: &Diagnostic, name: &str) -> Json {
    json!({
        "file": (problem.file() != name).then(|| problem.file()),
        "line": problem.line(),
        "columns": problem.columns().map(|columns| [columns.start, columns.end]),
        "message": problem.message(),
        "help": problem.help(),
    })
}

/// The disassembly of the instructions on a line of the text in the editor.
pub fn disassemble_line(session: &Session, line: u32) -> Option<String> {
    let instructions = session
        .machine()
        .instructions(session.source_map.start_of_line(line)?, MAX_INSTRUCTIONS_PER_LINE);
    let on_line = instructions.iter().take_while(|it| it.place.line == Some(line));
    Some(on_line.map(|it| format!("`{}`", it.text)).collect::<Vec<_>>().join("; "))
}

fn call_stack(stack: &CallStack, session: &Session) -> Json {
    let frames = stack.frames.iter().map(|frame| {
        json!({
            "function": frame.function,
            "address": frame.place.address,
            "file": frame.place.file.as_ref().filter(|file| !session.source_map.is_edited(Some(file))),
            "line": frame.place.line,
            "stackPointer": frame.stack_pointer,
        })
    });
    json!({"frames": frames.collect::<Json>(), "remark": stack.end.remark()})
}

fn trap((text, addresses): &ResolvedTrap) -> Json {
    match addresses {
        Ok(range) => json!({"text": text, "from": range.start, "to": range.end}),
        Err(problem) => json!({"text": text, "problem": problem}),
    }
}

fn console(session: &Session) -> Json {
    let console = &session.timeline.console;
    let text: Vec<_> = console.transcript.text.iter().collect();
    let passages = text.chunk_by(|a, b| a.0 == b.0).map(|passage| {
        json!({"voice": passage[0].0, "text": passage.iter().map(|(_, c)| c).collect::<String>()})
    });
    json!({
        "passages": passages.collect::<Json>(),
        "dropped": console.transcript.text.dropped(),
        "unread": console.unread().iter().take(MAX_LETTERS).collect::<String>(),
        "closed": console.closed,
        "ended": console.transcript.ended,
    })
}
