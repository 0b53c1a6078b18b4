//! Finds where lines start, knowing neither the typeface nor its size.
//!
//! Every line starts with a *prefix*, `SSS CCC `. Averaged over whole cells, that is ink, one
//! blank, three cells of ink, one blank and ink again, which looks the same mirrored or upside
//! down. The pattern is sought at every plausible size, and prefixes that stand one below another
//! are linked into a column. Borders and headings match here and there, but make no long columns.
//!
//! ```text
//! line      0 6 7   e 1 5   2 4 0 6 ...
//! pattern     # # . # # # . # #
//! ```
//!
//! One line is weak evidence, so this module only ranks columns. The checksums later decide whether
//! a column was the right one.

use rayon::prelude::*;

use super::raster::{Point, Pyramid, between};

/// The narrowest cell, in pixels, in which digits can still be told apart.
const MIN_PITCH: f32 = 5.5;
/// The most cells along a picture's longer side: twice what a frame of film has.
const MAX_CELLS_ACROSS: f32 = 700.0;
/// The ratio between one pitch that is tried and the next. The pattern still matches when the pitch
/// is off by half a step.
pub(super) const PITCH_STEP: f32 = 1.1;
/// The steepest slope of a line, about 3.4 degrees.
pub(super) const MAX_SLOPE: f32 = 0.06;

/// Positions tried in one cell's width, across and down.
const ACROSS: usize = 4;
const DOWN: usize = 3;
/// The cells of the pattern that hold ink: two digits of the number, the checksum and the first
/// octet.
const INK_CELLS: [usize; 7] = [0, 1, 3, 4, 5, 7, 8];
/// The cells of the pattern that are blank.
const BLANK_CELLS: [usize; 2] = [2, 6];
const PATTERN_CELLS: usize = 9;
/// The cell in the middle of the pattern and of the checksum.
const MIDDLE: usize = 4;
/// The faintest digit, such as `1`, has at least this share of the average digit's ink.
const MIN_INK_SHARE: f32 = 0.35;
/// The least difference in grey level between ink and paper. Anything less is rounding noise.
const MIN_MARGIN: f32 = 1.5;
/// Contrast adds to a prefix's weight only up to this many grey levels, so that a border's bold
/// marks do not outweigh thin type.
const MAX_CONTRAST: f32 = 25.0;
/// Above and below a line the contrast drops to this share or less. Along a border it does not.
const MAX_GAP_SHARE: f32 = 0.85;
/// Ink is followed for this many cells on each side of the pattern.
const MAX_RUN: usize = 16;
/// The distance between linked prefixes, in cell widths. The upper end bridges a few damaged lines.
const LINK_DISTANCE: std::ops::Range<f32> = 0.8..12.0;
/// How far a prefix may stand aside, in cells: a fourth digit in the number moves it by one.
const MAX_SHIFT: f32 = 1.3;
/// A convincing column has at least this many prefixes. Borders, prose and grain do not give so
/// many close together.
const CONVINCING_PREFIXES: usize = 12;
/// The prefixes of a convincing column are at most this many cell widths apart, on average.
const CONVINCING_SPACING: f32 = 3.5;
/// The most columns that are kept for each pitch.
const COLUMNS_PER_PITCH: usize = 3;
/// Two columns in one place are the same if their pitches are within this many [`PITCH_STEP`]s.
const SAME_COLUMN_STEPS: f32 = 2.5;
/// The ratio of the contrasts of two linked prefixes. Neighbouring lines are lit much alike.
const LINK_CONTRAST: std::ops::Range<f32> = 0.5..2.0;
/// A prefix's weight doubles if the ink runs this many cells farther to one side than to the other.
const RUN_TO_DOUBLE_WEIGHT: f32 = 4.0;

/// A place that looks like the start of a line.
#[derive(Clone, Copy, Debug)]
pub(super) struct Prefix {
    /// The middle of the checksum.
    pub centre: Point,
    /// The average grey of a digit's cell minus that of a blank one: positive in a negative.
    pub contrast: f32,
    /// The cells of ink that follow to the left and to the right.
    runs: [usize; 2],
    /// How well the pattern matches.
    weight: f32,
}

/// Prefixes one below another, from the top of the picture down.
pub(super) struct Column {
    /// The width of a cell, to within [`PITCH_STEP`].
    pub pitch: f32,
    pub prefixes: Vec<Prefix>,
    /// How well and how often the pattern matches.
    weight: f32,
}

/// The columns of prefixes in a picture, the most convincing first.
pub(super) fn find_columns(picture: &Pyramid) -> Vec<Column> {
    let (width, height) = (picture.full().width as f32, picture.full().height as f32);
    let smallest = MIN_PITCH.max(width.max(height) / MAX_CELLS_ACROSS);
    let pitches: Vec<f32> = std::iter::successors(Some(smallest), |pitch| Some(pitch * PITCH_STEP))
        .take_while(|&pitch| pitch * (PATTERN_CELLS + 1) as f32 <= width && pitch <= height)
        .collect();
    let columns_at = |&pitch: &f32| link(Strips::new(picture, pitch).prefixes(), pitch);
    let mut found: Vec<Column> = pitches.par_iter().flat_map_iter(columns_at).collect();
    found.sort_by(|a, b| b.weight.total_cmp(&a.weight));
    let mut distinct: Vec<Column> = Vec::new();
    for column in found {
        if !distinct.iter().any(|better| better.includes(&column)) {
            distinct.push(column);
        }
    }
    distinct
}

