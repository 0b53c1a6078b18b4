//! Cuts out the picture of one line, for a person to check.

use super::row::Cell;
use super::sheet::Sheet;
use crate::print::grey_png;

/// The size of a cell in the crop, in pixels. It is as wide as in print, and high enough to show
/// the whole line.
const WIDTH: usize = 12;
const HEIGHT: usize = 24;
/// The height of the white band under the line.
const BAND: usize = 8;
/// The rows of the bar that is drawn under a doubtful cell.
const BAR: std::ops::Range<usize> = HEIGHT + 2..HEIGHT + 6;
/// Sixteen greys are plenty to read by, and keep a thousand crops of grainy film small.
const GREYS: f32 = 16.0;
/// This share of the pixels becomes pure black, and as many pure white.
const CLIPPED: f32 = 0.005;

/// A PNG file of `cells`, upright and dark on light, with a bar under each cell whose index is in
/// `marked`.
pub(super) fn crop(sheet: &Sheet, cells: &[Cell], marked: &[usize]) -> Vec<u8> {
    let (grid, width) = (&sheet.grid, cells.len() * WIDTH);
    let grey = |x: usize, y: usize| {
        let offset = |at: usize, size: usize| (at as f32 + 0.5 - size as f32 / 2.0) / WIDTH as f32;
        let step = grid.along * offset(x % WIDTH, WIDTH) + grid.down * offset(y, HEIGHT);
        let grey = sheet.raster.at(cells[x / WIDTH].centre + step);
        if grid.is_negative { -grey } else { grey }
    };
    let greys: Vec<f32> = (0..width * HEIGHT).map(|at| grey(at % width, at / width)).collect();
    let mut ranked = greys.clone();
    let [black, white] = [CLIPPED, 1.0 - CLIPPED].map(|share| {
        *ranked.select_nth_unstable_by((greys.len() as f32 * share) as usize, f32::total_cmp).1
    });
    let stretch = |grey: f32| {
        let level = ((grey - black) / (white - black).max(1.0) * GREYS).clamp(0.0, GREYS - 1.0);
        level as u8 * (255.0 / (GREYS - 1.0)) as u8
    };
    let mut pixels: Vec<u8> = greys.into_iter().map(stretch).collect();
    pixels.resize(width * (HEIGHT + BAND), u8::MAX);
    for &cell in marked.iter().filter(|&&cell| cell < cells.len()) {
        BAR.for_each(|y| pixels[y * width + cell * WIDTH..][1..WIDTH - 1].fill(0));
    }
    grey_png(width, &pixels)
}
