//! Decodes a whole reel in advance, to find what would stop or mislead a run that may take days.

use std::sync::{Mutex, PoisonError};

use super::folder::FrameFolder;
use super::load::load;
use super::problem::{Kind, Problem};
use crate::error::FileError;
use crate::parallel::parallel_map;

/// A scanner that crops each frame to its edges gives sizes that differ by up to about this share.
const CROP_TOLERANCE: f64 = 0.02;

/// A width and a height.
type Size = [u32; 2];

/// What [`FrameFolder::survey`] found.
#[derive(Debug)]
pub struct Survey {
    /// How many files are frames.
    pub frames: usize,
    /// The names of the first and the last of them.
    pub ends: Option<[String; 2]>,
    /// The usual width and height, if any frame could be decoded.
    pub size: Option<Size>,
    /// Everything that is wrong with the reel.
    pub problems: Vec<Problem>,
}

impl FrameFolder {
    /// Decodes every frame, on all cores. `progress` is called with the number done and the total.
    #[doc(hidden)]
    pub fn survey(&self, progress: impl Fn(usize, usize) + Sync) -> Survey {
        let files: Vec<_> = self.frame_files().into_iter().map(|(_, file)| file).collect();
        let outcomes = self.decode_all(&files, progress);
        let usual = usual_size(outcomes.iter().flatten().copied().collect());
        let mut problems = self.problems();
        for (&file, outcome) in files.iter().zip(&outcomes) {
            let name = self.name_of(file);
            match (outcome, usual) {
                (Err(error), _) => {
                    let message = format!("{name}: {}", error.cause());
                    problems.push(Problem::new(Kind::Unreadable, &[&name], message));
                }
                (Ok(size), Some((usual, tolerance))) if !is_near(*size, usual, tolerance) => {
                    let [size, usual] = [*size, usual].map(|[w, h]| format!("{w} x {h}"));
                    let message = format!("{name} is {size}, where the usual size is {usual}");
                    problems.push(Problem::new(Kind::OddSize, &[&name], message));
                }
                _ => {}
            }
        }
        let ends = files.first().zip(files.last());
        let ends = ends.map(|(first, last)| [first, last].map(|&file| self.name_of(file)));
        Survey { frames: files.len(), ends, size: usual.map(|(size, _)| size), problems }
    }

    fn decode_all(
        &self,
        files: &[usize],
        progress: impl Fn(usize, usize) + Sync,
    ) -> Vec<Result<Size, FileError>> {
        // The lock is held during `progress`, so that the count never seems to go back.
        let done = Mutex::new(0);
        parallel_map(files, |&file| {
            let loaded = load(&self.path_of(file), false, false);
            let size = loaded.map(|(frame, _)| [frame.width(), frame.height()]);
            let mut done = done.lock().unwrap_or_else(PoisonError::into_inner);
            *done += 1;
            progress(*done, files.len());
            size
        })
    }
}

/// The size that frames should have, and the share by which they may differ from it. That share is
/// 0 if more than half of them have the same size.
fn usual_size(mut sizes: Vec<Size>) -> Option<(Size, f64)> {
    sizes.sort_unstable();
    let median = *sizes.get(sizes.len() / 2)?;
    let is_uniform = 2 * sizes.iter().filter(|&&size| size == median).count() > sizes.len();
    if is_uniform {
        return Some((median, 0.0));
    }
    sizes.sort_unstable_by_key(|&[_, height]| height);
    Some(([median[0], sizes[sizes.len() / 2][1]], CROP_TOLERANCE))
}

fn is_near(size: Size, usual: Size, tolerance: f64) -> bool {
    let mut sides = size.into_iter().zip(usual);
    sides.all(|(side, usual)| f64::from(side.abs_diff(usual)) <= tolerance * f64::from(usual))
}
