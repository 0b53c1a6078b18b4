//! A page while it is being read: its rows with every cell classified, and their line numbers.
//!
//! `learn` improves a [`Page`] by alternating [`Page::train`], which fits the glyphs to the cells,
//! and [`Page::reread`], which classifies the cells by the glyphs. [`Page::verdict`] measures the
//! progress, by numbering the rows and testing their checksums.
//!
//! Numbering needs care, since a row with the wrong number would put good octets at the wrong
//! address. Rows whose numbers are beyond doubt serve as anchors, and the others are counted from
//! them: a blotted row just below line `01f` is line `020`.

use std::collections::HashMap;

use rayon::prelude::*;

use super::classifier::Classifier;
use super::glyphs::{BLANK, CLASSES, DIGITS, Glyphs};
use super::patch::Patch;
use super::raster::median;
use super::risk::{DOUBTFUL_ODDS, Reading};
use super::row::{
    CHECKSUM, Cell, NUMBER_END, NUMBER_START, OCTETS_START, Row, SEPARATORS, Start, first_cell,
};
use super::sheet::Sheet;
use super::track::Tracker;
use crate::checksum::Checksum;

/// The digit that each class stands for.
pub(super) type Labels = [usize; DIGITS];
/// The labelling in which each class already is its digit.
pub(super) const IDENTITY_LABELS: Labels = [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15];

/// In training, a glyph's earlier shape counts as this many cells, so that a glyph which no cell
/// shows is kept.
const EARLIER_WEIGHT: f32 = 0.2;

/// A sheet, the glyphs that it is read with, and the rows that result.
pub(super) struct Page<'a> {
    pub sheet: Sheet<'a>,
    pub glyphs: Glyphs,
    pub classifier: Classifier,
    pub rows: Vec<Row>,
    /// The number of cells that the octets of a full line take.
    pub width: usize,
}

/// What the checksums say about a page.
pub(super) struct Verdict {
    pub checksum: Checksum,
    /// The line number of each row, or `None` for a row that cannot be a line of the listing.
    pub numbers: Vec<Option<u32>>,
    /// Whether each row passes its checksum.
    pub passes: Vec<bool>,
}

impl Verdict {
    pub fn passing(&self) -> usize {
        self.passes.iter().filter(|&&passes| passes).count()
    }
}

impl<'a> Page<'a> {
    /// Reads the rows at `starts` with glyphs that come from elsewhere, or from a few cells.
    pub fn new(sheet: Sheet<'a>, glyphs: Glyphs, starts: &[Start]) -> Self {
        let tracker = Tracker::new(&sheet, &glyphs);
        let rows: Vec<Row> =
            starts.par_iter().map(|&start| tracker.row(tracker.align(start))).collect();
        let first_cells = || rows.iter().flat_map(|row| &row.cells[NUMBER_START..OCTETS_START + 2]);
        let glyphs = Glyphs::new(*glyphs.means, median(first_cells().map(|cell| cell.residual)));
        let width = usual_length(&rows, &glyphs);
        let cells: Vec<&Cell> = text_cells(&rows, &glyphs, width).map(|(_, cell)| cell).collect();
        let classifier = Classifier::new(&glyphs, &cells, false);
        Self { sheet, glyphs, classifier, rows, width }
    }

    /// Every cell that belongs to a line, with the index of its row.
    pub fn cells(&self) -> impl Iterator<Item = (usize, &Cell)> {
        text_cells(&self.rows, &self.glyphs, self.width)
    }

    /// Sets the class of the last digit of a row's number, which is known from the row's place on
    /// the page. Otherwise a glyph that started badly could lose all its cells to a similar one.
    pub fn assume_last_digit(&mut self, index: usize, class: usize) {
        self.rows[index].cells[NUMBER_END - 1].class = class;
    }

    /// Learns the glyphs anew from the cells as they are classified now. Each row counts by its
    /// weight.
    pub fn train(&mut self, weights: &[f32]) {
        let mut sums = self.glyphs.means.map(|mean| (mean.scaled(EARLIER_WEIGHT), EARLIER_WEIGHT));
        let limit = self.glyphs.damage_limit();
        for (row, cell) in self.cells().filter(|(_, cell)| cell.residual <= limit) {
            sums[cell.class].0.add(&cell.patch, weights[row]);
            sums[cell.class].1 += weights[row];
        }
        let means: [Patch; CLASSES] = sums.map(|(sum, weight)| sum.scaled(1.0 / weight));
        let cells: Vec<&Cell> = self.cells().map(|(_, cell)| cell).collect();
        let noise = median(cells.iter().map(|cell| cell.patch.minus(&means[cell.class]).energy()));
        let glyphs = Glyphs::new(means, noise);
        self.classifier = Classifier::new(&glyphs, &cells, true);
        self.glyphs = glyphs;
    }

