//! The `relic` command: a thin layer that connects Relic's library crates to files, the terminal
//! and signals.
//!
//! Start reading in `commands`, which has one module for each subcommand. Those share:
//!
//! - `load`, which turns a path and options into a machine;
//! - `engine`, which chooses between the iVM's interpreter and its JIT;
//! - `session`, which runs a machine to its end for `run`, `resume` and `trace`;
//! - `console`, the guest program's standard input and output;
//! - `say`, Relic's own messages on standard error;
//! - `signals`, which turns Ctrl-C and its like into an orderly stop;
//! - `files`, which writes the output files that a user names.

mod commands;
mod console;
mod engine;
mod examples;
mod files;
mod load;
mod say;
mod session;
mod signals;

use std::process::ExitCode;

use crate::commands::Cli;

/// The exit status when a flag or an input file is unusable, so that nothing ran.
const EXIT_USAGE: u8 = 2;

fn main() -> ExitCode {
    Cli::parse_and_execute().unwrap_or_else(|error| {
        say::failure(&error);
        ExitCode::from(EXIT_USAGE)
    })
}
