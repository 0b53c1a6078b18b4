//! `relic listing`.

use std::fs::File;
use std::io::{self, Read, Write};
use std::num::NonZero;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::{Context, Result, anyhow};
use clap::{Subcommand, ValueEnum};
use relic_core::files::{FileRoles, is_stream};
use relic_ivm::Isa;
use relic_listing::{
    self as listing, Checksum, Decoded, Layout, MAX_LISTING_BYTES, PageFiles, Unseen,
};

use crate::files::write_named;
use crate::load::assembly::AssemblyOptions;
use crate::load::extension;
use crate::load::listing::{self as load, full_line_note, mending_folder};
use crate::say::{self, count};

/// Print an iVM program as pages of hex, or read such pages back
#[derive(clap::Args)]
#[command(after_help = "Example:\n  relic listing decode examples/reel/scans -o boot.b")]
pub struct Args {
    #[command(subcommand)]
    direction: Direction,
}

#[derive(Subcommand)]
enum Direction {
    Encode(Encode),
    Decode(Decode),
}

/// Write a program as the pages 00000.txt, 00001.txt, ..., or as pictures for film
#[derive(clap::Args)]
#[command(after_help = "Example:\n  relic listing encode boot.b -o pages --checksum tool")]
struct Encode {
    /// A binary, or an assembly source (.s)
    program: PathBuf,

    /// The folder for the pages
    #[arg(short, value_name = "DIR")]
    output: PathBuf,

    /// Which variant of the checksum each line gets
    #[arg(long, value_enum, default_value = "guide")]
    checksum: ChecksumName,

    /// Write the pictures 00000.png, 00001.png, ... in place of text
    #[arg(long)]
    pictures: bool,

    /// The octets on a line [default: 122; 163 with --pictures]
    #[arg(long, value_name = "N")]
    line_octets: Option<NonZero<usize>>,

    /// The lines on a page [default: 131; 103 with --pictures]
    #[arg(long, value_name = "N")]
    page_lines: Option<NonZero<usize>>,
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
    /// Typed pages, pictures of pages or folders of them, in any order; give several copies to
    /// correct one from another
    #[arg(required = true, value_name = "PATH")]
    pages: Vec<PathBuf>,

    /// The file for the program
    #[arg(short, value_name = "FILE")]
    output: PathBuf,

    /// A new folder in which to correct lines that could not be read for sure [default: FILE.mend]
    #[arg(long, value_name = "DIR")]
    mend: Option<PathBuf>,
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
    let usual = if args.pictures { Layout::FILM } else { Layout::TEXT };
    let layout = Layout {
        checksum,
        line_octets: args.line_octets.unwrap_or(usual.line_octets),
        page_lines: args.page_lines.unwrap_or(usual.page_lines),
    };
    let may_write = if args.pictures {
        |name: &str| is_page_name(name, ".png")
    } else {
        |name: &str| is_page_name(name, ".txt")
    };
    let mut roles = FileRoles::default();
    roles
        .input("the program", &args.program)
        .output_folder("-o", &args.output, may_write)
        .check()?;

    let program = read_program(&args.program)?;
    let refuse = |cause| anyhow!("{}: {cause}", args.program.display());
    layout.check(program.len()).map_err(refuse)?;
    let (pages, others) = if args.pictures {
        listing::write_pages(&args.output, "png", layout.pictures(&program).map_err(refuse)?)?
    } else {
        listing::write_pages(&args.output, "txt", layout.pages(&program))?
    };
    if !others.is_empty() {
        let names = say::some_of(others.iter().map(|path| path.display().to_string()));
        say::warning(&format!("earlier pages are left among the new ones: {names}"));
    }
    let (octets, pages) = (count(program.len() as u64, "octet"), count(pages, "page"));
    say::note(&format!("{octets} on {pages}, with the {checksum}'s checksum"));
    print_digest(&program)
}

/// Whether `name` is one that `encode` gives to a page, such as `00012.txt`.
fn is_page_name(name: &str, suffix: &str) -> bool {
    name.strip_suffix(suffix)
        .is_some_and(|stem| stem.len() >= 5 && stem.bytes().all(|c| c.is_ascii_digit()))
}

fn read_program(path: &Path) -> Result<Vec<u8>> {
    if extension(path) == "s" {
        return Ok(AssemblyOptions::default().load(path, Isa::default())?.0);
    }
    let mut program = Vec::new();
    // A listing has two hex digits for each byte, so a longer program could not fit in one.
    File::open(path)
        .and_then(|file| file.take(MAX_LISTING_BYTES / 2).read_to_end(&mut program))
        .with_context(|| format!("{}: cannot read it", path.display()))?;
    Ok(program)
}

fn decode(args: &Decode) -> Result<()> {
    let files = PageFiles::find(&args.pages)?;
    FileRoles::default().inputs("a page", files.paths()).output("-o", &args.output).check()?;
    let beside = if is_stream(&args.output) { Path::new("pages") } else { &args.output };
    let mend = args.mend.clone().unwrap_or_else(|| mending_folder(beside));
    let decoded = load::decode(&load::read_pages(&files)?, &mend)?;
    let Decoded { ref program, lines, checksum, ref unseen, ends_full, .. } = decoded;
    write_named(&args.output, |mut file| file.write_all(program))?;

    let octets = count(program.len() as u64, "octet");
    say::note(&format!("{octets} on {}, with the {checksum}'s checksum", count(lines, "line")));
    if ends_full {
        say::note(&full_line_note(&decoded));
    }
    say::note(&match unseen.len() as u64 {
        0 => "the checksum sees every octet".to_owned(),
        some => format!("the checksum cannot see {}; check by eye:", count(some, "octet")),
    });
    for Unseen { line, octet, address, value } in unseen {
        say::note(&format!("  line {line:03x}, octet {octet} (address {address:#x}): {value:02x}"));
    }
    print_digest(program)
}

fn print_digest(program: &[u8]) -> Result<()> {
    writeln!(io::stdout(), "SHA-256 {}", listing::sha256(program)).context("cannot print")
}
