//! Finds which digit each class of cells stands for.
//!
//! Learning sorts cells into sixteen classes without knowing their values. A *labelling* gives each
//! class a digit, and is tested against the checksums. Many are tried, and any one line may pass by
//! chance, so a labelling is accepted only if several lines pass under it.

use super::glyphs::{DIGITS, Glyphs};
use super::page::{Labels, Page};
use super::patch::Patch;
use super::risk::Reading;
use super::row::{NUMBER_END, NUMBER_START};
use crate::checksum::Checksum;

/// A rotation is chosen if at least this many lines pass under it. More must pass after further
/// learning before any line is accepted.
const MIN_ROTATION_PASSING: usize = 2;
/// The most labellings that [`by_shape`] tests. Three given lines pass under one of so many wrong
/// labellings less than once in 100,000 pages.
const MAX_LABELLINGS: usize = 50_000;
/// The most partial labellings that the search visits, which bounds its time.
const MAX_VISITS: usize = 50 * MAX_LABELLINGS;
/// Shapes are compared under this many passes of blur, which hides serifs and weight.
const SHAPE_BLURS: usize = 2;
/// Each pass of the search admits labellings that fit the shapes this much worse.
const MISFIT_STEP: f32 = 0.1;
/// The largest misfit of one class: likenesses are cosines, which lie between -1 and 1.
const MAX_MISFIT: f32 = 2.0;

/// Tests labellings against the checksums of a page.
struct LabelTester<'a> {
    page: &'a Page<'a>,
    /// For each row, the classes of its checksum and octets.
    classes: Vec<Vec<u8>>,
    /// A buffer for one row's digits under the labelling being tested.
    digits: Vec<u8>,
}

impl<'a> LabelTester<'a> {
    fn new(page: &'a Page) -> Self {
        let classes = (0..page.rows.len()).map(|row| page.digits(row)).collect();
        Self { page, classes, digits: Vec::new() }
    }

    fn passes(&mut self, row: usize, labels: &Labels) -> bool {
        let label = |&class: &u8| labels.get(usize::from(class)).map_or(class, |&it| it as u8);
        self.digits.clear();
        self.digits.extend(self.classes[row].iter().map(label));
        let mut numbers =
            (0..=NUMBER_START).filter_map(|first| self.page.number(row, first, labels));
        let digits = &self.digits;
        numbers.any(|number| {
            Checksum::ALL.iter().any(|&checksum| Reading { number, digits, checksum }.passes())
        })
    }

    /// The rows that pass under `labels`.
    fn passing(&mut self, labels: &Labels) -> Vec<usize> {
        (0..self.classes.len()).filter(|&row| self.passes(row, labels)).collect()
    }
}

/// Labels classes that were numbered by the last digits of consecutive rows. That leaves only 32
/// labellings: sixteen digits for the first row, counting up or down. Also returns whether they
/// count down, which means that the page is upside down.
pub(super) fn by_rotation(page: &Page) -> Option<(Labels, bool)> {
    let mut tester = LabelTester::new(page);
    let rotations = (0..DIGITS).flat_map(|first| {
        let upwards: Labels = std::array::from_fn(|class| (first + class) % DIGITS);
        let downwards: Labels = std::array::from_fn(|class| (first + DIGITS - class) % DIGITS);
        [(upwards, false), (downwards, true)]
    });
    let counted = rotations.map(|rotation| (tester.passing(&rotation.0).len(), rotation));
    let (passing, rotation) = counted.max_by_key(|&(passing, _)| passing)?;
    (passing >= MIN_ROTATION_PASSING).then_some(rotation)
}

