//! What the sixteen digits and a blank look like on one page.

use super::patch::{HEIGHT, Patch, SIZE, WIDTH};
use crate::font;

/// A cell's class is the value of its digit, or this.
pub(super) const BLANK: usize = 16;
pub(super) const CLASSES: usize = 17;

/// A cell is damaged if it differs from its glyph by this many times the usual amount, ...
const DAMAGE_OVER_NOISE: f32 = 1.5;
/// ... plus this share of a digit's energy.
const DAMAGE_OVER_INK: f32 = 0.5;

/// The average patch of each class.
#[derive(Clone)]
pub(super) struct Glyphs {
    pub means: Box<[Patch; CLASSES]>,
    /// The energy of the usual difference between a cell and its glyph.
    pub noise: f32,
    /// The energy of the average digit.
    pub ink: f32,
    energies: [f32; CLASSES],
}

impl Glyphs {
    pub fn new(means: [Patch; CLASSES], noise: f32) -> Self {
        let energies = means.each_ref().map(Patch::energy);
        let ink = (energies[..BLANK].iter().sum::<f32>() / BLANK as f32).max(f32::EPSILON);
        // A rendered page has no noise at all, and others divide by it.
        Self { means: Box::new(means), noise: noise.max(ink / 100.0), ink, energies }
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

    /// The glyphs with the one of class `n` renamed to `values[n]`.
    pub fn relabelled(&self, values: &[usize; BLANK]) -> Self {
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

    /// `patch` with its first columns, which a border darkens, drawn from the glyph that the rest fits.
    pub fn without_left_edge(&self, patch: &Patch) -> Patch {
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
        let mut mended = *best.unwrap_or(patch);
        mended.add(&visible_difference(&mended), 1.0);
        mended
    }

    /// A cell that differs more from its glyph holds dirt, a border or some other letter.
    pub fn damage_limit(&self) -> f32 {
        DAMAGE_OVER_NOISE * self.noise + DAMAGE_OVER_INK * self.ink
    }
}
