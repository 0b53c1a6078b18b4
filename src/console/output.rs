//! The program's text on its way out: gathered in a buffer, and written by a thread.

use std::io::{self, IsTerminal, Write};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::{Duration, Instant};

use clap::ValueEnum;
use relic_core::{Stop, printable};

use super::POLL;
use crate::say;
use crate::session::signals;

/// The machine waits while this many bytes are gathered.
const CAPACITY: usize = 1 << 16;
/// The longest that text waits for more.
const DELAY: Duration = Duration::from_millis(25);

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, ValueEnum)]
pub enum TextStream {
    #[default]
    Stdout,
    Stderr,
}

pub(super) struct Output {
    pub stream: TextStream,
    shared: Arc<Shared>,
    has_writer: bool,
}

#[derive(Default)]
struct Shared {
    text: Mutex<Text>,
    changed: Condvar,
}

#[derive(Default)]
struct Text {
    gathered: String,
    /// The machine is waiting for the gathered text to be taken.
    is_urgent: bool,
    is_being_written: bool,
    failure: Option<Stop>,
}

impl Output {
    pub fn new(stream: TextStream) -> Self {
        Self { stream, shared: Arc::default(), has_writer: false }
    }

    /// Takes all of `more`, or none of it.
    pub fn write(&mut self, more: &str) -> Result<(), Stop> {
        if !self.has_writer {
            let (shared, stream) = (Arc::clone(&self.shared), self.stream);
            thread::Builder::new().spawn(move || shared.serve(stream)).map_err(unwritable)?;
            self.has_writer = true;
        }
        let mut text = self.shared.wait_until(|text| text.gathered.len() < CAPACITY)?;
        if text.gathered.is_empty() {
            self.shared.changed.notify_all();
        }
        text.gathered.push_str(more);
        Ok(())
    }

    pub fn flush(&mut self) -> Result<(), Stop> {
        self.shared.wait_until(|text| text.gathered.is_empty() && !text.is_being_written).map(drop)
    }
}

impl Shared {
    fn lock(&self) -> MutexGuard<'_, Text> {
        self.text.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Hurries the writer until `ready`. After a signal, a reader that has stalled is given up on.
    #[inline]
    fn wait_until(&self, ready: impl Fn(&Text) -> bool) -> Result<MutexGuard<'_, Text>, Stop> {
        let mut text = self.lock();
        let mut since = None;
        while text.failure.is_none() && !ready(&text) {
            let waited = since.get_or_insert_with(Instant::now).elapsed();
            if signals::received().is_some() && waited > signals::GRACE {
                return Err(Stop::Interrupted);
            }
            text.is_urgent = !text.gathered.is_empty();
            self.changed.notify_all();
            text = self.changed.wait_timeout(text, POLL).unwrap_or_else(PoisonError::into_inner).0;
        }
        text.failure.clone().map_or(Ok(text), Err)
    }

    fn serve(&self, stream: TextStream) {
        let (mut sink, is_terminal): (Box<dyn Write>, _) = match stream {
            TextStream::Stdout => (Box::new(io::stdout()), io::stdout().is_terminal()),
            TextStream::Stderr => (Box::new(io::stderr()), io::stderr().is_terminal()),
        };
        let mut send = |text: &str| sink.write_all(text.as_bytes()).and_then(|()| sink.flush());
        let mut taken = String::new();
        loop {
            self.take(&mut taken);
            let sent = match is_terminal {
                true => say::beside_status(&harmless(&taken), &mut send),
                false => send(&taken),
            };
            let failure = sent.err().map(|error| stop_for(error, is_terminal));
            let mut text = self.lock();
            text.is_being_written = false;
            text.failure = text.failure.take().or(failure);
            self.changed.notify_all();
        }
    }

    /// Waits for text, then a little for more, and moves it to `taken`.
    fn take(&self, taken: &mut String) {
        let text = self.changed.wait_while(self.lock(), |text| text.gathered.is_empty());
        let text = text.unwrap_or_else(PoisonError::into_inner);
        let text = self.changed.wait_timeout_while(text, DELAY, |text| !text.is_urgent);
        let (mut text, _) = text.unwrap_or_else(PoisonError::into_inner);
        taken.clear();
        std::mem::swap(taken, &mut text.gathered);
        (text.is_urgent, text.is_being_written) = (false, true);
        self.changed.notify_all();
    }
}

/// `text` with every control character spelled out, but for those that only move along a line.
fn harmless(text: &str) -> String {
    let is_layout = |c| matches!(c, '\n' | '\r' | '\t' | '\x08');
    let mut shown = String::with_capacity(text.len());
    for piece in text.split_inclusive(is_layout) {
        let words = piece.trim_end_matches(is_layout);
        shown.extend([printable(words).as_str(), &piece[words.len()..]]);
    }
    shown
}

/// A closed terminal fails a write and sends SIGHUP, in either order. The run then counts as
/// interrupted, and not as faulted, so that its checkpoint is saved.
fn stop_for(error: io::Error, is_terminal: bool) -> Stop {
    if is_terminal && signals::received().is_none() {
        thread::sleep(signals::GRACE);
    }
    if signals::received().is_some() { Stop::Interrupted } else { unwritable(error) }
}

fn unwritable(error: io::Error) -> Stop {
    Stop::Fault(format!("cannot write the program's text: {error}"))
}

#[cfg(test)]
mod tests {
    use super::harmless;

    #[test]
    fn escape_codes_are_spelled_out() {
        assert_eq!(harmless("é\t\x1b[2J\r\n\u{9b}\x07\n"), "é\t\\u{1b}[2J\r\n\\u{9b}\\u{7}\n");
    }
}
