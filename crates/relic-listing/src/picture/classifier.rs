//! Tells which digit a cell holds, and how likely each other digit is.
//!
//! Comparing a cell with each glyph sample by sample is easily misled by grain, by the blurred
//! edges of neighbouring digits and by small shifts. So the classifier uses linear discriminant
//! analysis: it measures the covariance of the differences between this page's cells and their
//! glyphs, and gives little weight to the directions in which cells vary anyway.
//!
//! Each class gets a linear filter and so a score, and the class with the highest score is read.
//! The *margin* of one class over another is the difference of their scores. The odds of another
//! digit come from comparing a cell's margin with the margin of a perfect glyph and with its
//! variance. For example, a cell halfway between `8` and `0` has a margin of 0, and so odds of 1.
//!
//! The odds decide whether a line is accepted, so every approximation here must err towards doubt.

use super::glyphs::{BLANK, CLASSES, DIGITS, Glyphs};
use super::patch::{Patch, SIZE};
use super::row::Cell;

/// A covariance measured on fewer cells would overfit, and hide the differences that should raise
/// doubt.
const MIN_COVARIANCE_CELLS: usize = 5 * SIZE;
/// More cells would cost time and change little.
const MAX_COVARIANCE_CELLS: usize = 6000;
/// The share of the average variance that is added in every direction, to regularise the
/// covariance.
const SHRINKAGE: f32 = 0.1;
/// The variance is taken to be this much larger than measured, since it was measured on the cells
/// that were trained on, and since misread cells look closer to their glyphs than they are.
const VARIANCE_INFLATION: f32 = 1.3;
/// Damage is not Gaussian, so a large error is less unlikely than the variance suggests. If a
/// margin falls short by more than this many standard deviations, the variance is raised until it
/// does not.
const MAX_DEVIATIONS: f32 = 2.5;
/// A cell whose residual is more than this many times the damage limit may hold any digit.
const OBSCURED_FACTOR: f32 = 2.0;

/// A value for each pair of classes.
type ClassMatrix = [[f32; CLASSES]; CLASSES];

/// Scores patches against the glyphs of one page.
pub(super) struct Classifier {
    /// The score of a class is the dot product of its filter with the patch, minus its offset.
    filters: Vec<Patch>,
    offsets: [f32; CLASSES],
    /// `margins[a][b]` is the margin of class `a` over class `b` for a perfect glyph of `a`.
    margins: ClassMatrix,
    /// The variance of each of those margins among real cells.
    variances: ClassMatrix,
    noise: f32,
    damage_limit: f32,
}

impl Classifier {
    /// Measures how `cells` differ from `glyphs`.
    ///
    /// `is_learned` says that the glyphs were learned from these cells. Otherwise no covariance is
    /// used, since it would learn to ignore that the typeface is the wrong one.
    pub fn new(glyphs: &Glyphs, cells: &[&Cell], is_learned: bool) -> Self {
        let damage_limit = glyphs.damage_limit();
        // Differences are capped at the damage limit, so that a few blots do not dominate.
        let difference = |cell: &&Cell| {
            let difference = cell.patch.minus(&glyphs.means[cell.class]);
            difference.scaled((damage_limit / difference.energy()).min(1.0).sqrt())
        };
        let stride = cells.len().div_ceil(MAX_COVARIANCE_CELLS).max(1);
        let differences: Vec<Patch> = cells.iter().step_by(stride).map(difference).collect();
        let filters = if is_learned && differences.len() >= MIN_COVARIANCE_CELLS {
            let factor = cholesky(covariance(&differences, glyphs.noise));
            glyphs.means.iter().map(|mean| solve(&factor, mean)).collect()
        } else {
            glyphs.means.to_vec()
        };

        let offsets = std::array::from_fn(|class| filters[class].dot(&glyphs.means[class]) / 2.0);
        let zero = [[0.0; CLASSES]; CLASSES];
        let mut this = Self {
            filters,
            offsets,
            margins: zero,
            variances: zero,
            noise: glyphs.noise,
            damage_limit,
        };
        this.margins = std::array::from_fn(|class| {
            let scores = this.scores(&glyphs.means[class]);
            scores.map(|other| scores[class] - other)
        });
        for difference in &differences {
            let errors: [f32; CLASSES] = std::array::from_fn(|at| this.filters[at].dot(difference));
            for (variances, own) in this.variances.iter_mut().zip(errors) {
                for (variance, other) in variances.iter_mut().zip(errors) {
                    *variance += (own - other).powi(2) / differences.len() as f32;
                }
            }
        }
        this
    }

