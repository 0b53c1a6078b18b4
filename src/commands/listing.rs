//! `relic listing`.

use std::fs::File;
use std::io::{self, Read, Write};
use std::num::NonZero;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::{Context, Result, anyhow};
use clap::{Subcommand, ValueEnum};
use relic_ivm::Isa;
use relic_listing::{self as listing, Checksum, Decoded, Layout, MAX_LISTING_BYTES, Unseen};

use crate::load::{assembly, extension};
use crate::say::{self, count};
use crate::session::write_named;

/// Print an iVM program as pages of hex, or read such pages back
#[derive(clap::Args)]
#[command(after_help = "Example:\n  relic listing decode examples/reel/pages -o boot.b")]
pub struct Args {
    #[command(subcommand)]
    direction: Direction,
}

#[derive(Subcommand)]
enum Direction {
    Encode(Encode),
    Decode(Decode),
}

/// Write a program as the pages 00000.txt, 00001.txt, ...
#[derive(clap::Args)]
#[command(after_help = "Example:\n  relic listing encode boot.b -o pages --checksum tool")]
struct Encode {
    /// A binary, or an assembly source (.s)
    program: PathBuf,

    /// The folder for the pages
    #[arg(short, value_name = "DIR")]
    output: PathBuf,

    /// Whose checksum the lines get
    #[arg(long, value_enum, default_value = "guide")]
    checksum: ChecksumName,

    /// The octets on a line
    #[arg(long, value_name = "N", default_value_t = Layout::FILM.line_octets)]
    line_octets: NonZero<usize>,

    /// The lines on a page
    #[arg(long, value_name = "N", default_value_t = Layout::FILM.page_lines)]
    page_lines: NonZero<usize>,
}

#[derive(Clone, Copy, ValueEnum)]
enum ChecksumName {
    /// As the guide on the film defines it
    Guide,
    /// As ivm-hex-dump prints and expects it
    Tool,
}

/// Check typed or scanned pages, and write the program that they hold
#[derive(clap::Args)]
#[command(after_help = "Example:\n  relic listing decode typed-first typed-again -o boot.b")]
struct Decode {
    /// Pages, or folders of .txt and .hex pages, in any order; several typings mend each other
    #[arg(required = true, value_name = "PATH")]
    pages: Vec<PathBuf>,

    /// The file for the program
    #[arg(short, value_name = "FILE")]
    output: PathBuf,
}

pub fn execute(args: Args) -> Result<ExitCode> {
    match args.direction {
        Direction::Encode(args) => encode(&args)?,
        Direction::Decode(args) => decode(&args)?,
    }
    Ok(ExitCode::SUCCESS)
}

fn encode(args: &Encode) -> Result<()> {
    let checksum = match args.checksum {
        ChecksumName::Guide => Checksum::Guide,
        ChecksumName::Tool => Checksum::Tool,
    };
    let layout = Layout { checksum, line_octets: args.line_octets, page_lines: args.page_lines };
    let program = read_program(&args.program)?;
    layout.check(program.len()).map_err(|cause| anyhow!("{}: {cause}", args.program.display()))?;

    let (pages, others) = listing::write_pages(&args.output, layout.pages(&program))?;
    if !others.is_empty() {
        let names = say::some_of(others.iter().map(|path| path.display().to_string()));
        say::warning(&format!("earlier pages are left among the new ones: {names}"));
    }
    let (octets, pages) = (count(program.len() as u64, "octet"), count(pages, "page"));
    say::note(&format!("{octets} on {pages}, with the {checksum}'s checksum"));
    print_digest(&program)
}

fn read_program(path: &Path) -> Result<Vec<u8>> {
    if extension(path) == "s" {
        return Ok(assembly::assemble(path, Isa::default())?.0);
    }
    let mut program = Vec::new();
    File::open(path)
        .and_then(|file| file.take(MAX_LISTING_BYTES / 2).read_to_end(&mut program))
        .with_context(|| format!("{}: cannot read it", path.display()))?;
    Ok(program)
}

fn decode(args: &Decode) -> Result<()> {
    let Decoded { program, lines, checksum, unseen, ends_full, warnings } =
        listing::decode(&listing::read_pages(&args.pages)?)?;
    write_named(&args.output, |mut file| file.write_all(&program))?;

    warnings.iter().for_each(|warning| say::warning(warning));
    let octets = count(program.len() as u64, "octet");
    say::note(&format!("{octets} on {}, with the {checksum}'s checksum", count(lines, "line")));
    if ends_full {
        say::note(&format!("line {:03x} is full: make sure that it is the last", lines - 1));
    }
    say::note(&match unseen.len() as u64 {
        0 => "the checksum sees every octet".to_owned(),
        some => format!("the checksum cannot see {}; check by eye:", count(some, "octet")),
    });
    for Unseen { line, octet, address, value } in unseen {
        say::note(&format!("  line {line:03x}, octet {octet} (address {address:#x}): {value:02x}"));
    }
    print_digest(&program)
}

fn print_digest(program: &[u8]) -> Result<()> {
    writeln!(io::stdout(), "SHA-256 {}", listing::sha256(program)).context("cannot print")
}
