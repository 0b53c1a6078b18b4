//! `relic asm`.

use std::io::Write;
use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::{Context, Result};
use relic_core::files::{FileRoles, PartialFile, is_stream};
use relic_ivm::Isa;

use crate::files::{unwritable, write_named};
use crate::load::assembly::AssemblyOptions;
use crate::say;

/// Assemble iVM sources into a binary and its symbols
#[derive(clap::Args)]
#[command(after_help = "Example:\n  relic asm examples/ivm/hello.s --bin hello.b")]
pub struct Args {
    /// The sources, in the order in which they are laid out
    #[arg(required = true, value_name = "SOURCE")]
    sources: Vec<PathBuf>,

    #[command(flatten)]
    assembly: AssemblyOptions,

    /// Where the binary goes [default: the first source, ending in .b]
    #[arg(long, value_name = "FILE")]
    bin: Option<PathBuf>,

    /// Where the labels go [default: the binary, ending in .sym]
    #[arg(long, value_name = "FILE")]
    sym: Option<PathBuf>,

    /// The iVM's edition: 2 or 2020 [default: 2]
    #[arg(long, value_name = "EDITION")]
    isa: Option<Isa>,

    /// Ignored; accepted because the iVM's own build files pass it
    #[arg(long)]
    noopt: bool,
}

pub fn execute(args: Args) -> Result<ExitCode> {
    let assembly = args.assembly.assemble(&args.sources, args.isa.unwrap_or_default())?.assembly;
    if args.isa.is_some_and(|isa| isa != assembly.isa) {
        say::warning(&format!("the source says VERBATIM {}, so --isa has no effect", assembly.isa));
    }
    if args.noopt {
        say::warning("--noopt has no effect: the binary is the same without it");
    }
    let bin = args.bin.unwrap_or_else(|| args.sources[0].with_extension("b"));
    let sym = args.sym.or_else(|| (!is_stream(&bin)).then(|| bin.with_extension("sym")));
    let mut files = FileRoles::default();
    files.inputs("a source", &assembly.symbols.files).output("--bin", &bin).outputs("--sym", &sym);
    files.check().context("an output is refused if it is a source, or the other output")?;
    let symbol_file = assembly.symbol_file();
    let mut outputs = vec![(bin, &assembly.bytes[..])];
    outputs.extend(sym.map(|sym| (sym, symbol_file.as_bytes())));

    // Both are written in full before either replaces an earlier file.
    let mut partials = Vec::new();
    for (path, content) in &outputs {
        if is_stream(path) {
            write_named(path, |mut file| file.write_all(content))?;
            continue;
        }
        let partial = PartialFile::through_links(path).with_context(|| unwritable(path))?;
        partial.file().write_all(content).with_context(|| unwritable(path))?;
        partials.push((path, partial));
    }
    for (path, partial) in partials {
        partial.commit_synced().with_context(|| unwritable(path))?;
    }
    Ok(ExitCode::SUCCESS)
}
