//! A program's text, in and out.

use std::collections::VecDeque;

use crate::Stop;

/// Where a program's text goes and comes from. An error stops the machine before the instruction.
pub trait Console {
    /// Takes text that the program prints.
    fn write(&mut self, text: &str) -> Result<(), Stop>;

    /// The next character of input, or `None` at its end.
    fn read(&mut self) -> Result<Option<char>, Stop>;

    /// Shows `prompt` if a person is about to type.
    fn prompt(&mut self, _prompt: &str) {}

    /// Takes a remark of Relic's own about the run.
    fn warn(&mut self, _warning: &str) {}
}

/// A console with fixed input that keeps all it is given.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct MemoryConsole {
    pub input: VecDeque<char>,
    pub output: String,
    pub warnings: Vec<String>,
}

impl MemoryConsole {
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
