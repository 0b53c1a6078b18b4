//! The picture of one cell, resampled to a fixed size.

/// Samples in one cell's width.
pub(super) const PER_CELL: f32 = 10.0;
/// A patch is a little wider than its cell, so that it holds all of a blurred or slanted glyph.
pub(super) const WIDTH: usize = 12;
/// Digits are up to 1.5 times as high as their cells are wide.
pub(super) const HEIGHT: usize = 16;
pub(super) const SIZE: usize = WIDTH * HEIGHT;
/// The rows at the top and at the bottom that a border next to the line may reach into.
pub(super) const EDGE_ROWS: usize = 2;
/// Sums are kept in this many parts, so that they compile to vector instructions.
const LANES: usize = 16;

/// Samples row by row. Ink is positive, and the average is about 0.
#[derive(Clone, Copy)]
pub(super) struct Patch(pub [f32; SIZE]);

// These loops are not inlined. They would be unrolled at every call, which gains nothing and takes
// minutes to compile.
impl Patch {
    pub const ZERO: Self = Self([0.0; SIZE]);

    /// Samples `ink`, which takes a position right of and below the centre, in cell widths. The
    /// average is then subtracted, so that the brightness of the paper does not matter.
    #[inline(never)]
    pub fn sample(ink: impl Fn(f32, f32) -> f32) -> Self {
        let offset =
            |index: usize, size: usize| (index as f32 + 0.5 - size as f32 / 2.0) / PER_CELL;
        let mut patch = Self::ZERO;
        for (y, row) in patch.0.as_chunks_mut::<WIDTH>().0.iter_mut().enumerate() {
            for (x, sample) in row.iter_mut().enumerate() {
                *sample = ink(offset(x, WIDTH), offset(y, HEIGHT));
            }
        }
        let inner = &patch.0[EDGE_ROWS * WIDTH..SIZE - EDGE_ROWS * WIDTH];
        let average = inner.iter().sum::<f32>() / inner.len() as f32;
        patch.0.iter_mut().for_each(|sample| *sample -= average);
        patch
    }

    #[inline(never)]
    pub fn dot(&self, other: &Self) -> f32 {
        let mut sums = [0.0; LANES];
        for (a, b) in self.0.as_chunks::<LANES>().0.iter().zip(other.0.as_chunks::<LANES>().0) {
            for lane in 0..LANES {
                sums[lane] += a[lane] * b[lane];
            }
        }
        let [a, b, c, d]: [f32; 4] =
            std::array::from_fn(|at| sums[at] + sums[at + 4] + sums[at + 8] + sums[at + 12]);
        (a + c) + (b + d)
    }

    /// The sum of squares.
    pub fn energy(&self) -> f32 {
        self.dot(self)
    }

    /// Adds `other`, multiplied by `weight`.
    #[inline(never)]
    pub fn add(&mut self, other: &Self, weight: f32) {
        self.0.iter_mut().zip(&other.0).for_each(|(own, other)| *own += weight * other);
    }

    pub fn minus(mut self, other: &Self) -> Self {
        self.add(other, -1.0);
        self
    }

    #[inline(never)]
    pub fn scaled(mut self, factor: f32) -> Self {
        self.0.iter_mut().for_each(|sample| *sample *= factor);
        self
    }

    #[inline(never)]
    pub fn upside_down(mut self) -> Self {
        self.0.as_chunks_mut::<WIDTH>().0.reverse();
        self
    }

    /// The change from one sample to the next, across and down.
    pub fn gradients(&self) -> [Self; 2] {
        [(1, 0), (0, 1)].map(|(x, y)| self.shifted(x, y).minus(&self.shifted(-x, -y)).scaled(0.5))
    }

    /// The patch under a blur with a variance of half a sample each way.
    pub fn blurred(&self) -> Self {
        [(1, 0), (0, 1)].into_iter().fold(*self, |patch, (x, y)| {
            let mut sum = patch.scaled(0.5);
            sum.add(&patch.shifted(x, y), 0.25);
            sum.add(&patch.shifted(-x, -y), 0.25);
            sum
        })
    }

    /// The patch with each sample replaced by the one that is `right` and `lower` from it. Samples
    /// at the edges are repeated.
    #[inline(never)]
    pub fn shifted(&self, right: isize, lower: isize) -> Self {
        Self(std::array::from_fn(|index| {
            let x = (index % WIDTH).saturating_add_signed(right).min(WIDTH - 1);
            let y = (index / WIDTH).saturating_add_signed(lower).min(HEIGHT - 1);
            self.0[y * WIDTH + x]
        }))
    }
}
