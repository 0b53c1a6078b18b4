//! Settles where the lines of a page begin and end, once its glyphs are known.
//!
//! The column of prefixes may take in a heading, and may miss lines that are damaged or set off to
//! one side. The last line matters most: no gap in the numbers would show that it was missed.

use super::glyphs::BLANK;
use super::grid::USUAL_SPACING;
use super::page::{Page, first_cell};
use super::patch::PER_CELL;
use super::raster::median;
use super::track::{CHECKSUM, FIRST, NUMBER_END, OCTETS, Row, SEPARATORS, Start, Tracker};

/// A row with this many digits in a run is a line, whatever its prefix looks like: words are shorter.
const LONG_RUN: usize = 24;
/// The typical cell of a line differs from its glyph by at most this many times the usual amount, ...
const MISFIT_OVER_NOISE: f32 = 1.2;
/// ... plus this share of a digit's energy.
const MISFIT_OVER_INK: f32 = 0.05;
/// How far aside a line is sought, in samples: a longer number moves it by up to one cell.
const NEAR: i32 = 13;
/// How far above and below the grid a line is sought, in samples.
const RISE: i32 = 2;
/// The same after the only line so far, when the spacing is unknown.
const FIRST_RISE: i32 = (USUAL_SPACING * PER_CELL) as i32 / 3;

/// Drops rows at either end that are no lines, and adds those that are.
pub(super) fn settle(page: &mut Page) {
    let verdict = page.verdict();
    let tracker = Tracker::new(&page.sheet, &page.glyphs);
    let finder = Finder { page, tracker: &tracker };

    let mut lines: Vec<(Row, u32, bool)> = Vec::new();
    for ((row, number), passes) in page.rows.iter().zip(verdict.numbers).zip(verdict.passes) {
        let Some(number) = number else { continue };
        let is_in_place = passes || finder.shows(row, number);
        let moved = (!is_in_place).then(|| finder.seek(row.start, number, -NEAR..=NEAR, RISE));
        let row = moved.flatten().unwrap_or_else(|| row.clone());
        let is_line = passes || finder.is_line(&row, number);
        lines.push((row, number, is_line));
    }
    let is_line = |&(_, _, is_line): &(Row, u32, bool)| is_line;
    let Some(last) = lines.iter().rposition(is_line) else { return };
    lines.truncate(last + 1);
    lines.drain(..lines.iter().position(is_line).unwrap_or(0));

    // Upwards first, with the lines in reverse.
    for step in [-1, 1] {
        lines.reverse();
        while let Some((row, number, _)) = lines.last()
            && let Some(number) = number.checked_add_signed(step)
            && let Some(next) = finder.next(row, number, step, lines.len() == 1)
        {
            lines.push((next, number, true));
        }
    }
    page.set_rows(lines.into_iter().map(|(row, ..)| row).collect());
}

struct Finder<'a> {
    page: &'a Page<'a>,
    tracker: &'a Tracker<'a>,
}

impl Finder<'_> {
    /// Line `number`, if it stands `step` rows from `row`.
    fn next(&self, row: &Row, number: u32, step: i32, is_alone: bool) -> Option<Row> {
        let sheet = &self.page.sheet;
        let start =
            Start { origin: row.start.origin + sheet.grid.row_step * step as f32, ..row.start };
        if !(0.0..sheet.raster.height as f32).contains(&(start.origin.y * sheet.raster.scale)) {
            return None;
        }
        let rise = if is_alone { FIRST_RISE } else { RISE };
        // A short last line may be centred under the others.
        let to_middle =
            NEAR..=if step > 0 { NEAR + (self.page.width as f32 * PER_CELL) as i32 / 2 } else { 0 };
        (self.seek(start, number, -NEAR..=NEAR, rise))
            .or_else(|| {
                Some(self.page.read_row(self.tracker, start)).filter(|it| self.is_line(it, number))
            })
            .or_else(|| self.seek(start, number, to_middle, rise))
    }

    /// The row near `start` that begins with `number`. Distances are in samples.
    fn seek(
        &self,
        start: Start,
        number: u32,
        aside: std::ops::RangeInclusive<i32>,
        rise: i32,
    ) -> Option<Row> {
        let Page { sheet, glyphs, .. } = self.page;
        let expected = [
            (NUMBER_END - 1, number as usize & 15),
            (NUMBER_END - 2, number as usize >> 4 & 15),
            (NUMBER_END - 3, number as usize >> 8 & 15),
            (SEPARATORS[0], BLANK),
            (SEPARATORS[1], BLANK),
        ];
        // Stops at the first cell that is far off, as nearly all are.
        let misfit = |start: Start| {
            expected.iter().try_fold(0.0, |total, &(cell, class)| {
                let misfit = sheet.patch(start, cell).minus(&glyphs.means[class]).energy();
                (misfit < 1.5 * glyphs.damage_limit()).then_some(total + misfit)
            })
        };
        let shifts = aside.flat_map(|right| (-rise..=rise).map(move |lower| (right, lower)));
        let starts = shifts.map(|(right, lower)| sheet.moved(start, right as f32, lower as f32));
        let fits = starts.filter_map(|start| Some((misfit(start)?, start)));
        let (_, best) = fits.min_by(|a, b| a.0.total_cmp(&b.0))?;
        Some(self.page.read_row(self.tracker, best)).filter(|row| self.shows(row, number))
    }

    /// Whether `row` begins with `number` and a blank, and goes on.
    fn shows(&self, row: &Row, number: u32) -> bool {
        let digits = row.cells[first_cell(number).max(FIRST)..NUMBER_END].iter().rev();
        (0..).zip(digits).all(|(place, cell)| cell.class == (number >> (4 * place) & 15) as usize)
            && row.cells[NUMBER_END].class == BLANK
            && row.cells[NUMBER_END - 1].is_digit(&self.page.glyphs)
    }

    /// Whether `row` is a line of the listing, however damaged, and no heading or border.
    fn is_line(&self, row: &Row, number: u32) -> bool {
        let glyphs = &self.page.glyphs;
        let octets = &row.cells[OCTETS..OCTETS + row.length(glyphs).min(self.page.width)];
        let longest_run = octets.split(|cell| !cell.is_digit(glyphs)).map(<[_]>::len).max();
        let has_fields = SEPARATORS.iter().all(|&at| row.cells[at].class == BLANK)
            && row.cells[CHECKSUM].iter().all(|cell| cell.is_digit(glyphs))
            && octets.len() >= 2
            && longest_run == Some(octets.len());
        // In grain, the edge of a border can pass for one digit over and over, but it fits badly.
        let misfit = median(octets.iter().map(|cell| cell.residual));
        let is_text = misfit <= MISFIT_OVER_NOISE * glyphs.noise + MISFIT_OVER_INK * glyphs.ink;
        self.shows(row, number) || (is_text && (has_fields || longest_run >= Some(LONG_RUN)))
    }
}
