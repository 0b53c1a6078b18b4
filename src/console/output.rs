//! The guest program's text output.
//!
//! Programs print one character at a time, and a system call for each would be slow. So the
//! machine's thread appends to a shared buffer, and a writer thread empties it after a short delay.
//! The machine waits only when the buffer is full or it flushes. A failed write is kept, and
//! returned by every later write or flush.

use std::io::{self, IsTerminal, Write};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::{Duration, Instant};

use clap::ValueEnum;
use relic_core::{Stop, printable};

use super::SIGNAL_POLL_INTERVAL;
use crate::{say, signals};

/// Once the buffer holds this many bytes, the machine waits for the writer.
const BUFFER_BYTES: usize = 1 << 16;
/// How long the writer waits for more text before it writes what it has.
const WRITE_DELAY: Duration = Duration::from_millis(25);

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
    state: Mutex<State>,
    changed: Condvar,
}

#[derive(Default)]
struct State {
    buffer: String,
    /// The machine is waiting for the buffer to be emptied, so the writer must skip its delay.
    is_urgent: bool,
    is_being_written: bool,
    failure: Option<Stop>,
}

impl Output {
    pub fn new(stream: TextStream) -> Self {
        Self { stream, shared: Arc::default(), has_writer: false }
    }

    /// Appends `more` to the buffer. On an error, none of it has been appended.
    pub fn write(&mut self, more: &str) -> Result<(), Stop> {
        if !self.has_writer {
            let (shared, stream) = (Arc::clone(&self.shared), self.stream);
            thread::Builder::new().spawn(move || shared.run_writer(stream)).map_err(unwritable)?;
            self.has_writer = true;
        }
        let mut state = self.shared.wait_until(|state| state.buffer.len() < BUFFER_BYTES)?;
        if state.buffer.is_empty() {
            self.shared.changed.notify_all();
        }
        state.buffer.push_str(more);
        Ok(())
    }

    pub fn flush(&mut self) -> Result<(), Stop> {
        self.shared.wait_until(|state| state.buffer.is_empty() && !state.is_being_written).map(drop)
    }
}

impl Shared {
    fn lock(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Wakes the writer and waits until `ready` holds. After a signal it waits only for the grace
    /// period, so that a stalled reader cannot keep the run from ending.
    #[inline]
    fn wait_until(&self, ready: impl Fn(&State) -> bool) -> Result<MutexGuard<'_, State>, Stop> {
        let mut state = self.lock();
        let mut since = None;
        while state.failure.is_none() && !ready(&state) {
            let waited = since.get_or_insert_with(Instant::now).elapsed();
            if signals::received().is_some() && waited > signals::GRACE_PERIOD {
                return Err(Stop::Interrupted);
            }
            state.is_urgent = !state.buffer.is_empty();
            self.changed.notify_all();
            state = self
                .changed
                .wait_timeout(state, SIGNAL_POLL_INTERVAL)
                .unwrap_or_else(PoisonError::into_inner)
                .0;
        }
        state.failure.clone().map_or(Ok(state), Err)
    }

    /// The writer thread's loop.
    fn run_writer(&self, stream: TextStream) {
        let (mut sink, is_terminal): (Box<dyn Write>, _) = match stream {
            TextStream::Stdout => (Box::new(io::stdout()), io::stdout().is_terminal()),
            TextStream::Stderr => (Box::new(io::stderr()), io::stderr().is_terminal()),
        };
        let mut send = |text: &str| sink.write_all(text.as_bytes()).and_then(|()| sink.flush());
        let mut taken = String::new();
        loop {
            self.take(&mut taken);
            let sent = match is_terminal {
                true => say::with_status_erased(&escape_controls(&taken), &mut send),
                false => send(&taken),
            };
            let failure = sent.err().map(|error| stop_for(error, is_terminal));
            let mut state = self.lock();
            state.is_being_written = false;
            state.failure = state.failure.take().or(failure);
            self.changed.notify_all();
        }
    }

    /// Waits for text, waits [`WRITE_DELAY`] for more, and moves it all to `taken`.
    fn take(&self, taken: &mut String) {
        let state = self.changed.wait_while(self.lock(), |state| state.buffer.is_empty());
        let state = state.unwrap_or_else(PoisonError::into_inner);
        let state = self.changed.wait_timeout_while(state, WRITE_DELAY, |state| !state.is_urgent);
        let (mut state, _) = state.unwrap_or_else(PoisonError::into_inner);
        taken.clear();
        std::mem::swap(taken, &mut state.buffer);
        (state.is_urgent, state.is_being_written) = (false, true);
        self.changed.notify_all();
    }
}

/// `text` with control characters shown as escapes, so that a program cannot send commands to the
/// terminal. Newline, carriage return, tab and backspace are kept.
fn escape_controls(text: &str) -> String {
    let is_layout = |c| matches!(c, '\n' | '\r' | '\t' | '\x08');
    let mut shown = String::with_capacity(text.len());
    for piece in text.split_inclusive(is_layout) {
        let words = piece.trim_end_matches(is_layout);
        shown.extend([printable(words).as_str(), &piece[words.len()..]]);
    }
    shown
}

/// The stop for a failed write.
///
/// When a terminal closes, the failed write and the SIGHUP come in either order, so this waits a
/// moment for the signal. The run then counts as interrupted, not faulted, and saves its
/// checkpoint.
fn stop_for(error: io::Error, is_terminal: bool) -> Stop {
    if is_terminal && signals::received().is_none() {
        thread::sleep(signals::GRACE_PERIOD);
    }
    if signals::received().is_some() { Stop::Interrupted } else { unwritable(error) }
}

fn unwritable(error: io::Error) -> Stop {
    Stop::Fault(format!("cannot write the program's text: {error}"))
}

#[cfg(test)]
mod tests {
    use super::escape_controls;

    #[test]
    fn control_characters_are_escaped() {
        assert_eq!(
            escape_controls("é\t\x1b[2J\r\n\u{9b}\x07\n"),
            "é\t\\u{1b}[2J\r\n\\u{9b}\\u{7}\n"
        );
    }
}
