//! The `relic` command.

mod commands;
mod console;
mod engine;
mod examples;
mod load;
mod say;
mod session;

use std::process::ExitCode;

use crate::commands::Cli;

/// A flag or an input file is unusable; nothing ran.
const UNUSABLE: u8 = 2;

fn main() -> ExitCode {
    Cli::parse_and_execute().unwrap_or_else(|error| {
        say::failure(&error);
        ExitCode::from(UNUSABLE)
    })
}
