//! Finds the first and last line of a page, once its glyphs are known.
//!
//! The column of prefixes only gives a first guess at the rows. It may include a heading, and it
//! may miss lines that are damaged or set off to one side. So rows that are not lines are dropped
//! from both ends, and then the page is extended upwards and downwards for as long as the next line
//! is there.
//!
//! The last line matters most. If the last line of a listing were missed, no gap in the numbers
//! would show it. So a damaged row is kept, to be reported, as long as it looks like hex at all.

use super::glyphs::BLANK;
use super::grid::USUAL_SPACING;
use super::page::Page;
use super::patch::PER_CELL;
use super::raster::median;
use super::row::{
    CHECKSUM, NUMBER_END, NUMBER_START, OCTETS_START, Row, SEPARATORS, Start, first_cell,
};
use super::track::Tracker;

/// A row with this many digits in a run is a line, whatever its prefix looks like: words are
/// shorter.
const LONG_RUN: usize = 24;
/// A row holds text if its median residual is at most this many times the page's noise, plus
/// [`MISFIT_OVER_INK`].
const MISFIT_OVER_NOISE: f32 = 1.2;
/// The share of a digit's energy that is added to that limit.
const MISFIT_OVER_INK: f32 = 0.05;
/// A position is rejected as soon as one cell differs from the expected glyph by this many times
/// the damage limit.
const REJECTION_FACTOR: f32 = 1.5;
/// How far to each side a line is sought, in samples. A longer line number moves it by up to one
/// cell.
const SEARCH_ACROSS: i32 = 13;
/// How far above and below the grid a line is sought, in samples.
const SEARCH_DOWN: i32 = 2;
/// Replaces [`SEARCH_DOWN`] while only one line is known, since the spacing of rows is then a
/// guess.
const FIRST_SEARCH_DOWN: i32 = (USUAL_SPACING * PER_CELL) as i32 / 3;

/// Drops the rows at either end of `page` that are not lines, and adds the lines that were missed.
pub(super) fn adjust(page: &mut Page) {
    let verdict = page.verdict();
    let tracker = Tracker::new(&page.sheet, &page.glyphs);
    let finder = Finder { page, tracker: &tracker };

    // Each entry is a row, its number and whether it is a line.
    let mut lines: Vec<(Row, u32, bool)> = Vec::new();
    for ((row, number), passes) in page.rows.iter().zip(verdict.numbers).zip(verdict.passes) {
        let Some(number) = number else { continue };
        let is_in_place = passes || finder.shows(row, number);
        let moved = (!is_in_place)
            .then(|| finder.seek(row.start, number, -SEARCH_ACROSS..=SEARCH_ACROSS, SEARCH_DOWN));
        let row = moved.flatten().unwrap_or_else(|| row.clone());
        let is_line = passes || finder.is_line(&row, number);
        lines.push((row, number, is_line));
    }
    let is_line = |&(_, _, is_line): &(Row, u32, bool)| is_line;
    let Some(last) = lines.iter().rposition(is_line) else { return };
    lines.truncate(last + 1);
    lines.drain(..lines.iter().position(is_line).unwrap_or(0));

    // Extend upwards and then downwards. Reversing puts the end that grows last in the list.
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

/// Looks for lines on a page whose glyphs are known.
struct Finder<'a> {
    page: &'a Page<'a>,
    tracker: &'a Tracker<'a>,
}

impl Finder<'_> {
    /// Looks for line `number` at `step` rows from `row`. `is_alone` says that `row` is the only
    /// line so far.
    fn next(&self, row: &Row, number: u32, step: i32, is_alone: bool) -> Option<Row> {
        let sheet = &self.page.sheet;
        let start =
            Start { origin: row.start.origin + sheet.grid.row_step * step as f32, ..row.start };
        if !(0.0..sheet.raster.height as f32).contains(&(start.origin.y * sheet.raster.scale)) {
            return None;
        }
        let down = if is_alone { FIRST_SEARCH_DOWN } else { SEARCH_DOWN };
        // A short last line may be centred under the others.
        let to_middle = SEARCH_ACROSS..=if step > 0 {
            SEARCH_ACROSS + (self.page.width as f32 * PER_CELL) as i32 / 2
        } else {
            0
        };
        (self.seek(start, number, -SEARCH_ACROSS..=SEARCH_ACROSS, down))
            .or_else(|| {
                Some(self.page.read_row(self.tracker, start)).filter(|it| self.is_line(it, number))
            })
            .or_else(|| self.seek(start, number, to_middle, down))
    }

    /// Looks near `start` for a row that begins with `number`. It tries each sideways shift in
    /// `across`, and up to `down` higher or lower. Both are in samples.
    fn seek(
        &self,
        start: Start,
        number: u32,
        across: std::ops::RangeInclusive<i32>,
        down: i32,
    ) -> Option<Row> {
        let Page { sheet, glyphs, .. } = self.page;
        let expected = [
            (NUMBER_END - 1, number as usize & 15),
            (NUMBER_END - 2, number as usize >> 4 & 15),
            (NUMBER_END - 3, number as usize >> 8 & 15),
            (SEPARATORS[0], BLANK),
            (SEPARATORS[1], BLANK),
        ];
        // Nearly all positions are wrong, so the sum stops at the first cell that is far off.
        let misfit = |start: Start| {
            expected.iter().try_fold(0.0, |total, &(cell, class)| {
                let misfit = sheet.patch(start, cell).minus(&glyphs.means[class]).energy();
                (misfit < REJECTION_FACTOR * glyphs.damage_limit()).then_some(total + misfit)
            })
        };
        let shifts = across.flat_map(|right| (-down..=down).map(move |lower| (right, lower)));
        let starts = shifts.map(|(right, lower)| sheet.moved(start, right as f32, lower as f32));
        let fits = starts.filter_map(|start| Some((misfit(start)?, start)));
        let (_, best) = fits.min_by(|a, b| a.0.total_cmp(&b.0))?;
        Some(self.page.read_row(self.tracker, best)).filter(|row| self.shows(row, number))
    }

    /// Whether `row` begins with `number` and a blank.
    fn shows(&self, row: &Row, number: u32) -> bool {
        let digits = row.cells[first_cell(number).max(NUMBER_START)..NUMBER_END].iter().rev();
        (0..).zip(digits).all(|(place, cell)| cell.class == (number >> (4 * place) & 15) as usize)
            && row.cells[NUMBER_END].class == BLANK
            && row.cells[NUMBER_END - 1].is_digit(&self.page.glyphs)
    }

    /// Whether `row` is a line of the listing, however damaged, as opposed to a heading or a
    /// border.
    fn is_line(&self, row: &Row, number: u32) -> bool {
        let glyphs = &self.page.glyphs;
        let octets =
            &row.cells[OCTETS_START..OCTETS_START + row.length(glyphs).min(self.page.width)];
        let longest_run = octets.split(|cell| !cell.is_digit(glyphs)).map(<[_]>::len).max();
        let has_fields = SEPARATORS.iter().all(|&at| row.cells[at].class == BLANK)
            && row.cells[CHECKSUM].iter().all(|cell| cell.is_digit(glyphs))
            && octets.len() >= 2
            && longest_run == Some(octets.len());
        // In a grainy scan, the edge of a border can be read as one digit over and over, but its
        // cells fit that glyph badly.
        let misfit = median(octets.iter().map(|cell| cell.residual));
        let is_text = misfit <= MISFIT_OVER_NOISE * glyphs.noise + MISFIT_OVER_INK * glyphs.ink;
        self.shows(row, number) || (is_text && (has_fields || longest_run >= Some(LONG_RUN)))
    }
}
