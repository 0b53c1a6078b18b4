//! Finds which digit each class of cells stands for.
//!
//! Many labellings are tried, so one is believed only if several lines pass under it.

use super::glyphs::{BLANK, Glyphs};
use super::page::{Labels, Page};
use super::patch::Patch;
use super::risk::Reading;
use super::track::{FIRST, NUMBER_END};
use crate::checksum::Checksum;

/// A rotation is taken once this many lines pass under it. More must pass before any is accepted.
const MIN_ROTATION_PASSING: usize = 2;
/// The most labellings that [`by_shape`] tests. Three lines pass under a wrong one of so many
/// less than once in 100,000 pages.
const MAX_LABELLINGS: usize = 50_000;
/// The most partial labellings that it visits, which bounds its time.
const MAX_VISITS: usize = 50 * MAX_LABELLINGS;
/// Shapes are compared under this many passes of blur, which hides serifs and weight.
const SHAPE_BLURS: usize = 2;
/// Each pass of the search admits labellings that fit the shapes this much worse.
const MISFIT_STEP: f32 = 0.1;

/// Tests labellings against the checksums of a page.
struct Trial<'a> {
    page: &'a Page<'a>,
    classes: Vec<Vec<u8>>,
    digits: Vec<u8>,
}

impl<'a> Trial<'a> {
    fn new(page: &'a Page) -> Self {
        let classes = (0..page.rows.len()).map(|row| page.digits(row)).collect();
        Self { page, classes, digits: Vec::new() }
    }

    fn passes(&mut self, row: usize, labels: &Labels) -> bool {
        let label = |&class: &u8| labels.get(usize::from(class)).map_or(class, |&it| it as u8);
        self.digits.clear();
        self.digits.extend(self.classes[row].iter().map(label));
        let mut numbers = (0..=FIRST).filter_map(|first| self.page.number(row, first, labels));
        let digits = &self.digits;
        numbers.any(|number| {
            Checksum::ALL.iter().any(|&checksum| Reading { number, digits, checksum }.passes())
        })
    }

    fn passing(&mut self, labels: &Labels) -> Vec<usize> {
        (0..self.classes.len()).filter(|&row| self.passes(row, labels)).collect()
    }
}

/// Labels classes that are in the order of the rows' last digits. What is unknown is the digit of
/// the first row, and whether the page is upside down, which is given too.
pub(super) fn by_rotation(page: &Page) -> Option<(Labels, bool)> {
    let mut trial = Trial::new(page);
    let rotations = (0..BLANK).flat_map(|first| {
        let upwards: Labels = std::array::from_fn(|class| (first + class) % BLANK);
        let downwards: Labels = std::array::from_fn(|class| (first + BLANK - class) % BLANK);
        [(upwards, false), (downwards, true)]
    });
    let counted = rotations.map(|rotation| (trial.passing(&rotation.0).len(), rotation));
    let (passing, rotation) = counted.max_by_key(|&(passing, _)| passing)?;
    (passing >= MIN_ROTATION_PASSING).then_some(rotation)
}

/// Labels classes that are in no order, on an upright page of at least three lines. Labellings are
/// tested in the order of how well the classes resemble Relic's own digits.
pub(super) fn by_shape(page: &Page) -> Option<Labels> {
    let mut places = [None; BLANK];
    for (index, row) in page.rows.iter().enumerate() {
        places.get_mut(row.cells[NUMBER_END - 1].class)?.get_or_insert(index % BLANK);
    }
    let mut order: Labels = std::array::from_fn(|class| class);
    order.sort_by_key(|&class| places[class].unwrap_or(BLANK));
    let mut search = Search {
        trial: Trial::new(page),
        misfits: misfits(&page.glyphs),
        places,
        order,
        labels: [0; BLANK],
        bound: 0.0,
        tested: 0,
        visited: 0,
    };
    // A misfit is at most 2, so the last bound admits every labelling.
    while !search.is_spent() && search.bound < 2.0 * BLANK as f32 {
        search.bound += MISFIT_STEP;
        if search.extend(0, 0, 0.0) {
            return Some(search.labels);
        }
    }
    None
}

/// For each class and digit, how much less they are alike than the class and its likeliest digit.
fn misfits(glyphs: &Glyphs) -> [[f32; BLANK]; BLANK] {
    let unit = |patch: Patch| patch.scaled(1.0 / patch.energy().sqrt().max(f32::EPSILON));
    let digits = Glyphs::built_in(SHAPE_BLURS).means.map(unit);
    std::array::from_fn(|class| {
        let shape = (0..SHAPE_BLURS).fold(glyphs.means[class], |patch, _| patch.blurred());
        let likeness: [f32; BLANK] = std::array::from_fn(|digit| unit(shape).dot(&digits[digit]));
        let best = likeness.into_iter().fold(f32::MIN, f32::max);
        likeness.map(|likeness| best - likeness)
    })
}

/// A depth-first search for the labellings whose misfit is just under `bound`.
struct Search<'a> {
    trial: Trial<'a>,
    misfits: [[f32; BLANK]; BLANK],
    /// The row whose number ends in each class, if any does.
    places: [Option<usize>; BLANK],
    /// The classes in the order in which they get their labels.
    order: Labels,
    labels: Labels,
    bound: f32,
    tested: usize,
    visited: usize,
}

impl Search<'_> {
    fn is_spent(&self) -> bool {
        self.tested >= MAX_LABELLINGS || self.visited >= MAX_VISITS
    }

    /// Labels the classes from `order[depth]` on. `used` has a bit for each digit that is taken.
    fn extend(&mut self, depth: usize, used: u16, misfit: f32) -> bool {
        self.visited += 1;
        let Some(&class) = self.order.get(depth) else {
            return misfit >= self.bound - MISFIT_STEP && self.is_confirmed();
        };
        let counted = self.places[class].filter(|_| depth > 0);
        let counted = counted.map(|place| (self.labels[self.order[0]] + place) % BLANK);
        for digit in counted.map_or(0..BLANK, |digit| digit..digit + 1) {
            let misfit = misfit + self.misfits[class][digit];
            if used & 1 << digit == 0 && misfit < self.bound && !self.is_spent() {
                self.labels[class] = digit;
                if self.extend(depth + 1, used | 1 << digit, misfit) {
                    return true;
                }
            }
        }
        false
    }

    /// Whether most lines pass, and no label rests on the checksum of a single one.
    fn is_confirmed(&mut self) -> bool {
        self.tested += 1;
        if !(0..2).any(|row| self.trial.passes(row, &self.labels)) {
            return false;
        }
        let passing = self.trial.passing(&self.labels);
        let lines_with = |class: usize| {
            passing.iter().filter(|&&row| self.trial.classes[row].contains(&(class as u8))).count()
        };
        passing.len() > (self.trial.classes.len() / 2).max(2)
            && (0..BLANK).all(|class| self.places[class].is_some() || lines_with(class) != 1)
    }
}
