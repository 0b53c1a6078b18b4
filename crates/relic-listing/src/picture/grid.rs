//! From a column of prefixes to the grid of cells: where each row starts, its slope and its pitch.

use std::f32::consts::TAU;

use super::prefix::{Column, MAX_SLOPE, Prefix};
use super::raster::{Point, Pyramid, Raster, median};

/// The height of a cell over its width on film, assumed where a page shows only one line.
pub(super) const USUAL_SPACING: f32 = 20.0 / 12.0;
/// How far the true pitch may be from a column's, as a logarithm: a step and a half between sizes.
const PITCH_RANGE: f32 = 0.143;
/// A prefix that is more than this share of a row off the grid belongs to a heading.
const MAX_ROW_ERROR: f32 = 0.3;
/// A row's start is the median over this many rows each way, which keeps a step sharp.
const SMOOTHING_ROWS: usize = 3;
/// The rows that slope and pitch are measured on. More would cost time and add little.
const MEASURED_ROWS: usize = 12;
/// A line has ended where it shows less than this share of the ink at its start.
const MIN_INK_SHARE: f32 = 0.3;

/// The cells of a page.
#[derive(Clone)]
pub(super) struct Grid {
    /// From one cell to the next in a line.
    pub along: Point,
    /// One cell's width, at right angles to `along`, towards the following rows.
    pub down: Point,
    /// From one row to the next.
    pub row_step: Point,
    /// The middle of each row's checksum.
    pub origins: Vec<Point>,
    pub is_negative: bool,
}

impl Grid {
    /// The grids that `column` may belong to: with lines that run to the right, to the left or either
    /// way. Each of the `known` steps between cells is tried too, if it is about the right size.
    pub fn candidates<'a>(
        picture: &'a Pyramid,
        column: &'a Column,
        known: &'a [Point],
    ) -> impl Iterator<Item = Self> + 'a {
        let likelier = column.rightward_lead().signum();
        let directions =
            [likelier, -likelier].into_iter().take(if column.has_direction() { 1 } else { 2 });
        directions.flat_map(move |direction| {
            let grid = Self::measured(picture, column, direction);
            let fits = |step: &&Point| (step.length() / column.pitch).ln().abs() < PITCH_RANGE;
            let with_known =
                |&step: &Point| grid.clone().with_step(step * (step.x.signum() * direction));
            let others: Vec<Self> = known.iter().filter(fits).map(with_known).collect();
            [grid].into_iter().chain(others)
        })
    }

    fn measured(picture: &Pyramid, column: &Column, direction: f32) -> Self {
        let (origins, row_step) = rows_of(column);
        let mut grid = Self {
            along: Point { x: direction * column.pitch, y: 0.0 },
            down: Point { x: 0.0, y: column.pitch },
            row_step,
            origins,
            is_negative: column.prefixes[0].contrast > 0.0,
        };
        let (slope, cells) = grid.measure_slope(picture.resolving(column.pitch, 2.0));
        grid.along.y = grid.along.x * slope;
        let along = grid.along * grid.measure_pitch(picture.resolving(column.pitch, 8.0), cells);
        grid.with_step(along)
    }

    fn with_step(self, along: Point) -> Self {
        Self { along, down: Point { x: -along.y, y: along.x } * along.x.signum(), ..self }
    }

    pub fn pitch(&self) -> f32 {
        self.along.length()
    }

    /// The same cells, read from the bottom of the picture up.
    pub fn flipped(&self) -> Self {
        let origins = self.origins.iter().rev().copied().collect();
        Self { down: self.down * -1.0, row_step: self.row_step * -1.0, origins, ..*self }
    }

    /// The slope that keeps the rows on ink for longest, and about how many cells that is.
    fn measure_slope(&self, raster: &Raster) -> (f32, usize) {
        /// Cells averaged at a time, and the samples in them, which fall on all parts of a glyph.
        const STRETCH: usize = 4;
        const SAMPLES: usize = 5;
        let origins = &self.origins[..self.origins.len().min(MEASURED_ROWS)];
        let (sign, gap) = (if self.is_negative { 1.0 } else { -1.0 }, self.row_step.y / 2.0);
        let pitch = self.pitch();
        let heights = [-gap.min(pitch), -pitch / 4.0, pitch / 4.0, gap.min(pitch)];
        // How much more ink a stretch of the rows has than the gaps above and below them.
        let ridge = |slope: f32, first_cell: f32| {
            let along = Point { x: self.along.x, y: self.along.x * slope };
            let [above, upper, lower, below] = heights.map(|y| {
                let steps =
                    (0..SAMPLES).map(|n| first_cell + (n * STRETCH) as f32 / SAMPLES as f32);
                let offsets = steps.map(|cells| along * cells + Point { x: 0.0, y });
                let greys =
                    offsets.flat_map(|to| origins.iter().map(move |&at| raster.at(at + to)));
                sign * greys.sum::<f32>()
            });
            (upper + lower) / 2.0 - above.max(below)
        };
        let at_start = ridge(0.0, -1.6).max(f32::EPSILON);
        let cells = raster.steps_to_edge(origins[0], self.along).max(STRETCH);
        // From one slope to the next, the far end moves by a third of a cell's width.
        let count = (3.0 * MAX_SLOPE * cells as f32) as i32 + 2;
        let mut best = (0.0, 0.0, STRETCH);
        for slope in (-count..=count).map(|step| MAX_SLOPE * step as f32 / count as f32) {
            let mut ink = 0.0;
            for first_cell in (2..cells).step_by(STRETCH) {
                ink += (ridge(slope, first_cell as f32) / at_start).clamp(0.0, 2.0) - MIN_INK_SHARE;
                if ink > best.0 {
                    best = (ink, slope, first_cell + STRETCH);
                }
            }
        }
        (best.1, best.2.min(cells))
    }

    /// The true pitch over the present one: the period of the ink in the first `cells` of the rows.
    fn measure_pitch(&self, raster: &Raster, cells: usize) -> f32 {
        const PER_CELL: usize = 6;
        /// The prefix starts this many cells before a row's origin.
        const LEAD: usize = 5;
        let length = (LEAD + cells - 1) * PER_CELL;
        let profile = |origins: &[Point], height: f32| {
            let greys = (0..length).map(|index| {
                let cell = index as f32 / PER_CELL as f32 - LEAD as f32;
                let offset = self.along * cell + self.down * height;
                origins.iter().map(|&origin| raster.at(origin + offset)).sum::<f32>()
            });
            // Differences leave out the lighting.
            let greys: Vec<f32> = greys.collect();
            greys.array_windows().map(|[a, b]| b - a).collect::<Vec<f32>>()
        };
        // The two ends are kept apart, since longer numbers may shift one by half a cell.
        let rows = self.origins.len().div_ceil(2).min(MEASURED_ROWS);
        let ends = [&self.origins[..rows], &self.origins[self.origins.len() - rows..]];
        let heights = [-0.45, -0.15, 0.15, 0.45];
        let profiles: Vec<_> =
            ends.iter().flat_map(|rows| heights.map(|height| profile(rows, height))).collect();
        let by_position: Vec<[f32; 8]> =
            (0..length - 1).map(|at| std::array::from_fn(|which| profiles[which][at])).collect();

        let power = |frequency: f32| {
            let (step_sin, step_cos) = (TAU * frequency / PER_CELL as f32).sin_cos();
            let (mut sin, mut cos, mut real, mut imaginary) = (0.0, 1.0, [0.0; 8], [0.0; 8]);
            for greys in &by_position {
                for which in 0..greys.len() {
                    real[which] += greys[which] * cos;
                    imaginary[which] += greys[which] * sin;
                }
                (sin, cos) = (sin * step_cos + cos * step_sin, cos * step_cos - sin * step_sin);
            }
            real.iter().chain(&imaginary).map(|part| part * part).sum::<f32>()
        };
        // From one pitch to the next, the far end moves by an eighth of a cell or less.
        let count = (8.0 * PITCH_RANGE * cells as f32) as i32 + 20;
        let ratios = (-count..=count).map(|step| (PITCH_RANGE * step as f32 / count as f32).exp());
        // In some typefaces the two stems of a glyph leave little but the second harmonic.
        let scored = ratios.map(|ratio| (power(1.0 / ratio) + power(2.0 / ratio), ratio));
        scored.max_by(|a, b| a.0.total_cmp(&b.0)).map_or(1.0, |(_, ratio)| ratio)
    }
}

