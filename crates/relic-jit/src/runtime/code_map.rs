//! The code map, which says which bytes of guest memory compiled code must not write.
//!
//! A byte is *protected* while a trace or region was compiled from it, or a watchpoint covers it.
//! Compiled code looks a store up in the map, and leaves it to the interpreter if it would write a
//! protected byte.
//!
//! The map has one byte for each guest byte, but only as far as the highest protected one, and
//! grows when it must. That matters on Windows, where even untouched memory counts against a limit.

use std::io;
use std::ops::Range;

use relic_ivm::internal::Memory;

/// The counts start this far into their pages, because processors delay a load that has the same
/// offset in its page as a recent store.
const SKEW: usize = 2048;
/// A store tests up to this many counts at once, so as many spare ones follow the last.
const WIDEST_STORE: usize = 8;
/// How many guest bytes the map covers at first. Ghostscript, of 19 MB, needs no more.
const INITIAL_CAPACITY: u64 = 32 << 20;
/// How far a search for protected bytes around an address goes. It assumes that there are some
/// beyond that.
const SEARCH_BYTES: u64 = 1 << 16;

/// For each byte of guest memory, the number of traces, regions and watchpoints that cover it.
pub struct CodeMap {
    counts: Memory,
    end: u64,
    memory_size: u64,
    growth_error: Option<io::Error>,
}

impl CodeMap {
    pub fn new(memory_size: u64) -> io::Result<Self> {
        let counts = allocate(INITIAL_CAPACITY.min(memory_size))?;
        Ok(Self { counts, end: 0, memory_size, growth_error: None })
    }

    pub fn memory_size(&self) -> u64 {
        self.memory_size
    }

    /// Why the map could not grow, if that has happened. The map is then incomplete for good, so no
    /// compiled code may run.
    pub fn growth_error(&self) -> Option<&io::Error> {
        self.growth_error.as_ref()
    }

    /// No byte from this address on is protected.
    pub fn end(&self) -> u64 {
        self.end
    }

    /// Lowers [`end`](Self::end). The caller knows that nothing is protected from `end` on.
    pub fn shorten(&mut self, end: u64) {
        self.end = self.end.min(end);
    }

    /// The counts, as far as a store that overlaps a protected byte can reach. They move when the
    /// map grows.
    pub fn counts(&self) -> &[u8] {
        &self.counts[SKEW..][..self.end as usize + WIDEST_STORE]
    }

    /// Whether any of `bytes` is protected.
    pub fn is_protected(&self, bytes: Range<u64>) -> bool {
        let within = |address: u64| address.min(self.end) as usize;
        self.counts()[within(bytes.start)..within(bytes.end)].iter().any(|&count| count != 0)
    }

    /// Protects `bytes`, or else sets [`growth_error`](Self::growth_error).
    pub fn protect(&mut self, bytes: Range<u64>) {
        if self.growth_error.is_none() && bytes.end > self.capacity() {
            self.growth_error = self.grow(bytes.end).err();
        }
        if self.growth_error.is_none() {
            self.end = self.end.max(bytes.end);
            self.counts_of(bytes).iter_mut().for_each(|count| *count = count.saturating_add(1));
        }
    }

    /// Undoes one [`protect`](Self::protect). A count that has reached 255 stays there, which is
    /// safe: a byte that is protected needlessly only costs a side exit.
    pub fn unprotect(&mut self, bytes: Range<u64>) {
        if self.growth_error.is_none() {
            let counts = self.counts_of(bytes);
            counts.iter_mut().for_each(|count| *count -= u8::from(*count != u8::MAX));
        }
    }

    /// A range of unprotected bytes around `address`, which is inside memory or at its end.
    pub fn gap_around(&self, address: u64) -> Range<u64> {
        let counts =
            |bytes: Range<u64>| self.counts()[bytes.start as usize..bytes.end as usize].iter();
        let middle = address.min(self.end);
        let (lowest, highest) =
            (middle.saturating_sub(SEARCH_BYTES), self.end.min(middle + SEARCH_BYTES));
        let below = counts(lowest..middle).rposition(|&count| count != 0);
        let end = match counts(middle..highest).position(|&count| count != 0) {
            Some(above) => middle + above as u64,
            None if highest == self.end => self.memory_size,
            None => highest,
        };
        lowest + below.map_or(0, |last| last as u64 + 1)..end
    }

    fn counts_of(&mut self, bytes: Range<u64>) -> &mut [u8] {
        &mut self.counts[SKEW..][bytes.start as usize..bytes.end as usize]
    }

    /// How many guest bytes the map has room for.
    fn capacity(&self) -> u64 {
        (self.counts.len() - SKEW - WIDEST_STORE) as u64
    }

    /// Makes room for at least `needed` guest bytes. Doubling keeps the total cost linear.
    fn grow(&mut self, needed: u64) -> io::Result<()> {
        let mut counts = allocate(needed.max(self.memory_size.min(2 * self.capacity())))?;
        for (offset, page) in self.counts.pages() {
            counts[offset as usize..][..page.len()].copy_from_slice(page);
        }
        self.counts = counts;
        Ok(())
    }
}

fn allocate(capacity: u64) -> io::Result<Memory> {
    Memory::new(capacity + (SKEW + WIDEST_STORE) as u64)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_map_grows_only_when_needed_and_keeps_its_counts() {
        let (size, edge) = (8 * INITIAL_CAPACITY, INITIAL_CAPACITY);
        let mut map = CodeMap::new(size).unwrap();
        let ranges = [5..9, edge - 2..edge, edge..edge + 1, size - 8..size];
        for (bytes, capacity) in ranges.iter().zip([edge, edge, 2 * edge, size]) {
            map.protect(bytes.clone());
            assert_eq!(map.capacity(), capacity);
        }
        assert!(!map.is_protected(9..4096) && !map.is_protected(edge + 1..edge + 4096));
        for bytes in ranges {
            assert!(map.is_protected(bytes.clone()), "{bytes:?}");
            map.unprotect(bytes.clone());
            assert!(!map.is_protected(bytes));
        }
    }
}
