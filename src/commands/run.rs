//! `relic run`.

use std::process::ExitCode;

use anyhow::Result;

use crate::session::{RunOptions, Session};

/// Run a program on any of the four machines
#[derive(clap::Args)]
#[command(after_help = "Example:\n  relic run ivmboot.b -m 1GiB -i reel/png -o out")]
pub struct Args {
    #[command(flatten)]
    options: RunOptions,
}

pub fn execute(args: Args) -> Result<ExitCode> {
    Ok(Session::start(args.options)?.run())
}