/// The origin of each row from the first prefix to the last, and the step between rows.
fn rows_of(column: &Column) -> (Vec<Point>, Point) {
    let centres: Vec<Point> = column.prefixes.iter().map(|&Prefix { centre, .. }| centre).collect();
    let mut gaps: Vec<f32> = centres.array_windows().map(|[a, b]| b.y - a.y).collect();
    gaps.sort_by(f32::total_cmp);
    // Some gaps span several rows, so a short one is taken and then averaged with its like.
    let Some(&short) = gaps.get(gaps.len() / 4) else {
        return (centres, Point { x: 0.0, y: USUAL_SPACING * column.pitch });
    };
    gaps.retain(|gap| (gap / short - 1.0).abs() < MAX_ROW_ERROR);
    let spacing = gaps.iter().sum::<f32>() / gaps.len() as f32;

    // Rows are counted outwards from the middle, which is least likely to be a heading.
    let middle = centres.len() / 2;
    let count_from_middle = |others: &mut dyn Iterator<Item = &Point>| {
        let mut counted = vec![(0.0, centres[middle])];
        for &centre in others {
            let (row, previous) = counted[counted.len() - 1];
            let rows: f32 = (centre.y - previous.y) / spacing;
            if rows.round() != 0.0 && (rows - rows.round()).abs() < MAX_ROW_ERROR {
                counted.push((row + rows.round(), centre));
            }
        }
        counted
    };
    let mut rows = count_from_middle(&mut centres[..middle].iter().rev());
    rows.reverse();
    rows.extend(&count_from_middle(&mut centres[middle + 1..].iter())[1..]);

    let drift = median(rows.array_windows().map(|[a, b]| (b.1.x - a.1.x) / (b.0 - a.0)));
    let limit = MAX_SLOPE * spacing;
    let step = Point { x: drift.clamp(-limit, limit), y: spacing };
    let origin = |row: f32| {
        let next = rows.partition_point(|&(known, _)| known < row);
        let near =
            &rows[next.saturating_sub(SMOOTHING_ROWS)..rows.len().min(next + SMOOTHING_ROWS + 1)];
        let predictions = || near.iter().map(|&(known, centre)| centre + step * (row - known));
        Point { x: median(predictions().map(|p| p.x)), y: median(predictions().map(|p| p.y)) }
    };
    let (first, last) = (rows[0].0 as i32, rows[rows.len() - 1].0 as i32);
    ((first..=last).map(|row| origin(row as f32)).collect(), step)
}
