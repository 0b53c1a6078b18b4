//! All that the page shows of a machine, as JSON. `page/types.js` describes it from the other side.
//!
//! Values are strings, since JavaScript's numbers have too few bits.

mod listing;
pub mod media;
mod memory;

use relic_core::{Diagnostic, Location, Stop, Value};
use serde::Deserialize;
use serde_json::{Value as Json, json};

use crate::debugger::marks::Mark;
use crate::debugger::{Job, Session, Spot};

/// The most rows of any list in one view.
const MAX_ROWS: usize = 256;
/// The most letters shown of a string or of unread input.
const MAX_LETTERS: usize = 500;

/// The parts of long lists that the page has room for.
#[derive(Debug, Default, Deserialize)]
#[serde(default)]
pub struct Windows {
    /// Instructions, from an address.
    code: Window,
    /// Cells, registers or words of the stack, from a position among those in use.
    cells: Window,
    /// Bytes, from an address.
    bytes: Window,
}

#[derive(Debug, Default, Deserialize)]
#[serde(default)]
struct Window {
    from: u64,
    count: usize,
    /// Whether to move, so as to show where the machine is at work.
    follow: bool,
    /// An address, as people write it, to start from in place of `from`.
    find: Option<String>,
}

pub fn of(session: &Session, windows: &Windows) -> Result<Json, String> {
    let (machine, effects) = (session.machine(), &session.effects);
    let (activity, target) = match session.job() {
        None => ("idle", None),
        Some(Job::Run) => ("running", None),
        Some(Job::GoTo(step)) if *step > session.timeline.furthest() => ("running", Some(step)),
        Some(Job::GoTo(step) | Job::Settle(step, _)) => ("replaying", Some(step)),
    };
    // At full speed nobody notes what a step does.
    let last = session.job().is_none().then(|| {
        let changes = effects.changes.iter().map(|change| &change.location);
        json!({
            "reads": effects.reads.iter().filter_map(Spot::of).collect::<Vec<_>>(),
            "changes": changes.filter_map(Spot::of).collect::<Vec<_>>(),
            "device": effects.device,
        })
    });
    Ok(json!({
        "machine": machine.name(),
        "step": machine.steps(),
        "furthest": session.timeline.furthest(),
        "activity": activity,
        "target": target,
        "stop": session.stop.as_ref().map(|stop| stop_of(stop, session)),
        "next": listing::row(&machine.next_instruction(), &session.outline),
        "explanation": machine.explain(),
        "last": last,
        "breakpoints": session.marks.breakpoints.iter().map(mark).collect::<Json>(),
        "watchpoints": session.marks.watchpoints.iter().map(mark).collect::<Json>(),
        "console": console(session),
        "code": listing::of(session, &windows.code)?,
        "registers": memory::registers(session),
        "cells": memory::cells(session, &windows.cells),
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

fn stop_of(stop: &Stop, session: &Session) -> Json {
    let machine = session.machine();
    let message = match (stop, session.marks.watched(&session.effects)) {
        (Stop::Halt, _) if media::has_devices(session) => {
            Some(format!("exit status {}", machine.exit_status()))
        }
        (Stop::Trap, Some(change)) => {
            let message = format!("{} was written", change.location);
            return json!({"kind": "watchpoint", "message": message});
        }
        _ => stop.message().map(str::to_owned),
    };
    json!({"kind": stop.name(), "message": message})
}

fn mark((text, addresses): &Mark) -> Json {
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

/// A location with what it holds. A long string is cut to its end, where the machine works on it.
fn holder(session: &Session, location: &Location, value: &Value) -> Json {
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
        "spot": Spot::of(location),
        "kind": kind,
        "value": text,
        "dropped": dropped,
        "watched": session.marks.watches(location),
    })
}

impl Window {
    fn rows(&self) -> usize {
        self.count.min(MAX_ROWS)
    }
}
