//! `relic resume`.

use std::process::ExitCode;

use anyhow::Result;

use crate::session::{ResumeOptions, Session};

/// Continue an iVM run from its checkpoint
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  relic run ivmboot.b -i reel/png -o out --checkpoint reel.ckpt\n  \
                        relic resume reel.ckpt"
)]
pub struct Args {
    #[command(flatten)]
    options: ResumeOptions,
}

pub fn execute(args: Args) -> Result<ExitCode> {
    Ok(Session::resume(args.options)?.run())
}
