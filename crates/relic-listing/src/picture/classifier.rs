//! Tells which digit a cell holds, and how likely each other digit is.
//!
//! This is linear discriminant analysis. The ways in which cells differ from their glyphs on this
//! page (grain, the blurred edges of neighbours, small shifts) are measured as a covariance, and
//! count for little when two digits are compared.

use super::glyphs::{BLANK, CLASSES, Glyphs};
use super::patch::{Patch, SIZE};
use super::track::Cell;

/// With fewer cells a covariance would explain away the very differences that should raise doubt.
const MIN_COVARIANCE_CELLS: usize = 5 * SIZE;
/// More cells would cost time and change little.
const MAX_COVARIANCE_CELLS: usize = 6000;
/// The share of the average variance that every direction is assumed to have besides its own.
const SHRINKAGE: f32 = 0.1;
/// The variance is taken to be this much larger than measured, since it was measured on the cells
/// that were trained on, and since misread cells look closer to their glyphs than they are.
const CAUTION: f32 = 1.3;
/// Damage is not Gaussian. No cell is taken to be more than this many deviations off its glyph:
/// where it is, the deviation is raised to suit.
const MAX_DEVIATIONS: f32 = 2.5;

type Square = [[f32; CLASSES]; CLASSES];

pub(super) struct Classifier {
    filters: Vec<Patch>,
    offsets: [f32; CLASSES],
    /// By how much a perfect glyph of one class outscores another class, ...
    leads: Square,
    /// ... and the variance of that lead among real cells.
    variances: Square,
    noise: f32,
    damage_limit: f32,
}

impl Classifier {
    /// Measures how `cells` differ from `glyphs`. Unless `is_adapted` says that the glyphs were
    /// learned from these cells, all directions count alike, so that a wrong typeface raises doubt.
    pub fn new(glyphs: &Glyphs, cells: &[&Cell], is_adapted: bool) -> Self {
        let damage_limit = glyphs.damage_limit();
        let difference = |cell: &&Cell| {
            let difference = cell.patch.minus(&glyphs.means[cell.class]);
            difference.scaled((damage_limit / difference.energy()).min(1.0).sqrt())
        };
        let stride = cells.len().div_ceil(MAX_COVARIANCE_CELLS).max(1);
        let differences: Vec<Patch> = cells.iter().step_by(stride).map(difference).collect();
        let filters = if is_adapted && differences.len() >= MIN_COVARIANCE_CELLS {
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
            leads: zero,
            variances: zero,
            noise: glyphs.noise,
            damage_limit,
        };
        this.leads = std::array::from_fn(|class| {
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

    pub fn classify(&self, patch: &Patch) -> usize {
        let scores = self.scores(patch);
        (0..CLASSES).max_by(|&a, &b| scores[a].total_cmp(&scores[b])).unwrap_or(BLANK)
    }

    /// For each digit, how likely it is to be in `cell`, as a multiple of the class that was read.
    /// That class itself gets 0.
    pub fn odds(&self, cell: &Cell) -> [f32; BLANK] {
        let (read, scores) = (cell.class, self.scores(&cell.patch));
        let is_obscured = read == BLANK || cell.residual > 2.0 * self.damage_limit;
        let roughness = CAUTION * (cell.residual / self.noise).max(1.0);
        std::array::from_fn(|digit| {
            let (lead, expected) = (scores[read] - scores[digit], self.leads[read][digit]);
            let shortfall = (expected - lead).max(0.0) / MAX_DEVIATIONS;
            let variance = (roughness * self.variances[read][digit]).max(shortfall * shortfall);
            let evidence = 2.0 * expected * lead / variance.max(f32::MIN_POSITIVE);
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
    // Four at a time, since the time goes into loading and storing the sums.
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
