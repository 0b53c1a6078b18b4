//! Lets a page teach its own glyphs.
//!
//! A first guess at the glyphs classifies every cell; the average of each class is a better guess;
//! and so on. Once lines pass their checksums, they do most of the teaching.

use std::ops::Range;

use super::glyphs::{BLANK, CLASSES, Glyphs};
use super::labels;
use super::page::Page;
use super::patch::Patch;
use super::track::{NUMBER_END, SEPARATORS, Sheet, Start};

/// Glyphs that were fitted to a page are believed once this many lines pass. By chance, that
/// happens to one wrong set in 4093^3.
pub(super) const MIN_PASSING: usize = 3;
/// A clean page needs one round. One that is still improving after this many gains little more.
const MAX_ROUNDS: usize = 10;
/// If no two lines pass after this many rounds, the page is given up.
const MAX_UNLABELLED_ROUNDS: usize = 6;
/// Learning ends after this many rounds in a row in which no more lines pass.
const PATIENCE: usize = 3;
/// The first rounds sharpen the glyphs enough to be worth aligning the rows again.
const ALIGNING_ROUNDS: usize = 2;
/// How much a line that fails teaches, beside one that passes. Most of its digits are still right.
const FAILING_WEIGHT: f32 = 0.1;

/// Learns from the last digit of the line numbers in `rows`, which runs through all sixteen glyphs.
pub(super) fn from_numbers<'a>(
    sheet: &Sheet<'a>,
    starts: &[Start],
    rows: Range<usize>,
) -> Option<Page<'a>> {
    let mut samples: [Vec<Patch>; CLASSES] = Default::default();
    for (index, &start) in starts[rows.clone()].iter().enumerate() {
        samples[index % BLANK].push(sheet.patch(start, NUMBER_END - 1));
        samples[BLANK].extend(SEPARATORS.map(|cell| sheet.patch(start, cell)));
    }
    let means = samples.map(|patches| {
        let mut mean = Patch::ZERO;
        patches.iter().for_each(|patch| mean.add(patch, 1.0 / patches.len() as f32));
        mean
    });
    // A glyph made of one cell is as noisy as the cell that it is compared with.
    let mut page = Page::new(sheet.clone(), Glyphs::new(means, 2.0 * sheet.noise(starts)), starts);
    for round in 0..MAX_UNLABELLED_ROUNDS {
        rows.clone().for_each(|index| page.assume_last_digit(index, (index - rows.start) % BLANK));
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

/// Fits labelled glyphs to the page. Gives `None` if too few lines pass to confirm them.
pub(super) fn refine(mut page: Page) -> Option<Page> {
    let mut verdict = page.verdict();
    let (mut most, mut idle_rounds) = (verdict.passing(), 0);
    for round in 0..MAX_ROUNDS {
        let failing = if verdict.passing() < MIN_PASSING { 1.0 } else { FAILING_WEIGHT };
        let weights: Vec<f32> =
            verdict.passes.iter().map(|&it| if it { 1.0 } else { failing }).collect();
        for (index, number) in verdict.numbers.iter().enumerate() {
            number.inspect(|&number| page.assume_last_digit(index, number as usize % BLANK));
        }
        page.train(&weights);
        page.reread(round < ALIGNING_ROUNDS && verdict.passing() < page.rows.len());
        if round < ALIGNING_ROUNDS && verdict.passing() < MIN_PASSING {
            page.classify_by_distance();
        }
        verdict = page.verdict();
        idle_rounds = if verdict.passing() > most { 0 } else { idle_rounds + 1 };
        most = most.max(verdict.passing());
        if verdict.passing() == page.rows.len() || idle_rounds == PATIENCE {
            break;
        }
    }
    (verdict.passing() >= MIN_PASSING).then_some(page)
}
