//! A set of words as a few intervals.

/// The most intervals in a set. Four hold the values of either sign, each with one point removed.
const CAPACITY: usize = 4;

/// Inclusive, unsigned intervals, in order and not touching. When there are too many, the two
/// closest are joined, which adds words to the set but never loses one.
#[derive(Clone, Copy, Debug, Default)]
pub struct Intervals {
    /// Has room for one more than the capacity during an insertion.
    bounds: [(u64, u64); CAPACITY + 1],
    len: usize,
}

impl PartialEq for Intervals {
    fn eq(&self, other: &Self) -> bool {
        self.as_slice() == other.as_slice()
    }
}

impl Intervals {
    pub fn of(low: u64, high: u64) -> Self {
        let mut bounds = [(0, 0); CAPACITY + 1];
        bounds[0] = (low, high);
        Self { bounds, len: usize::from(low <= high) }
    }

    pub fn all() -> Self {
        Self::of(0, u64::MAX)
    }

    pub fn as_slice(&self) -> &[(u64, u64)] {
        &self.bounds[..self.len]
    }

    pub fn iter(&self) -> impl Iterator<Item = (u64, u64)> {
        self.as_slice().iter().copied()
    }

    /// Adds the words from `low` to `high`. There are none if `low` is the greater.
    pub fn insert(&mut self, mut low: u64, mut high: u64) {
        if low > high {
            return;
        }
        let start = self.iter().take_while(|old| old.1.saturating_add(1) < low).count();
        let mut end = start;
        while end < self.len && self.bounds[end].0 <= high.saturating_add(1) {
            (low, high) = (low.min(self.bounds[end].0), high.max(self.bounds[end].1));
            end += 1;
        }
        if end < self.len {
            self.bounds.copy_within(end..self.len, start + 1);
        }
        self.bounds[start] = (low, high);
        self.len = self.len + 1 - (end - start);
        if self.len > CAPACITY {
            let gap = |&index: &usize| self.bounds[index + 1].0 - self.bounds[index].1;
            let closest = (0..CAPACITY).min_by_key(gap).unwrap_or(0);
            self.insert(self.bounds[closest].1, self.bounds[closest + 1].0);
        }
    }

    /// Adds `low` and the `span` words after it, wrapping round. A span of `None` is too large for
    /// a word, and adds everything.
    pub fn insert_span(&mut self, low: u64, span: Option<u64>) {
        match span.map(|span| low.overflowing_add(span)) {
            None => *self = Self::all(),
            Some((high, false)) => self.insert(low, high),
            Some((high, true)) => {
                self.insert(0, high);
                self.insert(low, u64::MAX);
            }
        }
    }

    pub fn intersection(&self, other: &Self) -> Self {
        let pairs = self.iter().flat_map(|x| other.iter().map(move |y| (x, y)));
        pairs.map(|(x, y)| (x.0.max(y.0), x.1.min(y.1))).collect()
    }
}

impl FromIterator<(u64, u64)> for Intervals {
    fn from_iter<I: IntoIterator<Item = (u64, u64)>>(intervals: I) -> Self {
        let mut set = Self::default();
        intervals.into_iter().for_each(|(low, high)| set.insert(low, high));
        set
    }
}
