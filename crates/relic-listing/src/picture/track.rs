//! Follows a row from cell to cell.
//!
//! The grid is only an estimate: lenses bend it, and the light varies. So each cell is compared with
//! its nearest glyph, and the difference nudges the position and contrast for the next cell.

use super::glyphs::{BLANK, CLASSES, Glyphs};
use super::grid::Grid;
use super::patch::{EDGE_ROWS, HEIGHT, PER_CELL, Patch, SIZE, WIDTH};
use super::raster::{Point, Raster, median};

/// A row's cells are five for the number, a blank, the checksum, a blank and then the octets.
pub(super) const NUMBER_END: usize = 5;
pub(super) const CHECKSUM: std::ops::Range<usize> = 6..9;
pub(super) const OCTETS: usize = 10;
pub(super) const SEPARATORS: [usize; 2] = [NUMBER_END, CHECKSUM.end];
/// The first cell that every number has.
pub(super) const FIRST: usize = NUMBER_END - 3;
/// The cell at a row's origin.
const ORIGIN: usize = CHECKSUM.start + 1;

/// The share of a cell's error that is corrected, so that about eight cells are averaged.
const GAIN: f32 = 0.125;
/// Type that is set on whole pixels jumps aside now and then, by about this many samples.
const JUMP: f32 = 0.7;
/// A jump is tried where a cell's residual is this many times the usual one.
const JUMP_SUSPECTED: f32 = 2.0;
/// A second look at a cell counts if it leaves at most this share of the residual. Noise never does.
const IMPROVED: f32 = 0.6;
/// The cells at the start of a row on which the tracking settles before the row is read.
const SETTLING: std::ops::Range<usize> = FIRST + 1..OCTETS + 8;
const SETTLING_PASSES: usize = 2;
/// The contrast along a row stays within this factor of that at its start.
const MAX_CONTRAST_CHANGE: f32 = 5.0;
/// The contrast at a row's start is the median over this many rows each way.
const CONTRAST_ROWS: usize = 4;

#[derive(Clone)]
pub(super) struct Cell {
    pub patch: Patch,
    pub centre: Point,
    pub class: usize,
    /// The energy of the difference from the nearest glyph.
    pub residual: f32,
}

/// Where a row starts.
#[derive(Clone, Copy)]
pub(super) struct Start {
    /// The middle of the checksum.
    pub origin: Point,
    /// The greys in one unit of a patch. It is negative where ink is dark.
    pub contrast: f32,
}

/// The cells from a line's number to the edge of the picture.
#[derive(Clone)]
pub(super) struct Row {
    pub start: Start,
    pub cells: Vec<Cell>,
}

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

    fn centre(&self, start: Start, index: usize) -> Point {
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
            let cells = (FIRST + 1..OCTETS + 2).filter(|cell| !SEPARATORS.contains(cell));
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

/// Reads the rows of one sheet with one set of glyphs.
pub(super) struct Tracker<'a> {
    sheet: &'a Sheet<'a>,
    glyphs: &'a Glyphs,
    /// For each class, the patches that turn a cell's difference into its shift across and down.
    shift_filters: Vec<[Patch; 2]>,
}

/// What is carried from one cell to the next.
#[derive(Clone, Copy)]
struct State {
    start: Start,
    /// What a border above or below the line adds to each row of a patch.
    edge_ink: [f32; HEIGHT],
}

impl<'a> Tracker<'a> {
    pub fn new(sheet: &'a Sheet<'a>, glyphs: &'a Glyphs) -> Self {
        let gradients = glyphs.means.each_ref().map(Patch::gradients);
        let energies = [0, 1].map(|axis| {
            let total: f32 = gradients[..BLANK].iter().map(|both| both[axis].energy()).sum();
            (total / BLANK as f32).max(f32::EPSILON)
        });
        let filters =
            |class: usize| [0, 1].map(|axis| gradients[class][axis].scaled(-1.0 / energies[axis]));
        Self { sheet, glyphs, shift_filters: (0..CLASSES).map(filters).collect() }
    }

    /// The position near `start` at which the first cells fit the glyphs best. Tracking alone only
    /// corrects errors of less than a stroke's width.
    pub fn align(&self, start: Start) -> Start {
        /// The farthest shift tried, in samples.
        const REACH: i8 = 2;
        let limit = 2.0 * self.glyphs.damage_limit();
        let misfit = |start: Start| {
            let cells = (FIRST + 1..OCTETS + 2).map(|cell| self.sheet.patch(start, cell));
            cells.map(|patch| self.glyphs.nearest(&patch).1.min(limit)).sum::<f32>()
        };
        let mut best = (misfit(start), start);
        for (right, lower) in (-REACH..=REACH).flat_map(|x| (-REACH..=REACH).map(move |y| (x, y))) {
            let moved = self.sheet.moved(start, right.into(), lower.into());
            let misfit = misfit(moved);
            if misfit < best.0 {
                best = (misfit, moved);
            }
        }
        best.1
    }

