//! Prints pages in typefaces that the reader does not know, and simulates scanning them.

use std::num::NonZero;

use noto_sans_mono_bitmap::{FontWeight, RasterHeight, get_raster};
use relic_listing::{Checksum, Layout};

/// The width in pixels of the border, and of the space between it and the text.
const MARGIN: usize = 14;

#[derive(Clone, Copy, Debug)]
pub enum Face {
    Light,
    Bold,
    Slanted,
    /// A bitmap font of 8 x 8, doubled.
    Blocky,
}

impl Face {
    pub const ALL: [Self; 4] = [Self::Light, Self::Bold, Self::Slanted, Self::Blocky];

    /// The width and height of a cell, in pixels.
    pub fn cell(self) -> (usize, usize) {
        match self {
            Self::Blocky => (16, 22),
            _ => (get_raster('0', FontWeight::Bold, RasterHeight::Size24).unwrap().width(), 22),
        }
    }

    fn ink(self, c: char, x: usize, y: usize) -> f32 {
        let noto = |weight, x: usize| {
            let glyph = get_raster(c, weight, RasterHeight::Size24).unwrap();
            f32::from(glyph.pixel(x, y + 1).unwrap_or(0)) / 255.0
        };
        match self {
            Self::Light => noto(FontWeight::Light, x),
            Self::Bold => noto(FontWeight::Bold, x),
            Self::Slanted => {
                (x + y / 6).checked_sub(2).map_or(0.0, |x| noto(FontWeight::Regular, x))
            }
            Self::Blocky => {
                let rows = font8x8::legacy::BASIC_LEGACY[c as usize];
                rows.get((y / 2).wrapping_sub(1)).map_or(0.0, |row| f32::from(row >> (x / 2) & 1))
            }
        }
    }
}

/// The lines of `program`, from number `first` on.
pub fn lines_of(program: &[u8], octets: usize, checksum: Checksum, first: usize) -> Vec<String> {
    let layout = Layout { checksum, line_octets: NonZero::new(octets).unwrap(), ..Layout::FILM };
    let text: String = layout.pages(&[&vec![0; first * octets], program].concat()).collect();
    text.lines().skip(first).map(str::to_owned).collect()
}

/// A printed page, as amounts of ink from 0 to 1, row by row.
#[derive(Clone)]
pub struct Print {
    width: usize,
    ink: Vec<f32>,
    face: Face,
}

impl Print {
    /// The lines inside a border with marks. `is_centred` centres each line, as real pages do.
    pub fn new(lines: &[String], face: Face, is_centred: bool) -> Self {
        let ((across, down), columns) = (face.cell(), lines.iter().map(String::len).max().unwrap());
        let (width, height) = (columns * across + 4 * MARGIN, lines.len() * down + 4 * MARGIN);
        let border = |at: usize| {
            let (x, y) = (at % width, at / width);
            let depth = x.min(width - 1 - x).min(y).min(height - 1 - y);
            f32::from(depth < MARGIN && (depth < 6 || (x / 9 + y / 7) % 3 != 0))
        };
        let mut ink: Vec<f32> = (0..width * height).map(border).collect();
        for (row, line) in lines.iter().enumerate() {
            let indent = if is_centred { (columns - line.len()) * across / 2 } else { 0 };
            for (column, c) in line.chars().enumerate() {
                let corner =
                    (2 * MARGIN + row * down) * width + 2 * MARGIN + indent + column * across;
                for (x, y) in (0..across * down).map(|at| (at % across, at / across)) {
                    ink[corner + y * width + x] = face.ink(c, x, y);
                }
            }
        }
        Self { width, ink, face }
    }

    fn pixels_of(&self, row: usize, column: usize) -> impl Iterator<Item = usize> + use<> {
        let ((across, down), width) = (self.face.cell(), self.width);
        let corner = (2 * MARGIN + row * down) * width + 2 * MARGIN + column * across;
        (0..across * down).map(move |at| corner + at / across * width + at % across)
    }

    /// Covers some cells of a row with black.
    pub fn blot(&mut self, row: usize, columns: std::ops::Range<usize>) {
        columns.for_each(|column| self.pixels_of(row, column).for_each(|at| self.ink[at] = 1.0));
    }

    /// Makes the page an even mix of itself and `other`.
    pub fn blend(&mut self, other: &Self) {
        self.ink.iter_mut().zip(&other.ink).for_each(|(own, other)| *own = (*own + other) / 2.0);
    }

    fn at(&self, x: f32, y: f32) -> f32 {
        let pixel = |x: f32, y: f32| {
            let is_inside = x >= 0.0 && y >= 0.0 && (x as usize) < self.width;
            let ink = is_inside.then(|| self.ink.get(y as usize * self.width + x as usize));
            *ink.flatten().unwrap_or(&1.0)
        };
        let (left, top) = (x.floor(), y.floor());
        let row = |y| pixel(left, y) * (1.0 - (x - left)) + pixel(left + 1.0, y) * (x - left);
        row(top) * (1.0 - (y - top)) + row(top + 1.0) * (y - top)
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Scanner {
    pub scale: f32,
    pub degrees: f32,
    pub is_mirrored: bool,
    pub is_negative: bool,
    /// The standard deviation of the blur, in pixels of the print.
    pub blur: f32,
    /// The standard deviation of the grain, in greys.
    pub grain: f32,
}

impl Scanner {
    /// A scan of ordinary quality, from which every line should be read.
    pub const FAIR: Self = Self {
        scale: 1.3,
        degrees: 1.0,
        is_mirrored: false,
        is_negative: false,
        blur: 0.7,
        grain: 8.0,
    };

    /// The width and the pixels of a scan, which is darker towards one side.
    pub fn scan(self, print: &Print) -> (usize, Vec<u8>) {
        let (sin, cos) = self.degrees.to_radians().sin_cos();
        let size = [print.width, print.ink.len() / print.width].map(|side| side as f32);
        let turned = |a: f32, b: f32| ((a * cos.abs() + b * sin.abs()) * self.scale) as usize;
        let (width, height) = (turned(size[0], size[1]), turned(size[1], size[0]));
        let sample = |at: usize| {
            let x = ((at % width) as f32 - width as f32 / 2.0) / self.scale;
            let y = ((at / width) as f32 - height as f32 / 2.0) / self.scale;
            let x = if self.is_mirrored { -x } else { x };
            print.at(x * cos + y * sin + size[0] / 2.0, y * cos - x * sin + size[1] / 2.0)
        };
        let mut ink: Vec<f32> = (0..width * height).map(sample).collect();
        // Each pass adds a variance of half a pixel.
        for _ in 0..(2.0 * (self.blur * self.scale).powi(2)).round() as usize {
            for step in [1, width] {
                let before = ink.clone();
                for at in step..ink.len() - step {
                    ink[at] = (before[at - step] + 2.0 * before[at] + before[at + step]) / 4.0;
                }
            }
        }
        let mut random = fastrand::Rng::with_seed(ink.len() as u64);
        let grey = |(at, &ink): (usize, &f32)| {
            let light = 1.0 - 0.35 * (at % width) as f32 / width as f32;
            let grain = (random.f32() + random.f32() + random.f32() - 1.5) * 2.0 * self.grain;
            ((25.0 + 205.0 * if self.is_negative { ink } else { 1.0 - ink }) * light + grain) as u8
        };
        (width, ink.iter().enumerate().map(grey).collect())
    }
}
