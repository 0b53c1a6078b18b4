//! Which bytes of guest memory compiled code must not write.

use std::io;
use std::ops::Range;

use relic_ivm::internal::Memory;

/// The map starts this far into its pages, because hosts delay a load that has the same offset in
/// its page as a recent store.
const SKEW: usize = 2048;
/// A store tests up to this many entries at once, so as many spare ones follow the last.
const WIDEST_STORE: usize = 8;
/// How far a search for code around an address goes. Past it, code is assumed.
const SEARCH_BYTES: u64 = 1 << 16;

/// For each byte of guest memory, the number of traces, regions and watchpoints that lie on it.
pub struct CodeMap {
    counts: Memory,
    end: u64,
}

impl CodeMap {
    pub fn new(memory_size: u64) -> io::Result<Self> {
        Ok(Self { counts: Memory::new(memory_size + (SKEW + WIDEST_STORE) as u64)?, end: 0 })
    }

    pub fn memory_size(&self) -> u64 {
        (self.counts.len() - SKEW - WIDEST_STORE) as u64
    }

    /// No byte from here on is marked.
    pub fn end(&self) -> u64 {
        self.end
    }

    /// Lowers [`end`](Self::end), where the caller knows that nothing is marked from `end` on.
    pub fn shorten(&mut self, end: u64) {
        self.end = self.end.min(end);
    }

    /// The counts, as far as any store that meets a marked byte can reach.
    pub fn counts(&self) -> &[u8] {
        &self.counts[SKEW..][..self.end as usize + WIDEST_STORE]
    }

    pub fn is_marked(&self, bytes: Range<u64>) -> bool {
        let within = |address: u64| address.min(self.end) as usize;
        self.counts()[within(bytes.start)..within(bytes.end)].iter().any(|&count| count != 0)
    }

    pub fn mark(&mut self, bytes: Range<u64>) {
        self.end = self.end.max(bytes.end);
        self.counts_of(bytes).iter_mut().for_each(|count| *count = count.saturating_add(1));
    }

    /// A count that has reached its most stays there: a needless mark only costs a side exit.
    pub fn unmark(&mut self, bytes: Range<u64>) {
        self.counts_of(bytes).iter_mut().for_each(|count| *count -= u8::from(*count != u8::MAX));
    }

    fn counts_of(&mut self, bytes: Range<u64>) -> &mut [u8] {
        &mut self.counts[SKEW..][bytes.start as usize..bytes.end as usize]
    }

    /// Unmarked bytes around `address`, which is inside memory or at its end.
    pub fn gap_around(&self, address: u64) -> Range<u64> {
        let counts =
            |bytes: Range<u64>| self.counts()[bytes.start as usize..bytes.end as usize].iter();
        let middle = address.min(self.end);
        let (lowest, highest) =
            (middle.saturating_sub(SEARCH_BYTES), self.end.min(middle + SEARCH_BYTES));
        let below = counts(lowest..middle).rposition(|&count| count != 0);
        let end = match counts(middle..highest).position(|&count| count != 0) {
            Some(above) => middle + above as u64,
            None if highest == self.end => self.memory_size(),
            None => highest,
        };
        lowest + below.map_or(0, |last| last as u64 + 1)..end
    }
}
