//! What is known of a word: some of its bits, and the intervals that it lies in.

use super::intervals::Intervals;
use crate::number::low_bits;

/// A set that holds every value that a word can have, and perhaps more.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ValueSet {
    /// The bits that are 0 in every value.
    pub zeros: u64,
    /// The bits that are 1 in every value.
    pub ones: u64,
    /// Both ends of each interval agree with the known bits.
    pub intervals: Intervals,
}

/// The bits that are not the same in all words from `low` to `high`.
pub fn varying_bits(low: u64, high: u64) -> u64 {
    low_bits(64 - (low ^ high).leading_zeros())
}

/// The smallest word from `low` on that has these known bits.
fn next_with_bits(low: u64, zeros: u64, ones: u64) -> Option<u64> {
    let wrong = low & zeros | !low & ones;
    if wrong == 0 {
        return Some(low);
    }
    // Set the lowest bit that can be set at or above the highest wrong one, and minimise the rest.
    let settable = !low & !zeros & !low_bits(wrong.ilog2());
    let below = low_bits(settable.trailing_zeros());
    (settable != 0).then(|| low & !below | (below + 1) | ones & below)
}

impl ValueSet {
    /// The words that fit both the bits and the intervals. Each is used to tighten the other.
    pub fn new(zeros: u64, ones: u64, intervals: Intervals) -> Self {
        let mut values = Self { zeros: u64::MAX, ones: u64::MAX, intervals: Intervals::default() };
        for (low, high) in intervals.iter().filter(|_| zeros & ones == 0) {
            let ends = next_with_bits(low, zeros, ones)
                .zip(next_with_bits(!high, ones, zeros).map(|end| !end));
            if let Some((low, high)) = ends.filter(|(low, high)| low <= high) {
                let fixed = !varying_bits(low, high);
                values.zeros &= zeros | fixed & !low;
                values.ones &= ones | fixed & low;
                values.intervals.insert(low, high);
            }
        }
        values
    }

    pub fn any() -> Self {
        Self { zeros: 0, ones: 0, intervals: Intervals::all() }
    }

    pub fn constant(value: u64) -> Self {
        Self { zeros: !value, ones: value, intervals: Intervals::of(value, value) }
    }

    pub fn between(low: u64, high: u64) -> Self {
        Self::new(0, 0, Intervals::of(low, high))
    }

    pub fn with_bits(zeros: u64, ones: u64) -> Self {
        Self::new(zeros, ones, Intervals::all())
    }

    pub fn except(value: u64) -> Self {
        let mut intervals = Intervals::default();
        intervals.insert_span(value.wrapping_add(1), Some(u64::MAX - 1));
        Self::new(0, 0, intervals)
    }

    pub fn is_empty(&self) -> bool {
        self.intervals.as_slice().is_empty()
    }

    pub fn known_bits(&self) -> u64 {
        self.zeros | self.ones
    }

    pub fn as_constant(&self) -> Option<u64> {
        (self.zeros == !self.ones).then_some(self.ones)
    }

    pub fn min(&self) -> u64 {
        self.intervals.as_slice().first().map_or(u64::MAX, |first| first.0)
    }

    pub fn max(&self) -> u64 {
        self.intervals.as_slice().last().map_or(0, |last| last.1)
    }

    pub fn contains(&self, value: u64) -> bool {
        (value & self.zeros | !value & self.ones) == 0
            && self.intervals.iter().any(|(low, high)| (low..=high).contains(&value))
    }

    /// The members in order.
    pub fn members(&self) -> impl Iterator<Item = u64> {
        self.intervals.iter().flat_map(move |(low, high)| {
            let next = move |&member: &u64| {
                next_with_bits(member.checked_add(1)?, self.zeros, self.ones)
                    .filter(|&next| next <= high)
            };
            std::iter::successors(Some(low), next)
        })
    }

    /// A member of the set: `value` with the known bits forced if that is one, and otherwise one
    /// that is derived from it.
    pub fn member_like(&self, value: u64) -> u64 {
        let value = value & !self.zeros | self.ones;
        let intervals = self.intervals.as_slice();
        if self.contains(value) || intervals.is_empty() {
            return value;
        }
        let (low, high) = intervals[value as usize / 2 % intervals.len()];
        let inside = low + value.checked_rem((high - low).wrapping_add(1)).unwrap_or(value);
        next_with_bits(inside, self.zeros, self.ones).unwrap_or(low)
    }

    pub fn intersection(&self, other: &Self) -> Self {
        let intervals = self.intervals.intersection(&other.intervals);
        Self::new(self.zeros | other.zeros, self.ones | other.ones, intervals)
    }

    pub fn union(&self, other: &Self) -> Self {
        let mut intervals = self.intervals;
        other.intervals.iter().for_each(|(low, high)| intervals.insert(low, high));
        Self { zeros: self.zeros & other.zeros, ones: self.ones & other.ones, intervals }
    }
}
