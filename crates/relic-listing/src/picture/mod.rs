//! Reads the lines of a listing from a picture of a page.
//!
//! The typeface, its size and the way the page lies are all unknown. The reader assumes only that
//! the type is monospaced, and takes everything else from the layout of a listing: each line starts
//! with `SSS CCC `, the line numbers count up, and each line has a checksum. The steps are:
//!
//! 1. `prefix` finds the column of line numbers and checksums by its two blanks. That gives the
//!    rough size of a cell, which way the lines run, and whether the picture is a negative.
//! 2. `grid` measures the slope and the pitch, and `track` follows each row and samples its cells.
//! 3. `learn` takes the last digits of sixteen consecutive line numbers as the sixteen glyphs, and
//!    improves them on the whole page. `labels` finds which of them is `0`. A shorter page borrows
//!    the glyphs of another page, or Relic's own, or has `cluster` sort its cells by shape.
//! 4. `extent` finds which rows are lines, `classifier` reads each cell, and `lines` accepts a line
//!    if it passes its checksum and `risk` finds it safe.
//!
//! For example, on a page that starts at line `067`, the last digits of the numbers are `7`, `8`,
//! `9` and so on. At first they are only known to be sixteen different shapes. Of the ways to
//! number those shapes in order, only the one that starts at `7` makes the checksums pass.
//!
//! What must always hold: a digit is read from its cell alone. The checksum may confirm or reject a
//! line, but is never used to correct one, because one wrong line in 4,093 would pass too.
//!
//! # Terms
//!
//! | Term | Meaning |
//! |---|---|
//! | cell | The place of one character |
//! | pitch | The width of a cell, in pixels |
//! | row | The cells at one height. They may be a *line* of the listing, or a heading. |
//! | patch | The picture of a cell, resampled to a fixed number of *samples* |
//! | class | What a cell is taken to hold: one of sixteen digits, or a blank |
//! | glyph | The average patch of a class |
//! | energy | The sum of the squares of a patch's samples |
//! | residual | The energy of the difference between a cell and its nearest glyph |
//! | noise | The typical residual on a page |
//!
//! The constants in these modules are heuristics, and have been tested on simulated scans only.
//! After changing one, run this crate's `pictures` tests and the measurements in
//! `docs/listings.md`.

mod classifier;
mod cluster;
mod crop;
mod extent;
mod glyphs;
mod grid;
mod labels;
mod learn;
mod lines;
mod page;
mod patch;
mod prefix;
mod raster;
mod risk;
mod row;
mod sheet;
mod track;

use self::glyphs::{DIGITS, Glyphs};
use self::grid::Grid;
use self::learn::MIN_PASSING;
use self::page::Page;
use self::prefix::Column;
use self::raster::{Point, Pyramid};
use self::row::Start;
use self::sheet::Sheet;
use crate::font;
use crate::line::PictureLine;

/// The most columns of prefixes that are tried. The right one is nearly always the first, unless
/// the page has so few lines that marks on the border compete with it.
const MAX_COLUMNS: usize = 6;
/// Replaces [`MAX_COLUMNS`] if the first column is convincing.
const MAX_COLUMNS_IF_CONVINCING: usize = 2;
/// Relic's own digits and clustering are tried only on pages with fewer rows than this. A longer
/// page shows each digit twice in its line numbers, and so can learn its own.
const LONG_PAGE_ROWS: usize = 2 * DIGITS;
/// How often cells are clustered. The second pass gains from cells that were aligned with the first
/// clusters.
const CLUSTERING_PASSES: usize = 2;
/// Patches are sampled from a reduction of the picture that has at least this many pixels across a
/// cell.
const CELL_PIXELS: f32 = 10.0;
/// Relic's own digits are tried sharp, and under this many passes of blur.
const BUILT_IN_BLURS: [usize; 2] = [0, 3];

/// The glyphs that were learned from one page. They can read another that is too short to learn
/// from.
#[derive(Clone)]
pub(crate) struct Typeface {
    glyphs: Glyphs,
    /// From one cell to the next.
    step: Point,
}

/// The lines in a picture, from the top of the page down.
pub(crate) struct Transcript {
    pub lines: Vec<PictureLine>,
    /// Present if the page had enough lines to confirm every glyph.
    pub typeface: Option<Typeface>,
}

