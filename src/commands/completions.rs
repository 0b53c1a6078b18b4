//! `relic completions`.

use std::io::{self, Write};
use std::process::ExitCode;

use anyhow::Result;
use clap::CommandFactory;
use clap_complete::Shell;

use super::Cli;

/// Print a shell's completion script
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  relic completions bash > ~/.local/share/bash-completion/completions/relic"
)]
pub struct Args {
    shell: Shell,
}

pub fn execute(args: Args) -> Result<ExitCode> {
    // The generator panics if it cannot write, so it writes to memory.
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut Cli::command(), "relic", &mut script);
    io::stdout().write_all(&script)?;
    Ok(ExitCode::SUCCESS)
}
