//! Relic's own words. They go to standard error, with users' text made safe for a terminal.
//!
//! The terminal's last line may show a status, which makes way for anything else that is written.

use std::io::{self, IsTerminal, Write};
use std::sync::{Mutex, MutexGuard, PoisonError};

use relic_core::{Diagnostic, Diagnostics, printable};
use relic_listing::Problems;

const ERASE_LINE: &str = "\r\x1b[K";
/// The most file names in one message.
const MAX_NAMED: usize = 5;

/// What the cursor's line holds.
#[derive(PartialEq)]
enum Line {
    Empty,
    Status,
    /// The start of a line of the program's.
    Text,
}

static LINE: Mutex<Line> = Mutex::new(Line::Empty);

pub fn failure(failure: &anyhow::Error) {
    if failure.is::<Diagnostic>() || failure.is::<Diagnostics>() || failure.is::<Problems>() {
        line(&failure.to_string());
    } else {
        error(&format!("{failure:#}"));
    }
}

pub fn error(message: &str) {
    line(&format!("error: {}", printable(message)));
}

pub fn warning(message: &str) {
    line(&format!("warning: {}", printable(message)));
}

pub fn note(message: &str) {
    line(&printable(message));
}

/// Asks a person to type, on the same line.
pub fn prompt(prompt: &str) {
    let _line = without_status();
    write(&printable(prompt));
}

/// Shows `status` in place of the last one, unless the program is in the middle of a line.
pub fn status(status: &str) {
    let mut line = LINE.lock().unwrap_or_else(PoisonError::into_inner);
    if *line != Line::Text {
        // With wrapping off, a narrow terminal cuts the status short and can still erase it.
        write(&format!("{ERASE_LINE}\x1b[?7l{status}\x1b[?7h"));
        *line = Line::Status;
    }
}

pub fn clear_status() {
    drop(without_status());
}

/// Has `send` write the program's `text` to a terminal, with the status out of its way.
pub fn beside_status<T>(text: &str, send: impl FnOnce(&str) -> T) -> T {
    let mut line = without_status();
    *line = if text.ends_with('\n') { Line::Empty } else { Line::Text };
    send(text)
}

/// `1 frame`, `2 frames`.
pub fn count(number: u64, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

/// The first few of `names`, and how many more there are.
pub fn some_of(names: impl ExactSizeIterator<Item = String>) -> String {
    let more = names.len().saturating_sub(MAX_NAMED);
    let named = names.take(MAX_NAMED).collect::<Vec<_>>().join(", ");
    if more == 0 { named } else { format!("{named} and {more} more") }
}

fn line(text: &str) {
    let mut line = without_status();
    let is_taken = *line == Line::Text && io::stderr().is_terminal();
    write(&format!("{}{text}\n", if is_taken { "\n" } else { "" }));
    *line = Line::Empty;
}

fn without_status() -> MutexGuard<'static, Line> {
    let mut line = LINE.lock().unwrap_or_else(PoisonError::into_inner);
    if *line == Line::Status {
        write(ERASE_LINE);
        *line = Line::Empty;
    }
    line
}

fn write(text: &str) {
    // With standard error closed there is nobody left to tell.
    let _ = io::stderr().write_all(text.as_bytes());
}
