//! Turns the rows of a page into lines of text, and decides for each whether it is sure.
//!
//! A line is sure if it passes its checksum, its risk is at most [`MAX_RISK`], and no dirt may hide
//! its end. Any other line is returned too, with its doubtful columns and a crop.

use std::collections::BTreeSet;

use rayon::prelude::*;

use super::crop::crop;
use super::glyphs::{BLANK, DIGITS};
use super::page::{Page, Verdict};
use super::risk::{DOUBTFUL_ODDS, MAX_RISK, Reading};
use super::row::{CHECKSUM, NUMBER_END, OCTETS_START, first_cell};
use crate::line::{Doubt, PictureLine, UNKNOWN_DIGIT};

/// Of the lines that look clear, at least one in this many must pass. Otherwise something is wrong
/// with all of them, such as an edge that is cut off, and the few that pass do so by chance.
const CLEAR_LINES_PER_PASS: usize = 4;
/// If a line is refused although no digit is doubtful, up to this many of its least clear digits
/// are pointed out.
const MAX_POINTED_OUT: usize = 3;
/// In a line that fails, such a digit is pointed out only if the odds of another digit reach this.
const NOTABLE_ODDS: f32 = 1e-6;

/// The lines of `page`, or none if too few of them pass for its glyphs to be trusted.
pub(super) fn lines_of(page: &Page) -> Vec<PictureLine> {
    let verdict = page.verdict();
    let unproven = unproven_digits(page, &verdict);
    let read_line = |(index, &number): (usize, &Option<u32>)| {
        Some(read_line(page, index, number?, &verdict, &unproven))
    };
    let (lines, are_clear): (Vec<_>, Vec<bool>) =
        verdict.numbers.par_iter().enumerate().filter_map(read_line).unzip();
    let clear = are_clear.into_iter().filter(|&is_clear| is_clear).count();
    if verdict.passing() * CLEAR_LINES_PER_PASS >= clear { lines } else { Vec::new() }
}

/// The digits that were seen in no passing line, although the page has enough rows to show every
/// digit in its line numbers. Their glyphs may be wrong, so that other digits are read in their
/// place.
fn unproven_digits(page: &Page, verdict: &Verdict) -> Vec<usize> {
    let mut is_proven = [page.rows.len() < DIGITS; DIGITS];
    for index in (0..page.rows.len()).filter(|&index| verdict.passes[index]) {
        let cells = page.checked_cells(index, page.length(index));
        for cell in
            cells.chain([&page.rows[index].cells[NUMBER_END - 1]]).filter(|it| it.class != BLANK)
        {
            is_proven[cell.class] = true;
        }
    }
    (0..DIGITS).filter(|&digit| !is_proven[digit]).collect()
}

/// Reads the line in row `index`. Also returns whether all its digits look clear.
fn read_line(
    page: &Page,
    index: usize,
    number: u32,
    verdict: &Verdict,
    unproven: &[usize],
) -> (PictureLine, bool) {
    let (checksum, passes) = (verdict.checksum, verdict.passes[index]);
    let (row, length, digits) = (&page.rows[index], page.length(index), page.digits(index));
    let mut odds: Vec<_> =
        page.checked_cells(index, length).map(|cell| page.classifier.odds(cell)).collect();
    // Any cell might hold an unproven digit. These odds are enough to refuse the line if the
    // checksum would miss that.
    for odds in &mut odds {
        unproven.iter().for_each(|&digit| odds[digit] = odds[digit].max(2.0 * MAX_RISK as f32));
    }
    let total = |&position: &usize| odds[position].iter().sum::<f32>();
    let mut doubtful: BTreeSet<usize> =
        (0..digits.len()).filter(|at| total(at) >= DOUBTFUL_ODDS).collect();
    let is_clear = doubtful.is_empty();

    let spelled = |&digit: &u8| char::from_digit(digit.into(), 16).unwrap_or(UNKNOWN_DIGIT);
    let (stated, octets) = digits.split_at(CHECKSUM.len());
    let [stated, octets] =
        [stated, octets].map(|digits| digits.iter().map(spelled).collect::<String>());
    let mut line =
        PictureLine { number, text: format!("{number:03x} {stated} {octets}"), doubt: None };

    // Dirt right after a short line may hide more of it.
    let mut after = row.cells[OCTETS_START + length..].iter().take((page.width - length).min(2));
    let hidden = after.any(|cell| cell.class != BLANK) && length < page.width;
    if passes && !hidden {
        let (risk, ambiguous) = Reading { number, digits: &digits, checksum }.risk(&odds);
        if risk <= MAX_RISK {
            return (line, is_clear);
        }
        doubtful.extend(ambiguous);
    }
    if hidden {
        line.text.extend([UNKNOWN_DIGIT; 2]);
        doubtful.extend([digits.len(), digits.len() + 1]);
    }
    if doubtful.is_empty() {
        let mut notable: Vec<usize> =
            (0..digits.len()).filter(|at| passes || total(at) >= NOTABLE_ODDS).collect();
        notable.sort_by(|a, b| total(b).total_cmp(&total(a)));
        doubtful.extend(notable.into_iter().take(MAX_POINTED_OUT));
    }

    let first = first_cell(number);
    let column = |position: usize| match position.checked_sub(CHECKSUM.len()) {
        None => CHECKSUM.start + position - first,
        Some(in_octets) => OCTETS_START + in_octets - first,
    };
    let columns: Vec<usize> = doubtful.into_iter().map(column).collect();
    // The crop goes a little past the end, in case the line was cut short.
    let shown = &row.cells[first..row.cells.len().min(OCTETS_START + page.width + 2)];
    line.doubt = Some(Doubt { crop: crop(&page.sheet, shown, &columns), columns, passes });
    (line, is_clear)
}
