//! `relic grade`: every case on every submission.

mod attempt;
mod cases;
mod devices;
mod marks;
mod report;
mod submission;
mod verdict;

use std::io::{self, IsTerminal, Write};
use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::process::ExitCode;
use std::sync::atomic::{AtomicUsize, Ordering};

use anyhow::{Context, Result, ensure};
use rayon::prelude::*;
use relic_core::Source;

use self::cases::Cases;
use self::marks::Marks;
use crate::engine::EngineOptions;
use crate::say;
use crate::session::write_named;

/// The results could not be written.
const UNWRITTEN: u8 = 125;
/// As much stack as a main thread has, which the assembler's limits count on.
const STACK_BYTES: usize = 8 << 20;

/// Run a file of cases on each student's submission, and score them
#[derive(clap::Args)]
#[command(after_help = "Example:\n  relic grade examples/grading/cases.toml \
    examples/grading/submissions/* --csv scores.csv\n\nA file of cases:\n  [[case]]\n  \
    program = \"gcd.bdim\"\n  input = \"12 18\"\n  output = \"6\"\n  points = 2")]
pub struct Args {
    /// The TOML file of cases
    cases: PathBuf,

    /// One for each student: a program, a folder or a zip
    #[arg(required = true, value_name = "SUBMISSION")]
    submissions: Vec<PathBuf>,

    /// Write the scores for a spreadsheet
    #[arg(long, value_name = "FILE")]
    csv: Option<PathBuf>,

    /// Write the results as JUnit XML, for CI
    #[arg(long, value_name = "FILE")]
    junit: Option<PathBuf>,

    /// How many cases run at once [default: one on each core]
    #[arg(short, long, value_name = "N")]
    jobs: Option<NonZeroUsize>,

    #[command(flatten)]
    engine: EngineOptions,
}

pub fn execute(args: Args) -> Result<ExitCode> {
    let cases = Cases::parse(&Source::read(&args.cases)?)?;
    args.check()?;
    let pool = rayon::ThreadPoolBuilder::new().stack_size(STACK_BYTES);
    let pool = pool.num_threads(args.jobs.map_or(0, NonZeroUsize::get)).build();
    let class = pool.context("cannot start the threads")?.install(|| args.mark_class(&cases));

    let print = |text: String| io::stdout().write_all(text.as_bytes());
    let save = |path: &Option<PathBuf>, report: fn(&Cases, &[Marks]) -> String| match path {
        Some(path) => {
            write_named(path, |mut file| file.write_all(report(&cases, &class).as_bytes()))
        }
        None => Ok(()),
    };
    let written = [
        print(report::table(&cases, &class)).context("cannot write the scores"),
        save(&args.csv, report::csv),
        save(&args.junit, report::junit),
    ];
    let failures: Vec<_> = written.into_iter().filter_map(Result::err).collect();
    failures.iter().for_each(say::failure);
    Ok(if !failures.is_empty() {
        ExitCode::from(UNWRITTEN)
    } else if class.iter().all(|marks| marks.failed() == 0) {
        ExitCode::SUCCESS
    } else {
        ExitCode::FAILURE
    })
}

impl Args {
    /// Finds out before the grading what would spoil it.
    fn check(&self) -> Result<()> {
        self.engine.build()?;
        for path in [&self.csv, &self.junit].into_iter().flatten() {
            let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty());
            let name = path.display();
            ensure!(!path.is_dir(), "{name}: cannot write it: it is a folder");
            ensure!(folder.is_none_or(|f| f.is_dir()), "{name}: cannot write it: no such folder");
            let is_input = *path == self.cases || self.submissions.contains(path);
            ensure!(!is_input, "{name}: it is also an input, and would be overwritten");
        }
        Ok(())
    }

    fn mark_class(&self, cases: &Cases) -> Vec<Marks> {
        let (done, is_watched) = (AtomicUsize::new(0), io::stderr().is_terminal());
        let names = submission::names(&self.submissions);
        let submissions = self.submissions.par_iter().zip(names).with_max_len(1);
        let class = submissions.map(|(path, name)| {
            let marks = Marks::of(name, path, cases, &self.engine);
            if is_watched {
                let done = done.fetch_add(1, Ordering::Relaxed) + 1;
                say::status(&format!("graded {done} of {}", self.submissions.len()));
            }
            marks
        });
        let class = class.collect();
        say::clear_status();
        class
    }
}
