//! `relic debug`.

mod imports;
mod loader;

use std::io::{self, IsTerminal, Write};
use std::path::PathBuf;
use std::process::ExitCode;
use std::sync::Arc;

use anyhow::{Context, Result};
use include_dir::Dir;
use relic_workbench::{Catalogue, Example, Server};

use self::loader::CommandLineLoader;
use crate::load::{IVM, MachineOptions, classroom};
use crate::session::FrameArgs;
use crate::{examples, say};

/// Write a program, run it and watch the machine, in a browser
#[derive(clap::Args)]
#[command(after_help = "Example:\n  relic debug ivmboot.b -m 1GiB -i reel/png")]
pub struct Args {
    /// The program to open, and the only file that the page can save to [default: an example]
    program: Option<PathBuf>,

    /// The port on 127.0.0.1; 0 picks a free one
    #[arg(long, value_name = "N", default_value_t = 0)]
    port: u16,

    /// Print the address, but do not open a browser
    #[arg(long)]
    no_open: bool,

    /// The iVM's input frames: the scans in this folder or bag
    #[arg(short = 'i', value_name = "DIR")]
    frames: Option<PathBuf>,

    /// Let the iVM continue after out-of-bounds loads and pixels, as in `relic run`
    #[arg(long)]
    lenient: bool,

    #[command(flatten)]
    frame_args: FrameArgs,

    #[command(flatten)]
    machine: MachineOptions,
}

pub fn execute(args: Args) -> Result<ExitCode> {
    let machines = CommandLineLoader::new(&args)?;
    let catalogue =
        Catalogue { file: args.program, examples: example_programs(), input: machines.r0.clone() };
    let server = Server::bind(args.port, Arc::new(machines), catalogue)
        .with_context(|| format!("cannot listen on port {}; --port 0 finds one", args.port))?;

    let address = server.address();
    writeln!(io::stdout(), "{address}")?;
    let place = if io::stdout().is_terminal() { "that address" } else { &address };
    say::note(&format!("The workbench is at {place} until you press Ctrl-C."));
    if !args.no_open && server.open_in_browser().is_err() {
        say::warning("no browser could be started: open the address in one");
    }
    server.serve()
}

/// The examples that the page offers. Each machine's are in a folder named after the machine.
fn example_programs() -> Vec<Example> {
    let has_examples = |folder: &&Dir| folder.path().to_str().is_some_and(is_machine);
    let files = examples::DIRECTORY.dirs().filter(has_examples).flat_map(Dir::files);
    files
        .map(|file| Example {
            name: file.path().display().to_string(),
            bytes: file.contents().into(),
        })
        .collect()
}

fn is_machine(name: &str) -> bool {
    name == IVM || classroom::names().contains(&name)
}