impl Column {
    /// By how many cells the ink goes on farther to the right than to the left, on average.
    pub fn rightward_lead(&self) -> f32 {
        let leads =
            self.prefixes.iter().map(|prefix| prefix.runs[1] as f32 - prefix.runs[0] as f32);
        leads.sum::<f32>() / self.prefixes.len() as f32
    }

    /// Whether it is plain which way the lines run.
    pub fn has_direction(&self) -> bool {
        self.rightward_lead().abs() > MAX_RUN as f32 / 2.0
    }

    /// Whether this can hardly be anything but a page of a listing.
    pub fn is_convincing(&self) -> bool {
        let height = self.prefixes[self.prefixes.len() - 1].centre.y - self.prefixes[0].centre.y;
        let count = self.prefixes.len();
        count >= CONVINCING_PREFIXES
            && height < CONVINCING_SPACING * self.pitch * count as f32
            && self.has_direction()
    }

    /// Whether `other` is only this column again, seen at a neighbouring size.
    fn includes(&self, other: &Self) -> bool {
        let middle = other.prefixes[other.prefixes.len() / 2].centre;
        (self.pitch / other.pitch).ln().abs() < SAME_COLUMN_STEPS * PITCH_STEP.ln()
            && self.prefixes.iter().any(|own| (own.centre - middle).length() < self.pitch)
    }
}

/// The average grey of strips that are one cell wide and a third of that high.
struct Strips {
    pitch: f32,
    rows: Vec<Vec<f32>>,
}

impl Strips {
    fn new(picture: &Pyramid, pitch: f32) -> Self {
        let raster = picture.level_for(pitch, ACROSS as f32);
        let positions = |size: usize, per_cell: usize| {
            let step = pitch * raster.scale / per_cell as f32;
            let count = (size as f32 / step) as usize;
            (0..count).map(move |index| between((index as f32 + 0.5) * step, size))
        };
        let across: Vec<_> = positions(raster.width, ACROSS).collect();
        let (mut blended, mut samples) = (Vec::new(), Vec::new());
        let strips = |(y, lower): (usize, f32)| {
            let pairs = raster.row(y).iter().zip(raster.row(y + 1));
            blended.clear();
            blended
                .extend(pairs.map(|(&a, &b)| f32::from(a) * (1.0 - lower) + f32::from(b) * lower));
            samples.clear();
            samples.extend(
                across
                    .iter()
                    .map(|&(x, right)| blended[x] * (1.0 - right) + blended[x + 1] * right),
            );
            let average = |cell: &[f32; ACROSS]| cell.iter().sum::<f32>() / ACROSS as f32;
            samples.array_windows().map(average).collect::<Vec<f32>>()
        };
        // Blank rows above and below let a line touch the picture's edge.
        let mut rows: Vec<_> = positions(raster.height, DOWN).map(strips).collect();
        let blank = vec![0.0; across.len().saturating_sub(ACROSS - 1)];
        rows.splice(..0, vec![blank.clone(); DOWN]);
        rows.extend(vec![blank; DOWN]);
        Self { pitch, rows }
    }

    /// Every place where the pattern matches, from the top down.
    fn prefixes(&self) -> Vec<Prefix> {
        let (mut found, mut cells, mut margins) = (Vec::new(), Vec::new(), Vec::new());
        for y in DOWN..self.rows.len() - DOWN {
            let strips = self.rows[y - 1].iter().zip(&self.rows[y]).zip(&self.rows[y + 1]);
            cells.clear();
            cells.extend(strips.map(|((a, b), c)| (a + b + c) / DOWN as f32));
            margins.clear();
            margins.extend(cells.array_windows().map(margin));
            // A prefix is compared with its neighbours, so the first and last place are left out.
            margins.pop();
            for (x, &margin) in margins.iter().enumerate().skip(1) {
                if margin >= MIN_MARGIN {
                    found.extend(self.prefix_at(x, y, &cells, margin));
                }
            }
        }
        found
    }

