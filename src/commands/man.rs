//! `relic man`.

use std::path::PathBuf;
use std::process::ExitCode;
use std::{fs, io};

use anyhow::{Context, Result};
use clap::CommandFactory;
use clap_mangen::Man;

use super::Cli;

/// Print the man page, or write one for each command into a folder
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  relic man | man -l -\n  relic man -o ~/.local/share/man/man1")]
pub struct Args {
    /// The folder for relic.1, relic-run.1 and the rest
    #[arg(short, value_name = "DIR")]
    output: Option<PathBuf>,
}

pub fn execute(args: Args) -> Result<ExitCode> {
    match args.output {
        None => Man::new(Cli::command()).render(&mut io::stdout())?,
        Some(folder) => fs::create_dir_all(&folder)
            .and_then(|()| clap_mangen::generate_to(Cli::command(), &folder))
            .with_context(|| format!("{}: cannot write the pages", folder.display()))?,
    }
    Ok(ExitCode::SUCCESS)
}
