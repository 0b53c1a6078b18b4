//! Turns a column of prefixes into a grid of cells: where each row starts, its slope and its pitch.
//!
//! A column gives the pitch only roughly and the slope not at all, yet a line may be hundreds of
//! cells long. Both are measured without knowing any glyph. The slope is the one along which the
//! rows stay darker than the gaps between them for longest. The pitch is the strongest period of
//! the ink along that slope, found by a Fourier transform over a narrow range of frequencies.
//!
//! The grid need not be exact, because `track` corrects small errors from cell to cell.

use std::f32::consts::TAU;

use super::prefix::{Column, MAX_SLOPE, Prefix};
use super::raster::{Point, Pyramid, Raster, median};

/// The height of a cell over its width on film, assumed where a page shows only one line.
pub(super) const USUAL_SPACING: f32 = 20.0 / 12.0;
/// How far the true pitch may be from a column's, as the logarithm of their ratio. This is one and
/// a half times the step between the pitches that `prefix` tries.
const PITCH_RANGE: f32 = 0.143;
/// A prefix that is more than this share of a row off the grid belongs to a heading.
const MAX_ROW_ERROR: f32 = 0.3;
/// A row's start is smoothed over this many rows each way. A median is used, so that the sudden
/// shift where line numbers gain a digit is kept.
const SMOOTHING_ROWS: usize = 3;
/// The rows that slope and pitch are measured on. More would cost time and add little.
const MEASURED_ROWS: usize = 12;
/// A line has ended where it shows less than this share of the ink at its start.
const MIN_INK_SHARE: f32 = 0.3;
/// The pixels across a cell with which the slope is measured. It only needs to tell rows from gaps.
const SLOPE_PIXELS: f32 = 2.0;
/// The pixels across a cell with which the pitch is measured. It needs to see the strokes.
const PITCH_PIXELS: f32 = 8.0;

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
    /// Whether the ink is lighter than the paper.
    pub is_negative: bool,
}

impl Grid {
    /// The grids that `column` may belong to, likeliest first. If it is unclear whether the lines
    /// run to the right or the left, both are given. Each of the `known` steps between cells gives
    /// a further grid, if it is about the right size.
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

    /// Measures the grid for lines that run to the right if `direction` is 1, or to the left if it
    /// is -1.
    fn measured(picture: &Pyramid, column: &Column, direction: f32) -> Self {
        let (origins, row_step) = rows_of(column);
        let mut grid = Self {
            along: Point { x: direction * column.pitch, y: 0.0 },
            down: Point { x: 0.0, y: column.pitch },
            row_step,
            origins,
            is_negative: column.prefixes[0].contrast > 0.0,
        };
        let (slope, cells) = grid.measure_slope(picture.level_for(column.pitch, SLOPE_PIXELS));
        grid.along.y = grid.along.x * slope;
        let along =
            grid.along * grid.measure_pitch(picture.level_for(column.pitch, PITCH_PIXELS), cells);
        grid.with_step(along)
    }

    fn with_step(self, along: Point) -> Self {
        Self { along, down: Point { x: -along.y, y: along.x } * along.x.signum(), ..self }
    }

