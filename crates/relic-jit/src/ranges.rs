//! Sets of guest addresses, held as ranges.

use std::ops::Range;

/// Sorted ranges, none of which is empty or touches another.
#[derive(Clone, Debug, Default)]
pub struct Ranges(Vec<Range<u64>>);

impl FromIterator<Range<u64>> for Ranges {
    fn from_iter<I: IntoIterator<Item = Range<u64>>>(ranges: I) -> Self {
        let mut ranges: Vec<_> = ranges.into_iter().filter(|range| !range.is_empty()).collect();
        ranges.sort_unstable_by_key(|range| range.start);
        ranges.dedup_by(|next, kept| {
            let touches = next.start <= kept.end;
            if touches {
                kept.end = kept.end.max(next.end);
            }
            touches
        });
        Self(ranges)
    }
}

impl Ranges {
    pub fn iter(&self) -> impl Iterator<Item = Range<u64>> {
        self.0.iter().cloned()
    }

    /// The end of the last range, or 0 if there is none.
    pub fn end(&self) -> u64 {
        self.0.last().map_or(0, |range| range.end)
    }

    #[inline]
    pub fn overlaps(&self, bytes: &Range<u64>) -> bool {
        let first = self.0.partition_point(|range| range.end <= bytes.start);
        self.0.get(first).is_some_and(|range| range.start < bytes.end)
    }

    pub fn meets(&self, other: &Self) -> bool {
        let (few, many) = if self.0.len() < other.0.len() { (self, other) } else { (other, self) };
        few.0.iter().any(|range| many.overlaps(range))
    }

    pub fn insert(&mut self, bytes: Range<u64>) {
        if bytes.is_empty() {
            return;
        }
        let first = self.0.partition_point(|range| range.end < bytes.start);
        let touched = first..self.0.partition_point(|range| range.start <= bytes.end);
        let join = |all: Range<u64>, it: &Range<u64>| all.start.min(it.start)..all.end.max(it.end);
        let joined = self.0[touched.clone()].iter().fold(bytes, join);
        self.0.splice(touched, [joined]);
    }
}
