//! The cells of one row, and where the fields of a line lie in them.
//!
//! A row has room for a line number of five digits, which is aligned to the right:
//!
//! ```text
//! cell   0 1 2 3 4 5 6 7 8 9 10 ...
//! text       0 6 7   e 1 5   2  ...
//! ```

use super::glyphs::{BLANK, Glyphs};
use super::patch::Patch;
use super::raster::Point;

/// The cell at which a line number of three digits begins. Longer numbers begin before it.
pub(super) const NUMBER_START: usize = NUMBER_END - 3;
/// The cell after the line number.
pub(super) const NUMBER_END: usize = 5;
/// The cells of the checksum.
pub(super) const CHECKSUM: std::ops::Range<usize> = 6..9;
/// The first cell of the octets.
pub(super) const OCTETS_START: usize = 10;
/// The blank cells on both sides of the checksum.
pub(super) const SEPARATORS: [usize; 2] = [NUMBER_END, CHECKSUM.end];
/// The cell at a row's origin: the middle of the checksum.
pub(super) const ORIGIN: usize = CHECKSUM.start + 1;

/// One sampled and classified character.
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
    /// The grey levels in one unit of a patch. It is negative where ink is dark.
    pub contrast: f32,
}

/// The cells from a line's number to the edge of the picture.
#[derive(Clone)]
pub(super) struct Row {
    pub start: Start,
    pub cells: Vec<Cell>,
}

impl Cell {
    /// Whether the cell holds a digit and little else.
    pub fn is_digit(&self, glyphs: &Glyphs) -> bool {
        self.class != BLANK && self.residual <= glyphs.damage_limit()
    }
}

impl Row {
    /// How many cells of octets the row seems to have. This is the count that best separates digits
    /// from other cells, so that a blot does not end a line. A digit counts twice as much as
    /// another cell.
    pub fn length(&self, glyphs: &Glyphs) -> usize {
        let (mut score, mut best) = (0, (0, 0));
        for (count, cell) in (1..).zip(&self.cells[OCTETS_START..]) {
            score += if cell.is_digit(glyphs) { 2 } else { -1 };
            if score > best.0 {
                best = (score, count);
            }
        }
        best.1
    }
}

/// The cell at which `number` begins.
pub(super) fn first_cell(number: u32) -> usize {
    NUMBER_END.saturating_sub((number | 0xfff).ilog2() as usize / 4 + 1)
}
