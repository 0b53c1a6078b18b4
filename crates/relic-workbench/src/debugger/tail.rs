//! A buffer that keeps only the end of a stream of output, and is cheap to clone for a snapshot.

use std::collections::VecDeque;
use std::sync::Arc;

/// The items in one shared chunk. A clone copies only the last, unfinished chunk.
const CHUNK_ITEMS: usize = 4096;

/// The last `KEPT` items that were pushed. Clones share the full chunks.
#[derive(Clone)]
pub struct Tail<T, const KEPT: usize> {
    full: VecDeque<Arc<[T]>>,
    open: Vec<T>,
    total: u64,
}

impl<T, const KEPT: usize> Default for Tail<T, KEPT> {
    fn default() -> Self {
        Self { full: VecDeque::new(), open: Vec::new(), total: 0 }
    }
}

impl<T: Copy, const KEPT: usize> Tail<T, KEPT> {
    pub fn push(&mut self, item: T) {
        self.open.push(item);
        self.total += 1;
        if self.open.len() == CHUNK_ITEMS {
            self.full.push_back(self.open.drain(..).collect());
            if (self.full.len() - 1) * CHUNK_ITEMS >= KEPT {
                self.full.pop_front();
            }
        }
    }

    /// How many items were ever pushed.
    pub fn total(&self) -> u64 {
        self.total
    }

    /// How many of them are no longer kept.
    pub fn dropped(&self) -> u64 {
        self.total.saturating_sub(KEPT as u64)
    }

    pub fn last(&self) -> Option<T> {
        self.open.last().or_else(|| self.full.back()?.last()).copied()
    }

    pub fn iter(&self) -> impl Iterator<Item = T> {
        let excess = (self.full.len() * CHUNK_ITEMS + self.open.len()).saturating_sub(KEPT);
        self.full.iter().flat_map(|chunk| chunk.iter()).chain(&self.open).skip(excess).copied()
    }

    /// Roughly how many bytes it holds. A shared chunk is divided equally among its owners.
    pub fn size(&self) -> usize {
        let shares = self.full.iter().map(|chunk| CHUNK_ITEMS / Arc::strong_count(chunk));
        (shares.sum::<usize>() + self.open.len()) * size_of::<T>()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_end_is_kept() {
        let mut tail = Tail::<u32, 5000>::default();
        for count in 1..=100_000 {
            tail.push(count);
            if count % 1024 == 0 {
                assert!(tail.iter().eq(count.saturating_sub(5000) + 1..=count));
                assert_eq!(tail.last(), Some(count));
                assert!(tail.size() <= 4 * (5000 + 2 * CHUNK_ITEMS));
            }
        }
        assert_eq!((tail.total(), tail.dropped()), (100_000, 95_000));
    }
}
