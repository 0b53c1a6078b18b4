//! `relic grade`: every case for every student. The work is done by `relic-grade`.

mod outputs;
mod progress;

use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::{Context, Error, Result};
use relic_core::{Pause, Source};
use relic_grade::{Cases, Class, Grade, Grader, Student, expect_reference};

use self::outputs::{OutputOptions, Outputs};
use self::progress::Progress;
use crate::engine::EngineOptions;
use crate::{say, signals};

/// The exit status when the results could not be written.
const EXIT_WRITE_FAILED: u8 = 125;

/// Run a file of cases on each student's submission, and score them
#[derive(clap::Args)]
#[command(after_help = "Example:\n  relic grade cases.toml download.zip --reference solution \
    --roster roster.csv --gradebook filled.csv --feedback feedback\n\nA file of cases:\n  \
    [[case]]\n  program = \"gcd.bdim\"\n  input = \"12 18\"\n  output = \"6\"\n  points = 2")]
pub struct Args {
    /// The TOML file of cases
    cases: PathBuf,

    /// A download from Moodle, Canvas, Blackboard, Brightspace or Gradescope; or, for each
    /// student, a program, a folder or an archive
    #[arg(required = true, value_name = "SUBMISSION")]
    submissions: Vec<PathBuf>,

    /// Treat each entry at the top of a folder or zip as one student
    #[arg(long)]
    class: bool,

    /// The teacher's solution; its results are used for cases that state none
    #[arg(long, value_name = "SUBMISSION")]
    reference: Option<PathBuf>,

    #[command(flatten)]
    outputs: OutputOptions,

    /// How many cases run at once [default: one on each core]
    #[arg(short, long, value_name = "N")]
    jobs: Option<NonZeroUsize>,

    #[command(flatten)]
    engine: EngineOptions,
}

/// Grades the class. `ivm_flags` are the given flags that apply only to the iVM.
pub fn execute(args: Args, ivm_flags: &[&str]) -> Result<ExitCode> {
    let mut cases = Cases::parse(&Source::read(&args.cases)?)?;
    print_warnings(cases.warnings());
    for flag in ivm_flags.iter().filter(|_| !cases.use_ivm()) {
        say::warning(&format!("{flag} has no effect, as no case runs on the iVM"));
    }
    // Building one engine now reports unusable options once, before any case runs.
    args.engine.build()?;
    let new_engine = || args.engine.build().map_err(|error| format!("{error:#}"));
    let Class { students, notes, warnings } = Class::find(&args.submissions, args.class, &cases)?;
    notes.iter().for_each(|note| say::note(note));
    print_warnings(&warnings);
    if let Some(path) = &args.reference {
        print_warnings(&expect_reference(&mut cases, path, &new_engine)?);
    }
    let submitted: Vec<_> = args.submissions.iter().chain(&args.reference).collect();
    let outputs = Outputs::prepare(&args.outputs, &args.cases, &submitted, &cases, &students)?;

    let pause = Pause::default();
    signals::watch(pause.clone()).context("cannot watch for signals")?;
    let keeps_transcripts = args.outputs.needs_transcripts();
    let grader = Grader {
        cases: &cases,
        new_engine: &new_engine,
        pause,
        jobs: args.jobs,
        keeps_transcripts,
    };
    let progress = Progress::new(students.len());
    let grades = grader.grade_all(&students, |index, grade| {
        outputs.write_feedback(index, grade);
        progress.count_one();
    });
    say::clear_status();
    let grades = grades.map_err(Error::msg)?;

    let failures = outputs.write_reports(&grades);
    grades.iter().flatten().filter_map(|it| it.warning.as_deref()).for_each(say::warning);
    let is_complete = report_ungraded(&students, &grades);
    failures.iter().for_each(say::failure);
    Ok(if !failures.is_empty() {
        ExitCode::from(EXIT_WRITE_FAILED)
    } else if !is_complete {
        ExitCode::from(signals::exit_status())
    } else if grades.iter().flatten().all(|grade| grade.failed() == 0) {
        ExitCode::SUCCESS
    } else {
        ExitCode::FAILURE
    })
}

fn print_warnings(warnings: &[String]) {
    warnings.iter().for_each(|warning| say::warning(warning));
}

/// Lists the students who were not graded because of a signal. Returns `true` if there are none.
fn report_ungraded(students: &[Student], grades: &[Option<Grade>]) -> bool {
    let missing = students.iter().zip(grades).filter(|(_, grade)| grade.is_none());
    let missing: Vec<_> = missing.map(|(student, _)| student.title()).collect();
    if !missing.is_empty() {
        let (count, all) = (missing.len(), say::count(students.len() as u64, "student"));
        say::warning(&format!(
            "interrupted: {count} of {all} not graded, and missing from the reports:"
        ));
        missing.iter().for_each(|name| say::note(&format!("  {name}")));
    }
    missing.is_empty()
}
