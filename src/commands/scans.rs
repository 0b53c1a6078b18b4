//! `relic scans`.

use std::io::{self, ErrorKind, Write};
use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::{Context, Result};
use relic_core::files::FileRoles;
use relic_core::printable;
use relic_film::FrameFolder;
use relic_film::internal::{FrameOptions, Survey, frame_paths};
use serde_json::json;

use crate::files::{check_writable, write_named};
use crate::say;

/// Check a reel before a long run: find missing, duplicate, stray and damaged frames
#[derive(clap::Args)]
#[command(after_help = "Example:\n  relic scans examples/reel/frames")]
pub struct Args {
    /// The folder that `run` would get with -i
    #[arg(value_name = "DIR")]
    folder: PathBuf,

    /// Number the frames by their file names; the file numbered N is frame 0
    #[arg(long, value_name = "N")]
    first_frame: Option<u64>,

    /// Write what was found as JSON
    #[arg(long, value_name = "FILE")]
    report: Option<PathBuf>,
}

pub fn execute(Args { folder, first_frame, report }: Args) -> Result<ExitCode> {
    let mut files = FileRoles::default();
    files.inputs("the frames", frame_paths(&folder)).outputs("--report", &report).check()?;
    let frames =
        FrameFolder::open_with(&folder, FrameOptions { first_frame, ..Default::default() })?;
    report.iter().try_for_each(|path| check_writable(path))?;

    let survey =
        frames.survey(|done, total| say::status(&format!("{done} of {total} frames decoded")));
    say::clear_status();

    let folder = frames.path().display().to_string();
    let problems = survey.problems.iter().map(ToString::to_string);
    let lines = problems.chain([summary(&folder, &survey)]);
    let text: String = lines.map(|line| printable(&line) + "\n").collect();
    match io::stdout().write_all(text.as_bytes()) {
        // A reader such as `head` may close the pipe early, which is not an error.
        Err(error) if error.kind() == ErrorKind::BrokenPipe => {}
        written => written.context("cannot write the result")?,
    }
    let is_sound = survey.problems.is_empty();
    if let Some(path) = &report {
        let report = json!({
            "folder": folder, "sound": is_sound, "frames": survey.frames, "size": survey.size,
            "problems": survey.problems,
        });
        write_named(path, |mut file| file.write_all(format!("{report:#}\n").as_bytes()))?;
    }
    Ok(if is_sound { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}

/// Such as `reel: 569 frames of 4096 x 2160, from 000000.png to 000568.png; the reel is sound`.
fn summary(folder: &str, survey: &Survey) -> String {
    let frames = say::count(survey.frames as u64, "frame");
    let size = survey.size.map(|[width, height]| format!(" of {width} x {height}"));
    let ends = survey.ends.as_ref().map(|[first, last]| format!(", from {first} to {last}"));
    let verdict = match survey.problems.len() {
        0 => "the reel is sound".to_owned(),
        count => say::count(count as u64, "problem"),
    };
    format!("{folder}: {frames}{}{}; {verdict}", size.unwrap_or_default(), ends.unwrap_or_default())
}