/// Why a picture gave no line.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Failure {
    /// Nothing in it looks like a listing.
    NoListing,
    /// It has the layout of a listing, but no line is sure.
    Illegible,
}

impl Transcript {
    pub fn sure_lines(&self) -> usize {
        self.lines.iter().filter(|line| line.is_sure()).count()
    }
}

/// The lines of a listing in one picture, which is given as rows of `width` grey `pixels`.
/// Only whole rows are read.
///
/// The result is empty if the picture shows no listing, or none that can be read. To tell those
/// cases apart, and to let a short page borrow the glyphs of another, use
/// [`Listing`](crate::Listing).
pub fn transcribe(width: usize, pixels: &[u8]) -> Vec<PictureLine> {
    read(width, pixels, None).map_or(Vec::new(), |transcript| transcript.lines)
}

/// Reads rows of grey `pixels`, upright or sideways. `borrowed` is the typeface of another page, to
/// fall back on.
pub(crate) fn read(
    width: usize,
    pixels: &[u8],
    borrowed: Option<&Typeface>,
) -> Result<Transcript, Failure> {
    let height = pixels.len() / width.max(1);
    let picture = Pyramid::new(width, height, pixels[..width * height].into());
    let picture = picture.ok_or(Failure::NoListing)?;
    let columns = columns_of(&picture, borrowed);
    if columns.first().is_some_and(Column::is_convincing) {
        return read_columns(&picture, &columns, borrowed).ok_or(Failure::Illegible);
    }
    let sideways = picture.transposed().ok_or(Failure::NoListing)?;
    let sideways_columns = columns_of(&sideways, borrowed);
    if sideways_columns.first().is_some_and(Column::is_convincing) {
        return read_columns(&sideways, &sideways_columns, borrowed).ok_or(Failure::Illegible);
    }
    (read_columns(&picture, &columns, borrowed))
        .or_else(|| read_columns(&sideways, &sideways_columns, borrowed))
        .ok_or(Failure::NoListing)
}

/// The columns of prefixes that are worth trying, in order.
fn columns_of(picture: &Pyramid, borrowed: Option<&Typeface>) -> Vec<Column> {
    let mut columns = prefix::find_columns(picture);
    if let Some(pitch) = borrowed.map(|typeface| typeface.step.length()) {
        // Pages are usually scanned alike, so faint columns of the same size go first.
        let is_alike =
            |column: &Column| (column.pitch / pitch).ln().abs() < prefix::PITCH_STEP.ln();
        let alike: Vec<Column> =
            columns.extract_if(.., |it| is_alike(it)).take(MAX_COLUMNS / 2).collect();
        columns.splice(..0, alike);
    }
    columns.truncate(if columns.first().is_some_and(Column::is_convincing) {
        MAX_COLUMNS_IF_CONVINCING
    } else {
        MAX_COLUMNS
    });
    // Only very short lines show no direction, and a real page with many of them would be ranked
    // first. So a later column like that is dropped.
    let mut is_first = true;
    columns.retain(|it| {
        std::mem::take(&mut is_first) || it.has_direction() || it.prefixes.len() < MIN_PASSING
    });
    columns
}

/// Reads the page that belongs to the first of `columns` that has one.
fn read_columns(
    picture: &Pyramid,
    columns: &[Column],
    borrowed: Option<&Typeface>,
) -> Option<Transcript> {
    let as_printed = Point { x: font::CELL_WIDTH as f32, y: 0.0 };
    let steps: Vec<Point> =
        borrowed.map(|typeface| typeface.step).into_iter().chain([as_printed]).collect();
    columns.iter().enumerate().find_map(|(rank, column)| {
        // One or two short lines are too little to measure a pitch and a slope on.
        let known = if column.prefixes.len() < MIN_PASSING { &steps[..] } else { &[] };
        Grid::candidates(picture, column, known).find_map(|grid| {
            let sheet = Sheet { raster: picture.level_for(grid.pitch(), CELL_PIXELS), grid };
            read_sheet(&sheet, borrowed, rank == 0 && column.has_direction())
        })
    })
}

