//! `relic disasm`.

use std::io::{self, ErrorKind, Write};
use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::{Context, Result};
use relic_ivm::Isa;

use crate::load::MachineOptions;

/// Print an iVM program as a source that assembles to the same bytes
#[derive(clap::Args)]
#[command(after_help = "Example:\n  relic disasm hello.b > hello-again.s")]
pub struct Args {
    /// A binary, with its labels in a .sym file beside it; or a source, or a listing
    program: PathBuf,

    /// The iVM's edition: 2 or 2020
    #[arg(long, value_name = "EDITION", default_value_t)]
    isa: Isa,
}

pub fn execute(Args { program, isa }: Args) -> Result<ExitCode> {
    let options = MachineOptions { isa, ..MachineOptions::default() };
    let (bytes, symbols) = options.read_program(&program)?;
    let source = relic_asm::disassemble(&program.display().to_string(), &bytes, isa, &symbols)?;
    match io::stdout().write_all(source.as_bytes()) {
        // A reader such as `head` may close the pipe early, which is not an error.
        Err(error) if error.kind() == ErrorKind::BrokenPipe => {}
        written => written.context("cannot write the source")?,
    }
    Ok(ExitCode::SUCCESS)
}
