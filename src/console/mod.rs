//! The program's console: standard input and output.
//!
//! The machine's thread never reads or writes a stream itself. It waits for a thread that does,
//! so that a signal can stop the run even while the stream is blocked.

mod input;
mod output;

use std::time::Duration;

use relic_core::{Console, Stop};

pub use self::input::Input;
use self::output::Output;
pub use self::output::TextStream;
use crate::say;

/// How often a thread that waits for a stream looks for a signal.
const POLL: Duration = Duration::from_millis(20);

pub struct Terminal {
    output: Output,
    pub input: Input,
}

impl Terminal {
    pub fn new(stream: TextStream, input: Input) -> Self {
        Self { output: Output::new(stream), input }
    }

    /// Waits until all text has been written.
    pub fn flush(&mut self) -> Result<(), Stop> {
        self.output.flush()
    }
}

impl Console for Terminal {
    fn write(&mut self, text: &str) -> Result<(), Stop> {
        self.output.write(text)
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
        // A failure comes up again at the next write or flush.
        let _ = self.flush();
        say::warning(warning);
    }
}