    /// The prefix whose pattern starts at `x`. There is none if the pattern fits better nearby, or
    /// if no gap lies above and below it.
    fn prefix_at(&self, x: usize, y: usize, cells: &[f32], margin: f32) -> Option<Prefix> {
        let signed = contrast(&cells[x..]);
        let of_strip = |x: usize, y: usize| contrast(&self.rows[y][x..]) / signed;
        let of_cell = |x, y| (y - 1..=y + 1).map(|y| of_strip(x, y)).sum::<f32>() / DOWN as f32;
        // A parabola through the contrast here and on both sides places the peak between positions.
        let peak = |before: f32, after: f32| {
            let curvature = (2.0 - before - after).max(f32::EPSILON);
            (before < 1.0 && after <= 1.0).then(|| (after - before) / (2.0 * curvature))
        };
        let right = peak(of_cell(x - 1, y), of_cell(x + 1, y))?;
        let lower = peak(of_cell(x, y - 1), of_cell(x, y + 1))?;
        let has_gap =
            |mut rows: std::ops::Range<usize>| rows.any(|y| of_strip(x, y) < MAX_GAP_SHARE);
        if !has_gap(y - DOWN..y) || !has_gap(y + 1..y + 1 + DOWN) {
            return None;
        }

        let paper = BLANK_CELLS.iter().map(|cell| cells[x + cell * ACROSS]).sum::<f32>() / 2.0;
        let is_ink = |&&grey: &&f32| ((grey - paper) / signed - 1.0).abs() < 1.0 - MIN_INK_SHARE;
        let left = cells[..=x].iter().rev().step_by(ACROSS).skip(1);
        let right_side = cells[x..].iter().step_by(ACROSS).skip(PATTERN_CELLS);
        let runs = [
            left.take(MAX_RUN).take_while(is_ink).count(),
            right_side.take(MAX_RUN).take_while(is_ink).count(),
        ];
        let centre = Point {
            x: ((x as f32 + right) / ACROSS as f32 + MIDDLE as f32 + 0.5) * self.pitch,
            y: ((y - DOWN) as f32 + lower + 0.5) / DOWN as f32 * self.pitch,
        };
        // A real line goes on to one side only.
        let weight = margin
            * (MAX_CONTRAST / signed.abs()).min(1.0)
            * (1.0 + runs[0].abs_diff(runs[1]) as f32 / RUN_TO_DOUBLE_WEIGHT);
        Some(Prefix { centre, contrast: signed, runs, weight })
    }
}

/// The average ink cell minus the average blank cell, for a pattern at the start of `greys`.
#[inline]
fn contrast(greys: &[f32]) -> f32 {
    let sum = |cells: &[usize]| cells.iter().map(|cell| greys[cell * ACROSS]).sum::<f32>();
    sum(&INK_CELLS) / INK_CELLS.len() as f32 - sum(&BLANK_CELLS) / BLANK_CELLS.len() as f32
}

/// The difference in grey level between the faintest ink and the dirtiest blank, or 0 if the
/// pattern does not match.
#[inline]
fn margin(greys: &[f32; (PATTERN_CELLS - 1) * ACROSS + 1]) -> f32 {
    // Plain comparisons compile to vector instructions, which `f32::min` does not.
    let range = |cells: &[usize]| {
        let greys = cells.iter().map(|cell| greys[cell * ACROSS]);
        greys.fold((f32::MAX, f32::MIN), |(low, high), grey| {
            (if grey < low { grey } else { low }, if grey > high { grey } else { high })
        })
    };
    let (ink, blank, contrast) = (range(&INK_CELLS), range(&BLANK_CELLS), contrast(greys));
    let margin = if contrast > 0.0 { ink.0 - blank.1 } else { blank.0 - ink.1 };
    if margin >= MIN_INK_SHARE * contrast.abs() { margin } else { 0.0 }
}

/// Links `prefixes`, which are given from the top down, into the chains of the greatest total
/// weight. No two chains share a prefix.
fn link(prefixes: Vec<Prefix>, pitch: f32) -> Vec<Column> {
    // For each prefix: the weight of the best chain that ends in it, and the link before it.
    let mut chains: Vec<(f32, Option<usize>)> = Vec::with_capacity(prefixes.len());
    for (index, prefix) in prefixes.iter().enumerate() {
        let mut best = (prefix.weight, None);
        for (above, earlier) in prefixes[..index].iter().enumerate().rev() {
            let step = (prefix.centre - earlier.centre) * (1.0 / pitch);
            if step.y > LINK_DISTANCE.end {
                break;
            }
            let is_alike = LINK_CONTRAST.contains(&(prefix.contrast / earlier.contrast));
            let is_below =
                LINK_DISTANCE.contains(&step.y) && step.x.abs() < MAX_SHIFT + MAX_SLOPE * step.y;
            if is_alike && is_below && chains[above].0 + prefix.weight > best.0 {
                best = (chains[above].0 + prefix.weight, Some(above));
            }
        }
        chains.push(best);
    }

    let mut ends: Vec<usize> = (0..prefixes.len()).collect();
    ends.sort_by(|&a, &b| chains[b].0.total_cmp(&chains[a].0));
    let mut is_taken = vec![false; prefixes.len()];
    let column_ending_at = |end: usize| {
        let mut members = Vec::new();
        for index in std::iter::successors(Some(end), |&index| chains[index].1) {
            if std::mem::replace(&mut is_taken[index], true) {
                return None;
            }
            members.push(prefixes[index]);
        }
        members.reverse();
        Some(Column { pitch, prefixes: members, weight: chains[end].0 })
    };
    ends.into_iter().filter_map(column_ending_at).take(COLUMNS_PER_PITCH).collect()
}