    /// Samples and classifies all cells again. With `realign`, rows may also move by several
    /// samples.
    pub fn reread(&mut self, realign: bool) {
        let starts: Vec<Start> = self.rows.drain(..).map(|row| row.start).collect();
        let tracker = Tracker::new(&self.sheet, &self.glyphs);
        let read = |&start: &Start| {
            self.read_row(&tracker, if realign { tracker.align(start) } else { start })
        };
        self.set_rows(starts.par_iter().map(read).collect());
    }

    /// Gives each cell the class of its nearest glyph.
    ///
    /// This is cruder than the classifier, but recovers better from an early mistake. If all cells
    /// of one digit were put in another's class, the classifier would learn to ignore what tells
    /// the two apart.
    pub fn classify_by_distance(&mut self) {
        for cell in self.rows.iter_mut().flat_map(|row| &mut row.cells) {
            cell.class = self.glyphs.nearest(&cell.patch).0;
        }
    }

    pub fn set_rows(&mut self, rows: Vec<Row>) {
        self.width = usual_length(&rows, &self.glyphs);
        self.rows = rows;
    }

    /// Samples the row at `start`, and classifies its cells.
    pub fn read_row(&self, tracker: &Tracker, start: Start) -> Row {
        let mut row = tracker.row(start);
        row.cells.iter_mut().for_each(|cell| cell.class = self.classifier.classify(&cell.patch));
        row
    }

    /// Gives the classes their true values, and turns the page over if it is upside down.
    pub fn relabel(&mut self, labels: &Labels, is_upside_down: bool) {
        self.glyphs = self.glyphs.relabelled(labels);
        for cell in self.rows.iter_mut().flat_map(|row| &mut row.cells) {
            cell.class = labels.get(cell.class).copied().unwrap_or(BLANK);
            if is_upside_down {
                cell.patch = cell.patch.upside_down();
            }
        }
        if is_upside_down {
            self.glyphs = self.glyphs.upside_down();
            self.sheet.grid = self.sheet.grid.flipped();
            self.rows.reverse();
        }
    }

    /// The number of cells that the octets of row `index` take. Only the last line of a page may be
    /// short.
    pub fn length(&self, index: usize) -> usize {
        line_length(&self.rows, &self.glyphs, self.width, index)
    }

    /// The cells of row `index` that hold its checksum and `length` digits of octets.
    pub fn checked_cells(&self, index: usize, length: usize) -> impl Iterator<Item = &Cell> {
        let cells = &self.rows[index].cells;
        cells[CHECKSUM].iter().chain(&cells[OCTETS_START..OCTETS_START + length])
    }

    /// The classes of [`Self::checked_cells`].
    pub fn digits(&self, index: usize) -> Vec<u8> {
        self.checked_cells(index, self.length(index)).map(|cell| cell.class as u8).collect()
    }

    /// The number that row `index` shows in the cells from `first`, if they all hold digits.
    pub fn number(&self, index: usize, first: usize, labels: &Labels) -> Option<u32> {
        let cells = &self.rows[index].cells[first..NUMBER_END];
        let number = cells
            .iter()
            .try_fold(0, |all, cell| Some(all << 4 | *labels.get(cell.class)? as u32))?;
        (first_cell(number) == first).then_some(number)
    }

    /// The cell at which the number of row `index` seems to begin.
    pub fn number_start(&self, index: usize) -> usize {
        let before = self.rows[index].cells[..NUMBER_START].iter().rev();
        NUMBER_START - before.take_while(|cell| cell.is_digit(&self.glyphs)).count()
    }

    /// Whether `cell` is unlikely to hold another digit than the one that was read.
    pub fn is_clear(&self, cell: &Cell) -> bool {
        self.classifier.odds(cell).iter().sum::<f32>() < DOUBTFUL_ODDS
    }

    /// Tests every row, under the checksum that most of them pass.
    pub fn verdict(&self) -> Verdict {
        let digits: Vec<Vec<u8>> = (0..self.rows.len()).map(|index| self.digits(index)).collect();
        let [guide, tool] = Checksum::ALL.map(|checksum| {
            let passes = |index: usize, number| {
                Reading { number, digits: &digits[index], checksum }.passes()
            };
            let numbers = self.numbers(passes);
            let passes = |(index, number): (usize, &Option<u32>)| {
                number.is_some_and(|number| passes(index, number) && self.may_be(index, number))
            };
            Verdict { checksum, passes: numbers.iter().enumerate().map(passes).collect(), numbers }
        });
        if tool.passing() > guide.passing() { tool } else { guide }
    }

