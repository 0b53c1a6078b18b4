//! The command line: one file for each command.

mod asm;
mod check;
mod completions;
mod debug;
mod disasm;
mod examples;
mod flags;
mod grade;
mod listing;
mod man;
mod resume;
mod run;
mod scans;
mod selftest;
mod trace;
#[cfg(windows)]
mod wildcards;

use std::process::ExitCode;

use anyhow::Result;
use clap::{CommandFactory, FromArgMatches, Parser, Subcommand};

/// Runs, assembles, traces and debugs four machines that were defined on paper: the iVM of
/// archival film, THE, BDIM and the string register machine
#[derive(Parser)]
#[command(name = "relic", version)]
#[command(
    after_help = "Example:\n  relic examples\n  relic run examples/reel/pages -i examples/reel/frames -o out"
)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    Run(run::Args),
    Trace(trace::Args),
    Grade(grade::Args),
    Asm(asm::Args),
    Check(check::Args),
    Disasm(disasm::Args),
    Listing(listing::Args),
    Scans(scans::Args),
    Resume(resume::Args),
    Debug(debug::Args),
    Examples(examples::Args),
    Selftest(selftest::Args),
    Completions(completions::Args),
    Man(man::Args),
}

impl Cli {
    /// Parses the process's arguments and runs the command. An error means that no guest program
    /// ran.
    pub fn parse_and_execute() -> Result<ExitCode> {
        let mut relic = Self::command();
        #[cfg(windows)]
        let words = wildcards::expanded_arguments(Self::command());
        #[cfg(not(windows))]
        let words = std::env::args_os();
        let matches = relic.try_get_matches_from_mut(words).unwrap_or_else(|error| error.exit());
        let mut ivm_flags = Vec::new();
        if let Some((name, matches)) = matches.subcommand()
            && let Some(command) = relic.find_subcommand(name)
        {
            flags::check(command, matches)?;
            ivm_flags = flags::for_ivm_only(command, matches);
        }
        Self::from_arg_matches(&matches)?.command.execute(&ivm_flags)
    }
}

impl Command {
    fn execute(self, ivm_flags: &[&str]) -> Result<ExitCode> {
        match self {
            Self::Run(args) => run::execute(args),
            Self::Trace(args) => trace::execute(args),
            Self::Grade(args) => grade::execute(args, ivm_flags),
            Self::Asm(args) => asm::execute(args),
            Self::Check(args) => check::execute(args),
            Self::Disasm(args) => disasm::execute(args),
            Self::Listing(args) => listing::execute(args),
            Self::Scans(args) => scans::execute(args),
            Self::Resume(args) => resume::execute(args),
            Self::Debug(args) => debug::execute(args),
            Self::Examples(args) => examples::execute(args),
            Self::Selftest(args) => selftest::execute(args),
            Self::Completions(args) => completions::execute(args),
            Self::Man(args) => man::execute(args),
        }
    }
}
