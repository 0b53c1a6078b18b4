//! The folders of `-i` and `-o`, and what there is to say about them.

use std::path::Path;

use anyhow::Result;
use relic_film::{Film, FrameFolder, OutputFolder};

use crate::say;

pub fn open_frames(path: &Path, checkpoints: bool) -> Result<FrameFolder> {
    let open = if checkpoints { FrameFolder::open_for_checkpoints } else { FrameFolder::open };
    let frames = open(path)?;
    let foreign = frames.foreign_images().iter().map(|name| name.display().to_string());
    if foreign.len() > 0 {
        say::warning(&format!(
            "{}: frames are PNG, TIFF, JPEG or PGM, so these images are skipped: {}",
            path.display(),
            say::some_of(foreign)
        ));
    } else if frames.is_empty() {
        say::warning(&format!("{}: it holds no PNG, TIFF, JPEG or PGM file", path.display()));
    }
    Ok(frames)
}

pub fn create_output(path: &Path, checkpoints: bool) -> Result<OutputFolder> {
    let create =
        if checkpoints { OutputFolder::create_for_checkpoints } else { OutputFolder::create };
    Ok(create(path)?)
}

pub fn warn_of_dropped_output() {
    say::warning("the program makes pictures, sound or bytes; give -o DIR to keep them");
}

/// The warning for a run that has ended with files of an earlier one among its own.
pub fn leftovers(film: &Film) -> Option<String> {
    let output = film.output().filter(|output| output.leftovers().len() > 0)?;
    let (path, names) = (output.path().display(), say::some_of(output.leftovers()));
    Some(format!("{path}: files of an earlier run are left among the new ones: {names}"))
}