    /// Whether row `index` may be line `number`: no clear digit in its printed number says
    /// otherwise.
    fn may_be(&self, index: usize, number: u32) -> bool {
        let cells = self.rows[index].cells[first_cell(number)..NUMBER_END].iter().rev();
        (0..).zip(cells).all(|(place, cell)| {
            cell.class == (number >> (4 * place) & 15) as usize
                || !(cell.is_digit(&self.glyphs) && self.is_clear(cell))
        })
    }

    /// Numbers the rows. A row that passes is an anchor if the digits of its number are clear, or
    /// if another passing row agrees with it. The other rows are counted from the anchors.
    ///
    /// A line of zeros passes under any number, which shows in that it also passes under `number ^
    /// 1`. Such lines are anchors only if there are no others and all printed numbers are
    /// consecutive.
    fn numbers(&self, passes: impl Fn(usize, u32) -> bool) -> Vec<Option<u32>> {
        let shown = |index: usize| {
            let readings =
                (0..=NUMBER_START).filter_map(|first| self.number(index, first, &IDENTITY_LABELS));
            readings
                .filter(|&number| passes(index, number) && !passes(index, number ^ 1))
                .collect::<Vec<u32>>()
        };
        let shown: Vec<Vec<u32>> = (0..self.rows.len()).map(shown).collect();
        // Two rows agree if they imply the same number for the top row.
        let top = |index: usize, number: u32| i64::from(number) - index as i64;
        let mut votes = HashMap::new();
        for (index, numbers) in shown.iter().enumerate() {
            numbers.iter().for_each(|&number| *votes.entry(top(index, number)).or_insert(0) += 1);
        }
        let is_certain = |index: usize, number: u32| {
            let first = first_cell(number);
            let cells = &self.rows[index].cells[first..NUMBER_END];
            votes[&top(index, number)] > 1
                || (first == self.number_start(index)
                    && cells.iter().all(|cell| self.is_clear(cell)))
        };
        let mut anchors: Vec<(usize, u32)> = (shown.iter().enumerate())
            .filter_map(|(index, all)| {
                Some((index, *all.iter().find(|&&it| is_certain(index, it))?))
            })
            .collect();
        if anchors.is_empty() {
            let shown = |index| {
                Some((index, self.number(index, self.number_start(index), &IDENTITY_LABELS)?))
            };
            anchors = (0..self.rows.len()).filter_map(shown).collect();
            let is_consecutive =
                anchors.array_windows().all(|[a, b]| top(a.0, a.1) == top(b.0, b.1));
            anchors.retain(|&(index, it)| {
                is_consecutive && passes(index, it) && passes(index, it ^ 1)
            });
            let is_clear = |&(index, number): &(usize, u32)| {
                self.rows[index].cells[first_cell(number)..NUMBER_END]
                    .iter()
                    .all(|it| self.is_clear(it))
            };
            anchors.retain(is_clear);
        }

        let counted = |index: usize| {
            let (above, below) =
                anchors.split_at(anchors.partition_point(|&(row, _)| row <= index));
            let &(row, number) = above.last().or(below.first())?;
            let counted = u32::try_from(top(row, number) + index as i64).ok()?;
            // A row whose count runs into the next anchor is a gap between two groups of lines.
            (row == index || below.first().is_none_or(|&(_, next)| counted < next))
                .then_some(counted)
        };
        (0..self.rows.len()).map(counted).collect()
    }
}

/// The number of cells that the octets of most rows take. It is rounded down to whole octets, since
/// one odd cell is the edge of a border.
fn usual_length(rows: &[Row], glyphs: &Glyphs) -> usize {
    (median(rows.iter().map(|row| row.length(glyphs) as f32)) as usize & !1).max(2)
}

/// See [`Page::length`].
fn line_length(rows: &[Row], glyphs: &Glyphs, width: usize, index: usize) -> usize {
    let own = if index + 1 == rows.len() {
        rows[index].length(glyphs).next_multiple_of(2)
    } else {
        width
    };
    own.clamp(2, width).min((rows[index].cells.len() - OCTETS_START) & !1)
}

/// See [`Page::cells`]. It leaves out blanks where digits belong, and digits where blanks belong.
fn text_cells<'a>(
    rows: &'a [Row],
    glyphs: &'a Glyphs,
    width: usize,
) -> impl Iterator<Item = (usize, &'a Cell)> {
    rows.iter().enumerate().flat_map(move |(index, row)| {
        let cells =
            row.cells[..OCTETS_START + line_length(rows, glyphs, width, index)].iter().enumerate();
        let is_in_place =
            |(at, cell): &(usize, &Cell)| (cell.class == BLANK) == SEPARATORS.contains(at);
        cells.skip(NUMBER_START).filter(is_in_place).map(move |(_, cell)| (index, cell))
    })
}
