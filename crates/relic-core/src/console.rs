//! A running program's text input and output.

use std::collections::VecDeque;

use crate::Stop;

/// Where a program's text goes to and comes from.
///
/// If a method returns an error, the machine stops without carrying out the instruction.
pub trait Console {
    /// Receives text that the program prints.
    ///
    /// # Errors
    ///
    /// Returns the reason to stop, usually [`Stop::Fault`], if the text cannot be written.
    fn write(&mut self, text: &str) -> Result<(), Stop>;

    /// Returns the next character of input, or `None` at its end.
    ///
    /// # Errors
    ///
    /// Returns [`Stop::NeedsInput`] if input may still arrive but is not there yet, or another
    /// reason to stop if it cannot be read.
    fn read(&mut self) -> Result<Option<char>, Stop>;

    /// Shows `prompt` if a person is about to type.
    fn prompt(&mut self, _prompt: &str) {}

    /// Receives a warning from Relic about the run. It is not part of the program's output.
    fn warn(&mut self, _warning: &str) {}
}

/// A console that reads from a queue and records everything that is written to it.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct MemoryConsole {
    /// The input that has not been read yet.
    pub input: VecDeque<char>,
    /// All that the program has printed.
    pub output: String,
    /// Relic's warnings, oldest first.
    pub warnings: Vec<String>,
}

impl MemoryConsole {
    /// A console from which the program will read `input`.
    pub fn with_input(input: &str) -> Self {
        Self { input: input.chars().collect(), ..Self::default() }
    }
}

impl Console for MemoryConsole {
    fn write(&mut self, text: &str) -> Result<(), Stop> {
        self.output.push_str(text);
        Ok(())
    }

    fn read(&mut self) -> Result<Option<char>, Stop> {
        Ok(self.input.pop_front())
    }

    fn warn(&mut self, warning: &str) {
        self.warnings.push(warning.to_owned());
    }
}
