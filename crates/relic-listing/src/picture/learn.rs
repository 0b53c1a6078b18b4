//! Learns a page's glyphs from the page itself.
//!
//! The last digits of sixteen consecutive line numbers are all different, so they give a first
//! guess at the glyphs. That guess classifies every cell, the average of each class is a better
//! guess, and so on. Once lines pass their checksums, their cells count for most in the averages.
//!
//! Learned glyphs are returned only if at least [`MIN_PASSING`] lines pass with them.

use std::ops::Range;

use super::glyphs::{BLANK, CLASSES, DIGITS, Glyphs};
use super::labels;
use super::page::Page;
use super::patch::Patch;
use super::row::{NUMBER_END, SEPARATORS, Start};
use super::sheet::Sheet;

/// Glyphs that were fitted to a page are trusted once this many lines pass. The chance that three
/// given lines pass with wrong glyphs is 1 in 4093^3.
pub(super) const MIN_PASSING: usize = 3;
/// A clean page needs one round. One that is still improving after this many gains little more.
const MAX_ROUNDS: usize = 10;
/// If no two lines pass after this many rounds, the page is given up.
const MAX_UNLABELLED_ROUNDS: usize = 6;
/// Learning ends after this many rounds in a row in which no more lines pass.
const MAX_IDLE_ROUNDS: usize = 3;
/// Rows are aligned again in this many rounds at the start, while the glyphs still sharpen quickly.
const ALIGNING_ROUNDS: usize = 2;
/// The weight in training of a line that fails, where one that passes has 1. It is not 0, because
/// most of its digits are still right.
const FAILING_WEIGHT: f32 = 0.1;

/// Learns from the last digit of the line numbers in `rows`, which runs through all sixteen glyphs.
pub(super) fn from_numbers<'a>(
    sheet: &Sheet<'a>,
    starts: &[Start],
    rows: Range<usize>,
) -> Option<Page<'a>> {
    let mut samples: [Vec<Patch>; CLASSES] = Default::default();
    for (index, &start) in starts[rows.clone()].iter().enumerate() {
        samples[index % DIGITS].push(sheet.patch(start, NUMBER_END - 1));
        samples[BLANK].extend(SEPARATORS.map(|cell| sheet.patch(start, cell)));
    }
    let means = samples.map(|patches| {
        let mut mean = Patch::ZERO;
        patches.iter().for_each(|patch| mean.add(patch, 1.0 / patches.len() as f32));
        mean
    });
    // A glyph made from one cell is as noisy as the cell that it is compared with, so the noise
    // doubles.
    let mut page = Page::new(sheet.clone(), Glyphs::new(means, 2.0 * sheet.noise(starts)), starts);
    for round in 0..MAX_UNLABELLED_ROUNDS {
        rows.clone().for_each(|index| page.assume_last_digit(index, (index - rows.start) % DIGITS));
        page.train(&vec![1.0; starts.len()]);
        page.reread(round < ALIGNING_ROUNDS);
        if round < ALIGNING_ROUNDS {
            page.classify_by_distance();
        }
        if round + 1 >= ALIGNING_ROUNDS
            && let Some((labels, is_upside_down)) = labels::by_rotation(&page)
        {
            page.relabel(&labels, is_upside_down);
            return refine(page);
        }
    }
    None
}

/// Fits labelled glyphs to the page. Returns `None` if too few lines pass to confirm them.
pub(super) fn refine(mut page: Page) -> Option<Page> {
    let mut verdict = page.verdict();
    let (mut best_passing, mut idle_rounds) = (verdict.passing(), 0);
    for round in 0..MAX_ROUNDS {
        let failing = if verdict.passing() < MIN_PASSING { 1.0 } else { FAILING_WEIGHT };
        let weights: Vec<f32> =
            verdict.passes.iter().map(|&it| if it { 1.0 } else { failing }).collect();
        for (index, number) in verdict.numbers.iter().enumerate() {
            number.inspect(|&number| page.assume_last_digit(index, number as usize % DIGITS));
        }
        page.train(&weights);
        page.reread(round < ALIGNING_ROUNDS && verdict.passing() < page.rows.len());
        if round < ALIGNING_ROUNDS && verdict.passing() < MIN_PASSING {
            page.classify_by_distance();
        }
        verdict = page.verdict();
        idle_rounds = if verdict.passing() > best_passing { 0 } else { idle_rounds + 1 };
        best_passing = best_passing.max(verdict.passing());
        if verdict.passing() == page.rows.len() || idle_rounds == MAX_IDLE_ROUNDS {
            break;
        }
    }
    (verdict.passing() >= MIN_PASSING).then_some(page)
}