    /// The width of a cell, in pixels.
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
        /// The cells that are averaged at a time.
        const STRETCH: usize = 4;
        /// The samples in one stretch. There is one more than cells, so that they fall on all parts
        /// of a glyph.
        const SAMPLES: usize = 5;
        /// The stretch that starts at this cell covers the checksum, which every line has.
        const CHECKSUM_STRETCH: f32 = -1.6;
        /// No stretch counts for more than this many times the ink of the checksum.
        const MAX_INK_SHARE: f32 = 2.0;
        /// From one slope to the next, the far end of a row moves by a cell's width divided by
        /// this.
        const STEPS_PER_CELL: f32 = 3.0;
        /// Further slopes each way, so that short rows are tried at several too.
        const EXTRA_STEPS: i32 = 2;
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
        let at_start = ridge(0.0, CHECKSUM_STRETCH).max(f32::EPSILON);
        let cells = raster.steps_to_edge(origins[0], self.along).max(STRETCH);
        let count = (STEPS_PER_CELL * MAX_SLOPE * cells as f32) as i32 + EXTRA_STEPS;
        // The most ink so far, the slope that had it, and the cell where it peaked.
        let mut best = (0.0, 0.0, STRETCH);
        for slope in (-count..=count).map(|step| MAX_SLOPE * step as f32 / count as f32) {
            let mut ink = 0.0;
            for first_cell in (2..cells).step_by(STRETCH) {
                let share = ridge(slope, first_cell as f32) / at_start;
                ink += share.clamp(0.0, MAX_INK_SHARE) - MIN_INK_SHARE;
                if ink > best.0 {
                    best = (ink, slope, first_cell + STRETCH);
                }
            }
        }
        (best.1, best.2.min(cells))
    }

    /// The ratio of the true pitch to the present one. It is found as the period of the ink in the
    /// first `cells` of the rows.
    fn measure_pitch(&self, raster: &Raster, cells: usize) -> f32 {
        /// The samples taken across one cell.
        const PER_CELL: usize = 6;
        /// The prefix starts this many cells before a row's origin.
        const LEAD: usize = 5;
        /// The heights at which a row is sampled, in cell widths from its middle.
        const HEIGHTS: [f32; 4] = [-0.45, -0.15, 0.15, 0.45];
        /// There is a profile for each height, at the top and at the bottom of the page.
        const PROFILES: usize = 2 * HEIGHTS.len();
        /// From one pitch to the next, the far end of a row moves by at most a cell divided by
        /// this.
        const STEPS_PER_CELL: f32 = 8.0;
        /// Further pitches each way, so that short rows are searched finely too.
        const EXTRA_STEPS: i32 = 20;
        let length = (LEAD + cells - 1) * PER_CELL;
        let profile = |origins: &[Point], height: f32| {
            let greys = (0..length).map(|index| {
                let cell = index as f32 / PER_CELL as f32 - LEAD as f32;
                let offset = self.along * cell + self.down * height;
                origins.iter().map(|&origin| raster.at(origin + offset)).sum::<f32>()
            });
            // Taking differences removes slow changes in the lighting.
            let greys: Vec<f32> = greys.collect();
            greys.array_windows().map(|[a, b]| b - a).collect::<Vec<f32>>()
        };
        // The top and bottom rows are summed separately, since longer line numbers may shift one
        // group by half a cell.
        let rows = self.origins.len().div_ceil(2).min(MEASURED_ROWS);
        let ends = [&self.origins[..rows], &self.origins[self.origins.len() - rows..]];
        let profiles: Vec<_> =
            ends.iter().flat_map(|rows| HEIGHTS.map(|height| profile(rows, height))).collect();
        let by_position: Vec<[f32; PROFILES]> =
            (0..length - 1).map(|at| std::array::from_fn(|which| profiles[which][at])).collect();

        let power = |frequency: f32| {
            let (step_sin, step_cos) = (TAU * frequency / PER_CELL as f32).sin_cos();
            let (mut sin, mut cos, mut real, mut imaginary) =
                (0.0, 1.0, [0.0; PROFILES], [0.0; PROFILES]);
            for greys in &by_position {
                for which in 0..greys.len() {
                    real[which] += greys[which] * cos;
                    imaginary[which] += greys[which] * sin;
                }
                (sin, cos) = (sin * step_cos + cos * step_sin, cos * step_cos - sin * step_sin);
            }
            real.iter().chain(&imaginary).map(|part| part * part).sum::<f32>()
        };
        let count = (STEPS_PER_CELL * PITCH_RANGE * cells as f32) as i32 + EXTRA_STEPS;
        let ratios = (-count..=count).map(|step| (PITCH_RANGE * step as f32 / count as f32).exp());
        // The second harmonic counts too. In some typefaces the two stems of a glyph make it much
        // stronger than the first.
        let scored = ratios.map(|ratio| (power(1.0 / ratio) + power(2.0 / ratio), ratio));
        scored.max_by(|a, b| a.0.total_cmp(&b.0)).map_or(1.0, |(_, ratio)| ratio)
    }
}

/// The origin of each row from the first prefix to the last, and the step between rows.
fn rows_of(column: &Column) -> (Vec<Point>, Point) {
    let centres: Vec<Point> = column.prefixes.iter().map(|&Prefix { centre, .. }| centre).collect();
    let mut gaps: Vec<f32> = centres.array_windows().map(|[a, b]| b.y - a.y).collect();
    gaps.sort_by(f32::total_cmp);
    // Some gaps span several rows, so the spacing is the average of the gaps near the lower
    // quartile.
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