    pub fn row(&self, start: Start) -> Row {
        let to_edge = self.sheet.raster.steps_to_edge(start.origin, self.sheet.grid.along);
        let count = (ORIGIN + to_edge + 1).max(OCTETS + 2);
        let mut state = State { start, edge_ink: [0.0; HEIGHT] };
        // Backwards, so that it ends up right for the first cell.
        for index in (0..SETTLING_PASSES).flat_map(|_| SETTLING.rev()).filter(|&at| at < count) {
            self.follow(&mut state, index, start.contrast);
        }
        let start = state.start;
        let read = |index: usize| {
            // What precedes the number is no guide to the row.
            let state = if index <= FIRST { &mut state.clone() } else { &mut state };
            self.follow(state, index, start.contrast)
        };
        Row { start, cells: (0..count).map(read).collect() }
    }

    fn cell(&self, state: &State, index: usize) -> Cell {
        let mut patch = self.sheet.patch(state.start, index);
        for (row, ink) in patch.0.as_chunks_mut::<WIDTH>().0.iter_mut().zip(state.edge_ink) {
            row.iter_mut().for_each(|sample| *sample -= ink);
        }
        let (mut class, mut residual) = self.glyphs.nearest(&patch);
        // The number may touch the frame's border.
        if index <= FIRST {
            let mended = self.glyphs.without_left_edge(&patch);
            let nearest = self.glyphs.nearest(&mended);
            if nearest.1 < IMPROVED * residual {
                (patch, (class, residual)) = (mended, nearest);
            }
        }
        Cell { patch, centre: self.sheet.centre(state.start, index), class, residual }
    }

    /// Reads cell `index`, and corrects `state` by how it differs from its glyph.
    fn follow(&self, state: &mut State, index: usize, first_contrast: f32) -> Cell {
        let mut cell = self.cell(state, index);
        if cell.class != BLANK && cell.residual > JUMP_SUSPECTED * self.glyphs.noise {
            let before = *state;
            for right in [-JUMP, JUMP] {
                let jumped = State { start: self.sheet.moved(before.start, right, 0.0), ..before };
                let other = self.cell(&jumped, index);
                if other.residual < IMPROVED * cell.residual {
                    (cell, *state) = (other, jumped);
                }
            }
        }
        let Cell { class, residual, .. } = cell;
        let mean = &self.glyphs.means[class];
        let difference = cell.patch.minus(mean);

        for y in (0..EDGE_ROWS).chain(HEIGHT - EDGE_ROWS..HEIGHT) {
            let excess = difference.0[y * WIDTH..][..WIDTH].iter().sum::<f32>() / WIDTH as f32;
            state.edge_ink[y] += GAIN * excess;
        }
        if class != BLANK {
            let gain = GAIN * (self.glyphs.damage_limit() / residual).min(1.0).powi(2);
            let [right, lower] = self.shift_filters[class]
                .each_ref()
                .map(|filter| gain * filter.dot(&difference).clamp(-1.0, 1.0));
            state.start = self.sheet.moved(state.start, right, lower);
            let excess = (mean.dot(&difference) / self.glyphs.ink).clamp(-0.5, 0.5);
            let change = state.start.contrast * (1.0 + gain * excess) / first_contrast;
            let change = change.clamp(1.0 / MAX_CONTRAST_CHANGE, MAX_CONTRAST_CHANGE);
            state.start.contrast = first_contrast * change;
        }
        cell
    }
}

impl Cell {
    /// Whether the cell holds a digit and little else.
    pub fn is_digit(&self, glyphs: &Glyphs) -> bool {
        self.class != BLANK && self.residual <= glyphs.damage_limit()
    }
}

impl Row {
    /// How many cells of octets the row seems to have: the count that leaves the most digits
    /// before it and the fewest after it, so that a blot does not end a line.
    pub fn length(&self, glyphs: &Glyphs) -> usize {
        let (mut lead, mut best) = (0, (0, 0));
        for (count, cell) in (1..).zip(&self.cells[OCTETS..]) {
            lead += if cell.is_digit(glyphs) { 2 } else { -1 };
            if lead > best.0 {
                best = (lead, count);
            }
        }
        best.1
    }
}
