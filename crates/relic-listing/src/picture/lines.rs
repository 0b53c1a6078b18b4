//! Decides for each line of a page whether it is sure.

use std::collections::BTreeSet;

use rayon::prelude::*;

use super::crop::crop;
use super::glyphs::BLANK;
use super::page::{Page, Verdict, first_cell};
use super::risk::{DOUBTFUL_ODDS, MAX_RISK, Reading};
use super::track::{CHECKSUM, NUMBER_END, OCTETS};
use crate::line::{Doubt, PictureLine, UNKNOWN_DIGIT};

/// Of the lines that look clear, at least one in this many must pass. Otherwise something is wrong
/// with all of them, such as an edge that is cut off, and the few that pass do so by chance.
const CLEAR_LINES_PER_PASS: usize = 4;
/// The most digits that are pointed out in a line that fails though no digit is doubtful.
const LEAST_CLEAR_DIGITS: usize = 3;
/// A digit is not pointed out if its rivals are less likely than this.
const NOTABLE_ODDS: f32 = 1e-6;

/// The lines of `page`, or none if its glyphs are not borne out by its checksums.
pub(super) fn lines_of(page: &Page) -> Vec<PictureLine> {
    let verdict = page.verdict();
    let unproven = unproven_digits(page, &verdict);
    let judge = |(index, &number): (usize, &Option<u32>)| {
        Some(judge(page, index, number?, &verdict, &unproven))
    };
    let (lines, are_clear): (Vec<_>, Vec<bool>) =
        verdict.numbers.par_iter().enumerate().filter_map(judge).unzip();
    let clear = are_clear.into_iter().filter(|&is_clear| is_clear).count();
    if verdict.passing() * CLEAR_LINES_PER_PASS >= clear { lines } else { Vec::new() }
}

/// The digits that a page must hold, going by its line numbers, but that no passing line was seen to.
/// Their glyphs may be wrong, so that other digits are read in their place.
fn unproven_digits(page: &Page, verdict: &Verdict) -> Vec<usize> {
    let mut is_proven = [page.rows.len() < BLANK; BLANK];
    for index in (0..page.rows.len()).filter(|&index| verdict.passes[index]) {
        let cells = page.checked_cells(index, page.length(index));
        for cell in
            cells.chain([&page.rows[index].cells[NUMBER_END - 1]]).filter(|it| it.class != BLANK)
        {
            is_proven[cell.class] = true;
        }
    }
    (0..BLANK).filter(|&digit| !is_proven[digit]).collect()
}

/// The line in row `index`, and whether each of its digits looks clear.
fn judge(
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
    // Enough to refuse the line wherever the checksum would miss such a digit.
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
    let mut after = row.cells[OCTETS + length..].iter().take((page.width - length).min(2));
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
        doubtful.extend(notable.into_iter().take(LEAST_CLEAR_DIGITS));
    }

    let first = first_cell(number);
    let column = |at: usize| if at < CHECKSUM.len() { CHECKSUM.start + at } else { OCTETS + at - CHECKSUM.len() } - first;
    let columns: Vec<usize> = doubtful.into_iter().map(column).collect();
    // The crop goes a little past the end, in case the line was cut short.
    let shown = &row.cells[first..row.cells.len().min(OCTETS + page.width + 2)];
    line.doubt = Some(Doubt { crop: crop(&page.sheet, shown, &columns), columns, passes });
    (line, is_clear)
}
