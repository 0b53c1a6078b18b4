//! The folders of `-i` and `-o`, and the warnings about them.

use std::path::Path;

use anyhow::{Result, ensure};
use clap::Args;
use relic_film::internal::FrameOptions;
use relic_film::{Film, FrameFolder};

use crate::say;

/// The most problems of a reel that a run warns of. `relic scans` lists them all.
const MAX_WARNINGS: usize = 10;

/// How the files of `-i` become frames.
#[derive(Args, Clone, Copy, Debug, Default)]
pub struct FrameArgs {
    /// Number the frames by their file names; the file numbered N is frame 0
    #[arg(long, value_name = "N")]
    pub first_frame: Option<u64>,

    /// Treat the scans as negatives: each grey value becomes 255 minus itself
    #[arg(long)]
    pub invert: bool,
}

impl FrameArgs {
    /// Opens the folder of `-i`, if there is one, and warns of problems that its file names show,
    /// such as gaps. `takes_digests` is set for a run that keeps a checkpoint or a record.
    pub fn open(self, path: Option<&Path>, takes_digests: bool) -> Result<Option<FrameFolder>> {
        let Self { first_frame, invert } = self;
        let Some(path) = path else {
            ensure!(first_frame.is_none() && !invert, "--first-frame and --invert need -i DIR");
            return Ok(None);
        };
        let frames =
            FrameFolder::open_with(path, FrameOptions { first_frame, invert, takes_digests })?;
        let (problems, path) = (frames.problems(), frames.path().display());
        for problem in problems.iter().take(MAX_WARNINGS) {
            say::warning(&format!("{path}: {problem}"));
        }
        if problems.len() > MAX_WARNINGS {
            let more = problems.len() - MAX_WARNINGS;
            say::warning(&format!("{path}: and {more} more, which `relic scans` lists"));
        }
        if !problems.is_empty() && !frames.is_empty() && first_frame.is_none() {
            say::note(
                "frames go by the order of their files, so the program may get the wrong ones; \
                 with --first-frame N they go by their numbers",
            );
        }
        Ok(Some(frames))
    }
}

pub fn warn_of_dropped_output() {
    say::warning("the program makes pictures, sound or bytes; give -o DIR to keep them");
}

/// A warning, if the output folder still holds files from an earlier run.
pub fn leftovers(film: &Film) -> Option<String> {
    let output = film.output().filter(|output| output.leftovers().len() > 0)?;
    let (path, names) = (output.path().display(), say::some_of(output.leftovers()));
    Some(format!("{path}: files of an earlier run are left among the new ones: {names}"))
}
