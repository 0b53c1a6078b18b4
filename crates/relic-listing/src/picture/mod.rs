//! Reads the lines of a listing from a picture of a page.
//!
//! Nothing is assumed about the typeface, save that it is monospaced. The steps are:
//!
//! 1. `prefix` finds the column of line numbers and checksums by its two blanks. That gives the size
//!    of a cell roughly, which way the lines run, and whether the picture is a negative.
//! 2. `grid` measures the slope and the pitch, and `track` follows each row and samples its cells.
//! 3. `learn` takes the last digits of sixteen consecutive line numbers as the sixteen glyphs, and
//!    improves them on the whole page. `labels` finds which of them is `0`. A shorter page borrows
//!    the glyphs of another page, or Relic's own, or has `cluster` sort its cells by looks.
//! 4. `extent` settles which rows are lines, `classifier` reads each cell, and `lines` accepts a
//!    line if it passes its checksum and `risk` finds it safe.
//!
//! What must always hold: a digit is read from its cell alone. The checksum may confirm or reject a
//! line, but is never used to correct one.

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
mod track;

use self::glyphs::{BLANK, Glyphs};
use self::grid::Grid;
use self::learn::MIN_PASSING;
use self::page::Page;
use self::prefix::Column;
use self::raster::{Point, Pyramid};
use self::track::{Sheet, Start};
use crate::font;
use crate::line::PictureLine;

/// The columns of prefixes that are tried. A page's own is nearly always the first, unless it has
/// so few lines that marks on the border compete with it.
const MAX_COLUMNS: usize = 6;
/// A glyph takes its samples from a reduction with at least this many pixels across a cell.
const CELL_PIXELS: f32 = 10.0;
/// Relic's own digits are tried sharp, and under this many passes of blur.
const BUILT_IN_BLURS: [usize; 2] = [0, 3];

/// The glyphs that a page taught, which can read a page that is too short to teach its own.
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
    NoListing,
    /// It has the layout of a listing.
    Illegible,
}

impl Transcript {
    pub fn sure_lines(&self) -> usize {
        self.lines.iter().filter(|line| line.is_sure()).count()
    }
}

/// The lines of a listing in one picture, which is given as rows of `width` grey `pixels`.
///
/// There are none if it shows no listing, or none that can be read. [`Listing`](crate::Listing) says
/// which, and lets a short page borrow the glyphs of another.
pub fn transcribe(width: usize, pixels: &[u8]) -> Vec<PictureLine> {
    read(width, pixels, None).map_or(Vec::new(), |transcript| transcript.lines)
}

/// Reads rows of grey `pixels`, with the typeface of another page as a fallback.
pub(crate) fn read(
    width: usize,
    pixels: &[u8],
    lent: Option<&Typeface>,
) -> Result<Transcript, Failure> {
    let picture = Pyramid::new(width, pixels.len() / width.max(1), pixels.into());
    let picture = picture.ok_or(Failure::NoListing)?;
    let columns = columns_of(&picture, lent);
    if columns.first().is_some_and(Column::is_convincing) {
        return read_columns(&picture, &columns, lent).ok_or(Failure::Illegible);
    }
    let sideways = picture.transposed().ok_or(Failure::NoListing)?;
    let sideways_columns = columns_of(&sideways, lent);
    if sideways_columns.first().is_some_and(Column::is_convincing) {
        return read_columns(&sideways, &sideways_columns, lent).ok_or(Failure::Illegible);
    }
    (read_columns(&picture, &columns, lent))
        .or_else(|| read_columns(&sideways, &sideways_columns, lent))
        .ok_or(Failure::NoListing)
}

