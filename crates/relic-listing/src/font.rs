//! Relic's own sixteen digits, drawn as strokes in a cell of the size that film has.

use std::sync::LazyLock;

/// The size of a cell, in pixels.
pub(crate) const CELL_WIDTH: usize = 12;
pub(crate) const CELL_HEIGHT: usize = 20;
/// The width of a stroke, in pixels. It is bolder than most type so that it survives copying, yet
/// thin enough that the holes in `8` and `e` stay open.
const STROKE_WIDTH: f32 = 1.7;
/// The straight pieces that an arc is drawn with.
const ARC_PIECES: usize = 24;

/// Positions are in pixels, from the top left of the cell.
enum Stroke {
    Line(&'static [[f32; 2]]),
    /// The centre, the two radii, and the first and last angle in degrees, clockwise from the
    /// right.
    Arc([f32; 2], [f32; 2], [f32; 2]),
}

use Stroke::{Arc, Line};

const WHOLE: [f32; 2] = [0.0, 360.0];
/// The centre and radii of the round part of a small letter.
const BOWL: [[f32; 2]; 2] = [[6.0, 11.9], [3.5, 4.1]];

const DIGITS: [&[Stroke]; 16] = [
    &[Arc([6.0, 10.0], [3.5, 6.0], WHOLE)],
    &[Line(&[[3.0, 5.6], [6.2, 4.0], [6.2, 16.0]]), Line(&[[3.0, 16.0], [9.4, 16.0]])],
    &[Arc([5.9, 7.1], [3.3, 3.1], [195.0, 395.0]), Line(&[[8.6, 8.9], [2.6, 16.0], [9.4, 16.0]])],
    &[Arc([5.6, 6.8], [3.3, 2.8], [215.0, 450.0]), Arc([5.6, 12.8], [3.7, 3.2], [270.0, 510.0])],
    &[Line(&[[8.0, 16.0], [8.0, 4.0], [2.2, 12.5], [9.8, 12.5]])],
    &[Line(&[[8.8, 4.0], [3.2, 4.0], [3.2, 9.4]]), Arc([5.6, 12.3], [3.7, 3.7], [230.0, 505.0])],
    &[Arc([6.1, 12.4], [3.4, 3.6], WHOLE), Arc([7.6, 11.5], [4.9, 7.5], [180.0, 282.0])],
    &[Line(&[[2.5, 4.0], [9.4, 4.0], [5.0, 16.0]])],
    &[Arc([6.0, 6.8], [3.0, 2.8], WHOLE), Arc([6.0, 12.8], [3.5, 3.2], WHOLE)],
    &[Arc([5.9, 7.6], [3.4, 3.6], WHOLE), Arc([4.4, 8.5], [4.9, 7.5], [0.0, 102.0])],
    &[
        Arc([5.8, 10.2], [3.3, 2.4], [215.0, 360.0]),
        Line(&[[9.1, 10.2], [9.1, 16.0]]),
        Arc([5.8, 13.7], [3.3, 2.3], WHOLE),
    ],
    &[Line(&[[2.6, 3.6], [2.6, 16.0]]), Arc(BOWL[0], BOWL[1], WHOLE)],
    &[Arc([6.6, 11.9], [3.8, 4.1], [50.0, 310.0])],
    &[Line(&[[9.4, 3.6], [9.4, 16.0]]), Arc(BOWL[0], BOWL[1], WHOLE)],
    &[Arc(BOWL[0], BOWL[1], [45.0, 360.0]), Line(&[[2.5, 11.8], [9.5, 11.8]])],
    &[
        Arc([8.0, 6.2], [2.6, 2.6], [180.0, 305.0]),
        Line(&[[5.4, 6.2], [5.4, 16.0]]),
        Line(&[[2.6, 8.2], [9.0, 8.2]]),
    ],
];

/// The straight pieces of each digit.
static PIECES: LazyLock<[Vec<[[f32; 2]; 2]>; 16]> = LazyLock::new(|| {
    let pieces = |stroke: &Stroke| stroke.points().array_windows().copied().collect::<Vec<_>>();
    DIGITS.map(|strokes| strokes.iter().flat_map(pieces).collect())
});

impl Stroke {
    fn points(&self) -> Vec<[f32; 2]> {
        match *self {
            Line(points) => points.to_vec(),
            Arc([x, y], [width, height], [first, last]) => (0..=ARC_PIECES)
                .map(|piece| {
                    (first + (last - first) * piece as f32 / ARC_PIECES as f32).to_radians()
                })
                .map(|angle| [x + width * angle.cos(), y + height * angle.sin()])
                .collect(),
        }
    }
}

/// The share, from 0 to 1, that `digit` covers of a pixel whose centre is at (`x`, `y`) in the
/// cell.
pub(crate) fn ink(digit: usize, x: f32, y: f32) -> f32 {
    let distance = |&[from, to]: &[[f32; 2]; 2]| {
        let (step, offset) = ([to[0] - from[0], to[1] - from[1]], [x - from[0], y - from[1]]);
        let reach =
            (offset[0] * step[0] + offset[1] * step[1]) / (step[0].powi(2) + step[1].powi(2));
        let reach = reach.clamp(0.0, 1.0);
        ((offset[0] - reach * step[0]).powi(2) + (offset[1] - reach * step[1]).powi(2)).sqrt()
    };
    let nearest = PIECES[digit].iter().map(distance).fold(f32::MAX, f32::min);
    (STROKE_WIDTH / 2.0 + 0.5 - nearest).clamp(0.0, 1.0)
}