/// Reads a sheet with each source of glyphs in turn, until every line is sure: the page's own line
/// numbers, the `borrowed` typeface, Relic's own digits, and clustering. The slow attempts are made
/// only if `is_likeliest` says that this is the best column.
fn read_sheet(
    sheet: &Sheet,
    borrowed: Option<&Typeface>,
    is_likeliest: bool,
) -> Option<Transcript> {
    let (mut best, starts) = (Best::default(), sheet.starts());
    let count = starts.len();
    if count >= DIGITS {
        // A missing line or a blot can spoil the sequence of last digits, so the first and the last
        // sixteen rows are also tried alone.
        let mut windows = vec![0..count, 0..DIGITS, count - DIGITS..count];
        windows.truncate(if is_likeliest && count > DIGITS { 3 } else { 1 });
        let page = windows.into_iter().find_map(|rows| learn::from_numbers(sheet, &starts, rows));
        if best.offer(page, true)
            || best.0.as_ref().is_some_and(|it| borrowed.is_none() || 2 * it.sure_lines() > count)
        {
            return best.0;
        }
    }

    // Glyphs from elsewhere are upright, so the page is read both ways up and the better fit is
    // kept.
    let flipped = Sheet { grid: sheet.grid.flipped(), ..*sheet };
    let sides: [(&Sheet, Vec<Start>); 2] = [(sheet, starts), (&flipped, flipped.starts())];
    let is_worth_refining =
        |page: &Page| count >= MIN_PASSING && (is_likeliest || page.verdict().passing() > 0);
    let built_in =
        BUILT_IN_BLURS.into_iter().filter(|_| count < LONG_PAGE_ROWS).map(Glyphs::built_in);
    for glyphs in borrowed.map(|typeface| typeface.glyphs.clone()).into_iter().chain(built_in) {
        let pages = sides
            .each_ref()
            .map(|(sheet, starts)| Page::new((*sheet).clone(), glyphs.clone(), starts));
        let Some(mut page) =
            pages.into_iter().min_by(|a, b| a.glyphs.noise.total_cmp(&b.glyphs.noise))
        else {
            continue;
        };
        if best.consider(&mut page, false)
            || (is_worth_refining(&page) && best.offer(learn::refine(page), true))
        {
            return best.0;
        }
    }
    if is_likeliest && best.0.is_none() && (MIN_PASSING..LONG_PAGE_ROWS).contains(&count) {
        best.offer(sides.iter().find_map(|(sheet, starts)| by_clustering(sheet, starts)), true);
    }
    best.0
}

/// Learns the glyphs of an upright page by clustering its cells.
fn by_clustering<'a>(sheet: &Sheet<'a>, starts: &[Start]) -> Option<Page<'a>> {
    // Any glyphs are good enough to align the cells for the first pass.
    let mut page = Page::new(sheet.clone(), Glyphs::built_in(BUILT_IN_BLURS[1]), starts);
    for _ in 0..CLUSTERING_PASSES {
        let starts: Vec<Start> = page.rows.iter().map(|row| row.start).collect();
        page = Page::new(sheet.clone(), cluster::glyphs_of(&page)?, &starts);
    }
    page.train(&vec![1.0; starts.len()]);
    page.reread(false);
    page.relabel(&labels::by_shape(&page)?, false);
    learn::refine(page)
}

/// The transcript with the most sure lines so far.
#[derive(Default)]
struct Best(Option<Transcript>);

impl Best {
    /// Calls [`Self::consider`] if there is a page.
    fn offer(&mut self, page: Option<Page>, is_learned: bool) -> bool {
        page.is_some_and(|mut page| self.consider(&mut page, is_learned))
    }

    /// Transcribes `page` and keeps the result if it is the best so far. Returns whether every line
    /// is sure. `is_learned` says that the glyphs were fitted to this page.
    fn consider(&mut self, page: &mut Page, is_learned: bool) -> bool {
        let rows = page.rows.len();
        extent::adjust(page);
        let typeface = Typeface { glyphs: page.glyphs.clone(), step: page.sheet.grid.along };
        let typeface = (is_learned && page.rows.len() >= DIGITS).then_some(typeface);
        let transcript = Transcript { lines: lines::lines_of(page), typeface };
        let sure = transcript.sure_lines();
        // Borrowed glyphs that read fewer than half of the rows may be wrong for all of them.
        if !is_learned && 2 * sure < rows.min(page.rows.len()) {
            return false;
        }
        let is_whole = sure > 0 && sure == transcript.lines.len();
        if sure > self.0.as_ref().map_or(0, Transcript::sure_lines) {
            self.0 = Some(transcript);
        }
        is_whole
    }
}
