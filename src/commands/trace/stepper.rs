//! `--step`: waits for the user to press Enter between rows.

use std::io::{self, IsTerminal, Write};

use relic_core::{Console, Stop};

use crate::console::{Input, Terminal, TextStream};
use crate::say;

/// Erases the line that the terminal echoed, so that the rows stay together.
const ERASE_LINE_ABOVE: &str = "\x1b[A\x1b[K";

pub struct Stepper {
    /// `None` once the user has chosen to run on, or the input has ended.
    keyboard: Option<Terminal>,
    erases_echo: bool,
}

impl Stepper {
    pub fn on_terminal() -> Option<Self> {
        if !io::stdin().is_terminal() {
            say::warning("--step does not wait, as standard input is not a terminal");
            return None;
        }
        say::note("Enter takes a step; c and Enter runs on; q and Enter stops.");
        let keyboard = Some(Terminal::new(TextStream::Stderr, Input::normalised()));
        let is_capable = std::env::var_os("TERM").is_some_and(|name| name != "dumb");
        Some(Self { keyboard, erases_echo: is_capable && io::stderr().is_terminal() })
    }

    /// Flushes `rows`, and waits for a line to be typed.
    pub fn wait(&mut self, rows: &mut Terminal) -> Result<(), Stop> {
        let Some(keyboard) = &mut self.keyboard else { return Ok(()) };
        rows.flush()?;
        let mut typed = String::new();
        while !typed.ends_with('\n') {
            let Some(key) = keyboard.read()? else {
                self.keyboard = None;
                return Ok(());
            };
            typed.push(key.to_ascii_lowercase());
        }
        if self.erases_echo {
            let _ = io::stderr().write_all(ERASE_LINE_ABOVE.as_bytes());
        }
        match typed.trim() {
            "q" | "quit" => return Err(Stop::Interrupted),
            "c" | "continue" => self.keyboard = None,
            _ => {}
        }
        Ok(())
    }
}