/// The columns of prefixes that are worth trying, in order.
fn columns_of(picture: &Pyramid, lent: Option<&Typeface>) -> Vec<Column> {
    let mut columns = prefix::find_columns(picture);
    if let Some(pitch) = lent.map(|typeface| typeface.step.length()) {
        // Pages are usually scanned alike, so faint columns of the same size go first.
        let is_alike =
            |column: &Column| (column.pitch / pitch).ln().abs() < prefix::PITCH_STEP.ln();
        let alike: Vec<Column> =
            columns.extract_if(.., |it| is_alike(it)).take(MAX_COLUMNS / 2).collect();
        columns.splice(..0, alike);
    }
    columns.truncate(if columns.first().is_some_and(Column::is_convincing) {
        2
    } else {
        MAX_COLUMNS
    });
    // Only very short lines show no direction. A page of many would have come first.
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
    lent: Option<&Typeface>,
) -> Option<Transcript> {
    let as_printed = Point { x: font::CELL_WIDTH as f32, y: 0.0 };
    let steps: Vec<Point> =
        lent.map(|typeface| typeface.step).into_iter().chain([as_printed]).collect();
    columns.iter().enumerate().find_map(|(rank, column)| {
        // One or two short lines are too little to measure a pitch and a slope on.
        let known = if column.prefixes.len() < MIN_PASSING { &steps[..] } else { &[] };
        Grid::candidates(picture, column, known).find_map(|grid| {
            let sheet = Sheet { raster: picture.resolving(grid.pitch(), CELL_PIXELS), grid };
            read_sheet(&sheet, lent, rank == 0 && column.has_direction())
        })
    })
}

/// Tries each source of glyphs in turn. The slow ones are only for the `is_likeliest` column.
fn read_sheet(sheet: &Sheet, lent: Option<&Typeface>, is_likeliest: bool) -> Option<Transcript> {
    let (mut best, starts) = (Best::default(), sheet.starts());
    let count = starts.len();
    if count >= BLANK {
        // A line that is left out or a blot can spoil the count, but hardly at both ends.
        let mut windows = vec![0..count, 0..BLANK, count - BLANK..count];
        windows.truncate(if is_likeliest && count > BLANK { 3 } else { 1 });
        let page = windows.into_iter().find_map(|rows| learn::from_numbers(sheet, &starts, rows));
        if best.offer(page, true)
            || best.0.as_ref().is_some_and(|it| lent.is_none() || 2 * it.sure_lines() > count)
        {
            return best.0;
        }
    }

    let flipped = Sheet { grid: sheet.grid.flipped(), ..*sheet };
    let sides: [(&Sheet, Vec<Start>); 2] = [(sheet, starts), (&flipped, flipped.starts())];
    let is_worth_refining =
        |page: &Page| count >= MIN_PASSING && (is_likeliest || page.verdict().passing() > 0);
    let built_in = BUILT_IN_BLURS.into_iter().filter(|_| count < 2 * BLANK).map(Glyphs::built_in);
    for glyphs in lent.map(|typeface| typeface.glyphs.clone()).into_iter().chain(built_in) {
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
    if is_likeliest && best.0.is_none() && (MIN_PASSING..2 * BLANK).contains(&count) {
        best.offer(sides.iter().find_map(|(sheet, starts)| by_clustering(sheet, starts)), true);
    }
    best.0
}

fn by_clustering<'a>(sheet: &Sheet<'a>, starts: &[Start]) -> Option<Page<'a>> {
    // Any glyphs will do to line the cells up, and the first clusters do it better.
    let mut page = Page::new(sheet.clone(), Glyphs::built_in(BUILT_IN_BLURS[1]), starts);
    for _ in 0..2 {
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
    fn offer(&mut self, page: Option<Page>, is_learned: bool) -> bool {
        page.is_some_and(|mut page| self.consider(&mut page, is_learned))
    }

    /// Transcribes `page`, and tells whether every line is sure.
    fn consider(&mut self, page: &mut Page, is_learned: bool) -> bool {
        let rows = page.rows.len();
        extent::settle(page);
        let typeface = Typeface { glyphs: page.glyphs.clone(), step: page.sheet.grid.along };
        let typeface = (is_learned && page.rows.len() >= BLANK).then_some(typeface);
        let transcript = Transcript { lines: lines::lines_of(page), typeface };
        let sure = transcript.sure_lines();
        // Borrowed glyphs that suit so few of the rows may be wrong for all of them.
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