    fn scores(&self, patch: &Patch) -> [f32; CLASSES] {
        std::array::from_fn(|class| self.filters[class].dot(patch) - self.offsets[class])
    }

    /// The class with the highest score.
    pub fn classify(&self, patch: &Patch) -> usize {
        let scores = self.scores(patch);
        (0..CLASSES).max_by(|&a, &b| scores[a].total_cmp(&scores[b])).unwrap_or(BLANK)
    }

    /// For each digit, the likelihood that `cell` holds it, divided by that of the class that was
    /// read. The entry for the class that was read is 0.
    pub fn odds(&self, cell: &Cell) -> [f32; DIGITS] {
        let (read, scores) = (cell.class, self.scores(&cell.patch));
        let is_obscured = read == BLANK || cell.residual > OBSCURED_FACTOR * self.damage_limit;
        let inflation = VARIANCE_INFLATION * (cell.residual / self.noise).max(1.0);
        std::array::from_fn(|digit| {
            let (margin, expected) = (scores[read] - scores[digit], self.margins[read][digit]);
            let shortfall = (expected - margin).max(0.0) / MAX_DEVIATIONS;
            let variance = (inflation * self.variances[read][digit]).max(shortfall * shortfall);
            // This is the log-likelihood ratio of two Gaussians with means at `expected` and
            // `-expected`.
            let evidence = 2.0 * expected * margin / variance.max(f32::MIN_POSITIVE);
            match digit {
                _ if digit == read => 0.0,
                _ if is_obscured => 1.0,
                _ => (-evidence.max(0.0)).exp(),
            }
        })
    }
}

/// The lower triangle of the covariance of `differences`, made safe to invert.
fn covariance(differences: &[Patch], noise: f32) -> Vec<Patch> {
    let mut rows = vec![Patch::ZERO; SIZE];
    let (groups, _) = differences.as_chunks::<4>();
    let count = (4 * groups.len()) as f32;
    // Four patches are added at a time, since most of the time goes into loading and storing the
    // sums.
    for [a, b, c, d] in groups {
        for (y, row) in rows.iter_mut().enumerate() {
            let weights = [a.0[y], b.0[y], c.0[y], d.0[y]].map(|weight| weight / count);
            for (x, sum) in row.0[..=y].iter_mut().enumerate() {
                *sum += weights[0] * a.0[x]
                    + weights[1] * b.0[x]
                    + weights[2] * c.0[x]
                    + weights[3] * d.0[x];
            }
        }
    }
    let total = rows.iter().enumerate().map(|(y, row)| row.0[y]).sum::<f32>().max(noise);
    let ridge = total / SIZE as f32 * (SHRINKAGE + SIZE as f32 / count);
    rows.iter_mut().enumerate().for_each(|(y, row)| row.0[y] += ridge);
    rows
}

/// The lower triangular `L` with `L * transpose(L) = matrix`.
fn cholesky(mut matrix: Vec<Patch>) -> Vec<Patch> {
    for y in 0..SIZE {
        let mut row = Patch::ZERO;
        for x in 0..y {
            row.0[x] = (matrix[y].0[x] - row.dot(&matrix[x])) / matrix[x].0[x];
        }
        row.0[y] = (matrix[y].0[y] - row.energy()).max(f32::EPSILON).sqrt();
        matrix[y] = row;
    }
    matrix
}

/// The `x` with `factor * transpose(factor) * x = target`.
fn solve(factor: &[Patch], target: &Patch) -> Patch {
    let mut rest = Patch::ZERO;
    for (y, row) in factor.iter().enumerate() {
        rest.0[y] = (target.0[y] - row.dot(&rest)) / row.0[y];
    }
    let mut solution = Patch::ZERO;
    for (y, row) in factor.iter().enumerate().rev() {
        solution.0[y] = rest.0[y] / row.0[y];
        rest.add(row, -solution.0[y]);
    }
    solution
}
