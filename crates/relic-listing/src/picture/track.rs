//! Follows a row from cell to cell.
//!
//! The grid is only an estimate: lenses bend it, and the light varies. So each cell is compared
//! with its nearest glyph, and the difference nudges the position and contrast for the next cell.
//!
//! A small shift changes a patch by about its gradient times the shift. So the dot product of the
//! difference with the glyph's gradient estimates the shift. Only a share of it is corrected at
//! each cell, and less at a damaged one, so that one blot cannot throw the rest of the row off.

use super::glyphs::{BLANK, CLASSES, DIGITS, Glyphs};
use super::patch::{EDGE_ROWS, HEIGHT, Patch, WIDTH};
use super::row::{Cell, NUMBER_START, OCTETS_START, ORIGIN, Row, Start};
use super::sheet::Sheet;

/// The share of a cell's error that is corrected, so that about eight cells are averaged.
const GAIN: f32 = 0.125;
/// Type that is set on whole pixels jumps aside now and then, by about this many samples.
const JUMP: f32 = 0.7;
/// A jump is tried where a cell's residual is this many times the usual one.
const JUMP_THRESHOLD: f32 = 2.0;
/// A second reading of a cell replaces the first if it leaves at most this share of the residual.
/// Noise alone does not improve it that much.
const MAX_RETRY_RESIDUAL: f32 = 0.6;
/// The cells at the start of a row on which the tracking settles before the row is read.
const SETTLING: std::ops::Range<usize> = NUMBER_START + 1..OCTETS_START + 8;
/// How often the tracking runs over those cells.
const SETTLING_PASSES: usize = 2;
/// The contrast along a row stays within this factor of that at its start.
const MAX_CONTRAST_CHANGE: f32 = 5.0;
/// The largest shift, in samples, that one cell can indicate. The gradient does not predict more.
const MAX_SHIFT_ERROR: f32 = 1.0;
/// The largest relative error in contrast that one cell can indicate.
const MAX_CONTRAST_ERROR: f32 = 0.5;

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
            let total: f32 = gradients[..DIGITS].iter().map(|both| both[axis].energy()).sum();
            (total / DIGITS as f32).max(f32::EPSILON)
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
        /// No cell counts for more than this many times the damage limit, so that a blot does not
        /// decide.
        const MAX_MISFIT_FACTOR: f32 = 2.0;
        let limit = MAX_MISFIT_FACTOR * self.glyphs.damage_limit();
        let misfit = |start: Start| {
            let cells =
                (NUMBER_START + 1..OCTETS_START + 2).map(|cell| self.sheet.patch(start, cell));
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

    /// Samples the row at `start`, up to the edge of the picture. Each cell gets the class of its
    /// nearest glyph.
    pub fn row(&self, start: Start) -> Row {
        let to_edge = self.sheet.raster.steps_to_edge(start.origin, self.sheet.grid.along);
        let count = (ORIGIN + to_edge + 1).max(OCTETS_START + 2);
        let mut state = State { start, edge_ink: [0.0; HEIGHT] };
        // Settling runs backwards, so that the state ends up right for the first cell.
        for index in (0..SETTLING_PASSES).flat_map(|_| SETTLING.rev()).filter(|&at| at < count) {
            self.follow(&mut state, index, start.contrast);
        }
        let start = state.start;
        let read = |index: usize| {
            // The first cells may be blank or part of the border, so they do not change the state.
            let state = if index <= NUMBER_START { &mut state.clone() } else { &mut state };
            self.follow(state, index, start.contrast)
        };
        Row { start, cells: (0..count).map(read).collect() }
    }

    /// Samples cell `index` at the position that `state` predicts.
    fn cell(&self, state: &State, index: usize) -> Cell {
        let mut patch = self.sheet.patch(state.start, index);
        for (row, ink) in patch.0.as_chunks_mut::<WIDTH>().0.iter_mut().zip(state.edge_ink) {
            row.iter_mut().for_each(|sample| *sample -= ink);
        }
        let (mut class, mut residual) = self.glyphs.nearest(&patch);
        // The number may touch the frame's border.
        if index <= NUMBER_START {
            let repaired = self.glyphs.without_left_edge(&patch);
            let nearest = self.glyphs.nearest(&repaired);
            if nearest.1 < MAX_RETRY_RESIDUAL * residual {
                (patch, (class, residual)) = (repaired, nearest);
            }
        }
        Cell { patch, centre: self.sheet.centre(state.start, index), class, residual }
    }

    /// Reads cell `index`, and corrects `state` by how it differs from its glyph.
    fn follow(&self, state: &mut State, index: usize, first_contrast: f32) -> Cell {
        let mut cell = self.cell(state, index);
        if cell.class != BLANK && cell.residual > JUMP_THRESHOLD * self.glyphs.noise {
            let before = *state;
            for right in [-JUMP, JUMP] {
                let jumped = State { start: self.sheet.moved(before.start, right, 0.0), ..before };
                let other = self.cell(&jumped, index);
                if other.residual < MAX_RETRY_RESIDUAL * cell.residual {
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
            let [right, lower] = self.shift_filters[class].each_ref().map(|filter| {
                gain * filter.dot(&difference).clamp(-MAX_SHIFT_ERROR, MAX_SHIFT_ERROR)
            });
            state.start = self.sheet.moved(state.start, right, lower);
            let excess = (mean.dot(&difference) / self.glyphs.ink)
                .clamp(-MAX_CONTRAST_ERROR, MAX_CONTRAST_ERROR);
            let change = state.start.contrast * (1.0 + gain * excess) / first_contrast;
            let change = change.clamp(1.0 / MAX_CONTRAST_CHANGE, MAX_CONTRAST_CHANGE);
            state.start.contrast = first_contrast * change;
        }
        cell
    }
}