/// Labels classes that are in no order, on an upright page of at least three lines. Labellings are
/// tested in the order of how well the classes resemble Relic's own digits.
pub(super) fn by_shape(page: &Page) -> Option<Labels> {
    let mut places = [None; DIGITS];
    for (index, row) in page.rows.iter().enumerate() {
        places.get_mut(row.cells[NUMBER_END - 1].class)?.get_or_insert(index % DIGITS);
    }
    let mut order: Labels = std::array::from_fn(|class| class);
    order.sort_by_key(|&class| places[class].unwrap_or(DIGITS));
    let mut search = Search {
        tester: LabelTester::new(page),
        misfits: misfits(&page.glyphs),
        places,
        order,
        labels: [0; DIGITS],
        bound: 0.0,
        tested: 0,
        visited: 0,
    };
    // The last bound admits every labelling.
    while !search.is_over_budget() && search.bound < MAX_MISFIT * DIGITS as f32 {
        search.bound += MISFIT_STEP;
        if search.extend(0, 0, 0.0) {
            return Some(search.labels);
        }
    }
    None
}

/// For each class and digit, how much less the class resembles that digit than the digit that it
/// resembles most.
fn misfits(glyphs: &Glyphs) -> [[f32; DIGITS]; DIGITS] {
    let unit = |patch: Patch| patch.scaled(1.0 / patch.energy().sqrt().max(f32::EPSILON));
    let digits = Glyphs::built_in(SHAPE_BLURS).means.map(unit);
    std::array::from_fn(|class| {
        let shape = (0..SHAPE_BLURS).fold(glyphs.means[class], |patch, _| patch.blurred());
        let likeness: [f32; DIGITS] = std::array::from_fn(|digit| unit(shape).dot(&digits[digit]));
        let best = likeness.into_iter().fold(f32::MIN, f32::max);
        likeness.map(|likeness| best - likeness)
    })
}

/// A depth-first search for the labellings whose total misfit is within [`MISFIT_STEP`] under
/// `bound`. Those with less were tested in an earlier pass.
struct Search<'a> {
    tester: LabelTester<'a>,
    misfits: [[f32; DIGITS]; DIGITS],
    /// For each class, the index modulo 16 of the first row whose number ends in it, if any does.
    places: [Option<usize>; DIGITS],
    /// The classes in the order in which they get their labels.
    order: Labels,
    labels: Labels,
    bound: f32,
    tested: usize,
    visited: usize,
}

impl Search<'_> {
    fn is_over_budget(&self) -> bool {
        self.tested >= MAX_LABELLINGS || self.visited >= MAX_VISITS
    }

    /// Labels the classes from `order[depth]` on, and returns whether a labelling was confirmed.
    /// `used` has a bit for each digit that is taken.
    fn extend(&mut self, depth: usize, used: u16, misfit: f32) -> bool {
        self.visited += 1;
        let Some(&class) = self.order.get(depth) else {
            return misfit >= self.bound - MISFIT_STEP && self.is_confirmed();
        };
        // Line numbers are consecutive, so the first row's last digit fixes those of the other
        // rows.
        let counted = self.places[class].filter(|_| depth > 0);
        let counted = counted.map(|place| (self.labels[self.order[0]] + place) % DIGITS);
        for digit in counted.map_or(0..DIGITS, |digit| digit..digit + 1) {
            let misfit = misfit + self.misfits[class][digit];
            if used & 1 << digit == 0 && misfit < self.bound && !self.is_over_budget() {
                self.labels[class] = digit;
                if self.extend(depth + 1, used | 1 << digit, misfit) {
                    return true;
                }
            }
        }
        false
    }

    /// Whether most lines pass, and no label depends on the checksum of just one line.
    fn is_confirmed(&mut self) -> bool {
        self.tested += 1;
        // Testing the first two rows alone rejects nearly every wrong labelling quickly.
        if !(0..2).any(|row| self.tester.passes(row, &self.labels)) {
            return false;
        }
        let passing = self.tester.passing(&self.labels);
        let lines_with = |class: usize| {
            passing.iter().filter(|&&row| self.tester.classes[row].contains(&(class as u8))).count()
        };
        passing.len() > (self.tester.classes.len() / 2).max(2)
            && (0..DIGITS).all(|class| self.places[class].is_some() || lines_with(class) != 1)
    }
}
