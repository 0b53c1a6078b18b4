//! `relic check`.

use std::fmt::Write as _;
use std::io::{self, Write};
use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::Result;
use relic_core::internal::parse_size;
use relic_core::{Console, Machine, Stop, printable};
use relic_ivm::{Boot, DEFAULT_MEMORY, Isa, Ivm, NoDevices};

use crate::engine::EngineOptions;
use crate::load::assembly::{Assembled, AssemblyOptions};
use crate::say;

/// The most rows shown when the stacks differ.
const MAX_ROWS: usize = 40;
/// How many equal rows are shown before the first difference.
const CONTEXT_ROWS: usize = 5;

/// Run an iVM source, and compare its final stack with its EXPECTED STACK comment
#[derive(clap::Args)]
#[command(after_help = "Example:\n  relic check examples/ivm/sort.s")]
pub struct Args {
    /// The sources of one program; the first holds the comment
    #[arg(required = true, value_name = "SOURCE")]
    sources: Vec<PathBuf>,

    #[command(flatten)]
    assembly: AssemblyOptions,

    /// The iVM's edition: 2 or 2020
    #[arg(long, value_name = "EDITION", default_value_t)]
    isa: Isa,

    /// Bytes of memory, such as 256 or 2GiB [default: 512MiB]
    #[arg(short, value_name = "SIZE", value_parser = parse_size)]
    memory: Option<u64>,

    /// Fail after N steps; 0 is no limit
    #[arg(long, value_name = "N", default_value_t = 1_000_000_000)]
    max_steps: u64,

    #[command(flatten)]
    engine: EngineOptions,
}

pub fn execute(args: Args) -> Result<ExitCode> {
    let Assembled { assembly, sources } = args.assembly.assemble(&args.sources, args.isa)?;
    let expected = relic_asm::expected_stack(&sources[0])?;
    let mut boot = Boot::new(assembly.bytes);
    (boot.isa, boot.memory) = (assembly.isa, args.memory.unwrap_or(DEFAULT_MEMORY));
    let mut machine =
        Ivm::new(boot, args.engine.build()?, NoDevices)?.with_symbols(assembly.symbols);

    let limit = if args.max_steps == 0 { u64::MAX } else { args.max_steps };
    let failure = match machine.run(limit, &mut SilentConsole) {
        Stop::Halt => difference(&expected, &machine),
        Stop::Limit => Some(format!("it has not halted after {limit} steps; see --max-steps")),
        stop => Some(printable(stop.message().unwrap_or(stop.name()))),
    };
    let name = printable(sources[0].name());
    // A failed write is ignored: with standard output closed, the exit status still gives the
    // result.
    let _ = match &failure {
        None => writeln!(
            io::stdout(),
            "{name}: ok, the stack is as expected ({})",
            say::count(expected.len() as u64, "word")
        ),
        Some(failure) => writeln!(io::stdout(), "{name}: FAILED: {failure}"),
    };
    Ok(ExitCode::from(u8::from(failure.is_some())))
}

/// A console that has no input and discards the program's text.
struct SilentConsole;

impl Console for SilentConsole {
    fn write(&mut self, _text: &str) -> Result<(), Stop> {
        Ok(())
    }

    fn read(&mut self) -> Result<Option<char>, Stop> {
        Ok(None)
    }

    fn warn(&mut self, warning: &str) {
        say::warning(warning);
    }
}

/// A table of the expected and actual stacks, starting just before their first difference. `None`
/// if they are equal. Each `expected` word comes with its line in the source.
fn difference(expected: &[(u64, u32)], machine: &Ivm<NoDevices>) -> Option<String> {
    let state = machine.raw_state();
    let depth = ((state.memory.len() as u64).saturating_sub(state.sp) / 8) as usize;
    let found: Vec<_> = state.stack().take(expected.len() + MAX_ROWS).collect();
    let pair = |at: usize| (expected.get(at).map(|&(word, _)| word), found.get(at).copied());
    let rows = expected.len().max(depth);
    let first = (0..rows).find(|&at| pair(at).0 != pair(at).1)?;

    let mut text = format!(
        "the stack differs at ${first}: expected {}, found {}\n  {:8} {:>6} {:>24} {:>24}",
        say::count(expected.len() as u64, "word"),
        say::count(depth as u64, "word"),
        "word",
        "line",
        "expected",
        "found"
    );
    let shown =
        first.saturating_sub(CONTEXT_ROWS)..rows.min(first.saturating_sub(CONTEXT_ROWS) + MAX_ROWS);
    for at in shown.clone() {
        let (wanted, got) = pair(at);
        let (marker, word) = (if wanted == got { ' ' } else { '>' }, format!("${at}"));
        let line = expected.get(at).map(|(_, line)| line.to_string()).unwrap_or_default();
        let _ =
            write!(text, "\n{marker} {word:8} {line:>6} {:>24} {:>24}", value(wanted), value(got));
    }
    if shown.end < rows {
        let _ = write!(text, "\n  ... and {} more", rows - shown.end);
    }
    Some(text)
}

fn value(word: Option<u64>) -> String {
    word.map_or_else(|| "(none)".to_owned(), |word| (word as i64).to_string())
}
