//! Samples the cells of a picture at the places that its grid predicts.

use super::grid::Grid;
use super::patch::{PER_CELL, Patch, SIZE};
use super::raster::{Point, Raster, median};
use super::row::{NUMBER_START, OCTETS_START, ORIGIN, SEPARATORS, Start};

/// The contrast at a row's start is the median over this many rows each way.
const CONTRAST_ROWS: usize = 4;

/// A picture with a grid laid over it.
#[derive(Clone)]
pub(super) struct Sheet<'a> {
    pub raster: &'a Raster<'a>,
    pub grid: Grid,
}

impl Sheet<'_> {
    /// The patch of cell `index` in the row at `start`, going by the grid alone.
    pub fn patch(&self, start: Start, index: usize) -> Patch {
        let (centre, scale) = (self.centre(start, index), 1.0 / start.contrast);
        let Grid { along, down, .. } = self.grid;
        Patch::sample(|x, y| self.raster.at(centre + along * x + down * y) * scale)
    }

    /// The centre of cell `index` in the row at `start`.
    pub fn centre(&self, start: Start, index: usize) -> Point {
        start.origin + self.grid.along * (index as f32 - ORIGIN as f32)
    }

    /// `start`, moved by some samples of a patch.
    pub fn moved(&self, start: Start, right: f32, lower: f32) -> Start {
        let step = (self.grid.along * right + self.grid.down * lower) * (1.0 / PER_CELL);
        Start { origin: start.origin + step, ..start }
    }

    /// The start of each row, with a contrast that gives its digits' samples a variance of 1.
    pub fn starts(&self) -> Vec<Start> {
        let contrast_at = |&origin: &Point| {
            let cells =
                (NUMBER_START + 1..OCTETS_START + 2).filter(|cell| !SEPARATORS.contains(cell));
            let energies =
                cells.map(|cell| self.patch(Start { origin, contrast: 1.0 }, cell).energy());
            (median(energies) / SIZE as f32).sqrt().max(f32::EPSILON)
        };
        let contrasts: Vec<f32> = self.grid.origins.iter().map(contrast_at).collect();
        let sign = if self.grid.is_negative { 1.0 } else { -1.0 };
        let start = |(row, &origin): (usize, &Point)| {
            let near =
                row.saturating_sub(CONTRAST_ROWS)..contrasts.len().min(row + CONTRAST_ROWS + 1);
            Start { origin, contrast: sign * median(contrasts[near].iter().copied()) }
        };
        self.grid.origins.iter().enumerate().map(start).collect()
    }

    /// The energy of a blank cell, which is all noise.
    pub fn noise(&self, starts: &[Start]) -> f32 {
        median(starts.iter().flat_map(|&start| SEPARATORS.map(|at| self.patch(start, at).energy())))
    }
}
