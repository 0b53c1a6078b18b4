//! Relic's own messages. They go to standard error, and control characters in them are shown as
//! escapes, because they often quote users' files.
//!
//! The terminal's last line may show a status, such as a long run's progress. It is erased before
//! anything else is written.

use std::env;
use std::io::{self, IsTerminal, Write};
use std::sync::{Mutex, MutexGuard, PoisonError};

use relic_core::{Diagnostic, Diagnostics, printable};
use relic_listing::Problems;

const ERASE_LINE: &str = "\r\x1b[K";
/// The most file names that one message lists.
const MAX_NAMED: usize = 5;

/// What is on the terminal's current line.
#[derive(PartialEq)]
enum Line {
    Empty,
    Status,
    /// The guest program has written part of a line.
    GuestText,
}

static LINE: Mutex<Line> = Mutex::new(Line::Empty);

/// Prints an error. Diagnostics are printed as they are, since they bring their own layout.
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

/// Prints a prompt with no newline after it.
pub fn prompt(prompt: &str) {
    let _line = without_status();
    write(&printable(prompt));
}

/// Whether standard error is a terminal that can erase a line.
pub fn can_show_status() -> bool {
    io::stderr().is_terminal() && env::var_os("TERM").is_none_or(|term| term != "dumb")
}

/// Replaces the status line with `status`. Does nothing if the terminal cannot show a status, or
/// if the guest program is in the middle of a line.
pub fn status(status: &str) {
    let mut line = LINE.lock().unwrap_or_else(PoisonError::into_inner);
    if *line != Line::GuestText && can_show_status() {
        // Line wrapping is turned off, so that on a narrow terminal the status stays one erasable
        // line.
        write(&format!("{ERASE_LINE}\x1b[?7l{status}\x1b[?7h"));
        *line = Line::Status;
    }
}

pub fn clear_status() {
    drop(without_status());
}

/// Erases the status line, and calls `send` to write the guest program's `text` to the terminal.
pub fn with_status_erased<T>(text: &str, send: impl FnOnce(&str) -> T) -> T {
    let mut line = without_status();
    *line = if text.ends_with('\n') { Line::Empty } else { Line::GuestText };
    send(text)
}

/// `number` with `noun` in the singular or plural: `1 frame`, `2 frames`.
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
    let is_mid_line = *line == Line::GuestText && io::stderr().is_terminal();
    write(&format!("{}{text}\n", if is_mid_line { "\n" } else { "" }));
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
