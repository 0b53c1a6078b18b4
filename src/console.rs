//! The program's console: standard input and output.

use std::io::{self, BufRead, BufWriter, IsTerminal, Write};

use relic_core::{Console, Stop};

use crate::say;

pub struct Terminal {
    output: BufWriter<Box<dyn Write>>,
    pending: std::vec::IntoIter<char>,
    reads_stdin: bool,
}

impl Terminal {
    /// `input`, if given, stands in for standard input.
    pub fn new(output: Box<dyn Write>, input: Option<&str>) -> Self {
        let pending = input.unwrap_or_default().chars().collect::<Vec<_>>().into_iter();
        Self { output: BufWriter::new(output), pending, reads_stdin: input.is_none() }
    }

    pub fn flush(&mut self) -> Result<(), Stop> {
        self.output.flush().map_err(unwritable)
    }
}

impl Console for Terminal {
    fn write(&mut self, text: &str) -> Result<(), Stop> {
        self.output.write_all(text.as_bytes()).map_err(unwritable)
    }

    fn read(&mut self) -> Result<Option<char>, Stop> {
        if self.pending.len() == 0 && self.reads_stdin {
            self.flush()?;
            let mut line = Vec::new();
            let read = io::stdin().lock().read_until(b'\n', &mut line);
            read.map_err(|error| Stop::Fault(format!("cannot read standard input: {error}")))?;
            self.pending = String::from_utf8_lossy(&line).chars().collect::<Vec<_>>().into_iter();
        }
        Ok(self.pending.next())
    }

    fn prompt(&mut self, prompt: &str) {
        if self.reads_stdin && io::stdin().is_terminal() && self.flush().is_ok() {
            let _ = write!(io::stderr(), "{prompt}");
        }
    }

    fn warn(&mut self, warning: &str) {
        say::warning(warning);
    }
}

fn unwritable(error: io::Error) -> Stop {
    Stop::Fault(format!("cannot write the program's text: {error}"))
}
