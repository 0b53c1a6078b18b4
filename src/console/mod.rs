//! The program's console: standard input and output.
//!
//! The machine's thread never reads or writes a stream itself. It waits for a thread that does,
//! so that a signal can stop the run even while the stream is blocked.

mod input;
mod output;
mod stdin;

use std::time::Duration;

use relic_checkpoint::SavedConsole;
use relic_core::{Console, Stop};

pub use self::input::Input;
use self::output::Output;
pub use self::output::TextStream;
use crate::say;

/// How often a thread that is waiting for a stream checks whether a signal has arrived.
const SIGNAL_POLL_INTERVAL: Duration = Duration::from_millis(20);

/// The [`Console`] of a run on the command line.
pub struct Terminal {
    output: Output,
    input: Input,
    is_muted: bool,
}

impl Terminal {
    pub fn new(stream: TextStream, input: Input) -> Self {
        Self { output: Output::new(stream), input, is_muted: false }
    }

    /// Drops the program's text from now on.
    pub fn mute(&mut self) {
        self.is_muted = true;
    }

    /// Waits until all text has been written.
    pub fn flush(&mut self) -> Result<(), Stop> {
        self.output.flush()
    }

    /// What a checkpoint keeps of the console.
    pub fn save(&self) -> SavedConsole {
        let text_on_stderr = self.output.stream == TextStream::Stderr;
        SavedConsole { text_on_stderr, input: self.input.save() }
    }
}

impl Console for Terminal {
    fn write(&mut self, text: &str) -> Result<(), Stop> {
        if self.is_muted { Ok(()) } else { self.output.write(text) }
    }

    fn read(&mut self) -> Result<Option<char>, Stop> {
        if self.input.would_wait() {
            self.flush()?;
            say::clear_status();
        }
        self.input.read()
    }

    fn prompt(&mut self, prompt: &str) {
        if self.input.is_typed() && self.flush().is_ok() {
            say::prompt(prompt);
        }
    }

    fn warn(&mut self, warning: &str) {
        // A failure is ignored here, because the next write or flush reports it.
        let _ = self.flush();
        say::warning(warning);
    }
}
