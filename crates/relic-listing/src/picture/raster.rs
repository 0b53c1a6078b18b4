//! A grey picture, its reductions, and points in it.

use std::borrow::Cow;
use std::ops::{Add, Mul, Sub};

/// A position or a step in pixels of the full picture. Pixel (0, 0) has its centre at (0.5, 0.5).
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Point {
    pub x: f32,
    pub y: f32,
}

impl Point {
    pub fn length(self) -> f32 {
        self.x.hypot(self.y)
    }
}

impl Add for Point {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        Self { x: self.x + other.x, y: self.y + other.y }
    }
}

impl Sub for Point {
    type Output = Self;
    fn sub(self, other: Self) -> Self {
        Self { x: self.x - other.x, y: self.y - other.y }
    }
}

impl Mul<f32> for Point {
    type Output = Self;
    fn mul(self, factor: f32) -> Self {
        Self { x: self.x * factor, y: self.y * factor }
    }
}

/// Rows of 8-bit grey, at least two pixels each way.
pub(crate) struct Raster<'a> {
    pub width: usize,
    pub height: usize,
    /// This raster's pixels to one pixel of the full picture: 1, 1/2, 1/4, ...
    pub scale: f32,
    pixels: Cow<'a, [u8]>,
}

impl Raster<'_> {
    pub fn row(&self, y: usize) -> &[u8] {
        &self.pixels[y * self.width..][..self.width]
    }

    /// The grey at `point`, interpolated. Outside the picture, the nearest edge continues.
    #[inline]
    pub fn at(&self, point: Point) -> f32 {
        let (x, right) = between(point.x * self.scale, self.width);
        let (y, lower) = between(point.y * self.scale, self.height);
        let blend = |start: usize| {
            let pair = &self.pixels[start..start + 2];
            f32::from(pair[0]) + (f32::from(pair[1]) - f32::from(pair[0])) * right
        };
        let start = y * self.width + x;
        let top = blend(start);
        top + (blend(start + self.width) - top) * lower
    }

    /// How many whole steps lead from `start` to the left or right edge.
    pub fn steps_to_edge(&self, start: Point, step: Point) -> usize {
        let edge = if step.x > 0.0 { self.width as f32 / self.scale } else { 0.0 };
        ((edge - start.x) / step.x) as usize
    }

    /// The raster at half the size, with each pixel the average of four.
    fn halved(&self) -> Raster<'static> {
        let (width, height) = (self.width / 2, self.height / 2);
        let mut pixels = Vec::with_capacity(width * height);
        let sum = |pair: &[u8; 2]| u16::from(pair[0]).wrapping_add(pair[1].into());
        for y in 0..height {
            let [upper, lower] = [2 * y, 2 * y + 1].map(|y| self.row(y).as_chunks().0);
            let sums = upper.iter().zip(lower).map(|(a, b)| sum(a).wrapping_add(sum(b)));
            pixels.extend(sums.map(|sum| (sum.wrapping_add(2) / 4) as u8));
        }
        Raster { width, height, scale: self.scale / 2.0, pixels: pixels.into() }
    }
}

/// The first of the two pixels that `position` lies between, and the weight of the second.
#[inline]
pub(crate) fn between(position: f32, size: usize) -> (usize, f32) {
    let (position, last) = (position - 0.5, size as i32 - 2);
    let first = (position as i32).min(last).max(0);
    (first as usize, (position - first as f32).clamp(0.0, 1.0))
}

/// A picture at full size, half size, quarter size and so on.
pub(crate) struct Pyramid<'a>(Vec<Raster<'a>>);

impl<'a> Pyramid<'a> {
    /// Returns `None` for a picture that is too small to interpolate in.
    pub fn new(width: usize, height: usize, pixels: Cow<'a, [u8]>) -> Option<Self> {
        let mut levels = vec![Raster { width, height, scale: 1.0, pixels }];
        while let Some(last) = levels.last().filter(|last| last.width.min(last.height) >= 4) {
            levels.push(last.halved());
        }
        (width.min(height) >= 2).then_some(Self(levels))
    }

    pub fn full(&self) -> &Raster<'a> {
        &self.0[0]
    }

    /// The smallest reduction in which `length` still spans at least `pixels`.
    pub fn level_for(&self, length: f32, pixels: f32) -> &Raster<'a> {
        self.0.iter().rfind(|level| length * level.scale >= pixels).unwrap_or(self.full())
    }

    /// The picture with its rows and columns exchanged.
    pub fn transposed(&self) -> Option<Pyramid<'static>> {
        /// Rows copied at a time, so that both pictures are read and written in cache lines.
        const BAND: usize = 64;
        let Raster { width, height, ref pixels, .. } = *self.full();
        let mut turned = vec![0; pixels.len()];
        for (band, rows) in pixels.chunks(BAND * width).enumerate() {
            for (x, column) in turned.chunks_exact_mut(height).enumerate() {
                for (pixel, row) in column[band * BAND..].iter_mut().zip(rows.chunks_exact(width)) {
                    *pixel = row[x];
                }
            }
        }
        Pyramid::new(height, width, turned.into())
    }
}

/// The middle value, or the upper of the middle two. It is 0 if there are none.
pub(crate) fn median(values: impl IntoIterator<Item = f32>) -> f32 {
    let mut values: Vec<f32> = values.into_iter().collect();
    let middle = values.len() / 2;
    if values.is_empty() { 0.0 } else { *values.select_nth_unstable_by(middle, f32::total_cmp).1 }
}
