//! What the sixteen digits and a blank look like on one page.

use super::patch::{HEIGHT, Patch, SIZE, WIDTH};
use crate::font;

/// The number of hex digits.
pub(super) const DIGITS: usize = 16;
/// The class of an empty cell. The class of any other cell is the value of its digit.
pub(super) const BLANK: usize = DIGITS;
/// The number of classes: the digits and the blank.
pub(super) const CLASSES: usize = DIGITS + 1;

/// A cell is damaged if its residual exceeds this many times the page's noise, plus
/// [`DAMAGE_OVER_INK`].
const DAMAGE_OVER_NOISE: f32 = 1.5;
/// The share of a digit's energy that is added to that limit.
const DAMAGE_OVER_INK: f32 = 0.5;
/// The noise is taken to be at least a digit's energy divided by this. Other code divides by the
/// noise, and a page that was never scanned has none.
const MAX_INK_OVER_NOISE: f32 = 100.0;

/// The average patch of each class.
#[derive(Clone)]
pub(super) struct Glyphs {
    pub means: Box<[Patch; CLASSES]>,
    /// The energy of the usual difference between a cell and its glyph.
    pub noise: f32,
    /// The energy of the average digit.
    pub ink: f32,
    /// The energy of each of `means`.
    energies: [f32; CLASSES],
}

impl Glyphs {
    pub fn new(means: [Patch; CLASSES], noise: f32) -> Self {
        let energies = means.each_ref().map(Patch::energy);
        let ink = (energies[..DIGITS].iter().sum::<f32>() / DIGITS as f32).max(f32::EPSILON);
        Self { means: Box::new(means), noise: noise.max(ink / MAX_INK_OVER_NOISE), ink, energies }
    }

    /// Relic's own digits, after `blurs` passes of [`Patch::blurred`].
    pub fn built_in(blurs: usize) -> Self {
        let (width, height) = (font::CELL_WIDTH as f32, font::CELL_HEIGHT as f32);
        let sharp = |digit| {
            Patch::sample(|x, y| font::ink(digit, (x + 0.5) * width, y * width + height / 2.0))
        };
        let means = std::array::from_fn(|class| match class {
            BLANK => Patch::ZERO,
            digit => (0..blurs).fold(sharp(digit), |patch, _| patch.blurred()),
        });
        let scale = (SIZE as f32 / Self::new(means, 0.0).ink).sqrt();
        Self::new(means.map(|mean| mean.scaled(scale)), 0.0)
    }

    pub fn upside_down(&self) -> Self {
        Self::new(self.means.map(Patch::upside_down), self.noise)
    }

    /// The same glyphs, with the one of class `n` moved to class `values[n]`.
    pub fn relabelled(&self, values: &[usize; DIGITS]) -> Self {
        let mut means = *self.means;
        values.iter().zip(self.means.iter()).for_each(|(&value, mean)| means[value] = *mean);
        Self::new(means, self.noise)
    }

    /// The class that `patch` differs least from, and the energy of the difference.
    pub fn nearest(&self, patch: &Patch) -> (usize, f32) {
        let mut best = (BLANK, f32::MAX);
        for (class, (mean, energy)) in self.means.iter().zip(self.energies).enumerate() {
            let distance = energy - 2.0 * mean.dot(patch);
            if distance < best.1 {
                best = (class, distance);
            }
        }
        (best.0, (best.1 + patch.energy()).max(0.0))
    }

    /// Repairs a patch whose first columns are darkened by a border. They are replaced by those of
    /// the glyph that best fits the other columns.
    pub fn without_left_edge(&self, patch: &Patch) -> Patch {
        /// The columns of samples that are replaced.
        const HIDDEN: usize = 3;
        let visible_difference = |mean: &Patch| {
            let mut difference = patch.minus(mean);
            let rows = difference.0.as_chunks_mut::<WIDTH>().0;
            let total: f32 = rows.iter().flat_map(|row| &row[HIDDEN..]).sum();
            for row in rows {
                row.iter_mut()
                    .for_each(|sample| *sample -= total / (HEIGHT * (WIDTH - HIDDEN)) as f32);
                row[..HIDDEN].fill(0.0);
            }
            difference
        };
        let misfit = |mean: &Patch| visible_difference(mean).energy();
        let best = self.means.iter().min_by(|a, b| misfit(a).total_cmp(&misfit(b)));
        let mut repaired = *best.unwrap_or(patch);
        repaired.add(&visible_difference(&repaired), 1.0);
        repaired
    }

    /// The largest residual of an undamaged cell. A cell beyond it holds dirt, a border or some
    /// other character.
    pub fn damage_limit(&self) -> f32 {
        DAMAGE_OVER_NOISE * self.noise + DAMAGE_OVER_INK * self.ink
    }
}
