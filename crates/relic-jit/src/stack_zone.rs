//! The stretch of memory that a region takes for its stack.
//!
//! A region is entered only while all the stack words it names lie in its zone, and no compiled
//! code may lie there. So those words need no checks at all, and a pointer that is below the zone
//! is, by one comparison with a constant, both inside memory and no alias of any of them.

use std::ops::{Range, RangeInclusive};

/// The largest distance from the stack pointer at which a word is tracked.
const MAX_OFFSET: i64 = 1 << 24;
#[derive(Clone, Debug)]
pub struct StackZone {
    pub bytes: Range<u64>,
    /// The stack pointer at which the region was wanted. It lies in `bytes`, or at their end.
    pub sp: u64,
}

impl StackZone {
    /// Room left between pointers and the zone, so that one check serves a struct's later fields.
    pub const FIELDS: u64 = 256;

    /// A zone reaches below the stack by a sixteenth of memory, within these bounds. The heap may
    /// use the rest, and a pointer into the zone takes a slower check.
    const LEAST_ROOM: u64 = 256;
    const MOST_ROOM: u64 = 1 << 20;

    /// Pointers below this are clear of a zone that begins at `start`, with any field added.
    pub fn limit_for_traces(start: u64) -> u64 {
        start.saturating_sub(7 + Self::FIELDS)
    }

    /// A zone inside `free`, which holds `sp`, for a stack that has been as low as `lowest`.
    pub fn new(free: Range<u64>, sp: u64, lowest: u64) -> Self {
        let lowest = lowest.clamp(free.start, sp);
        // Three times the depth so far, so that deepening recursion seldom needs a new zone.
        let growth = (3 * (free.end - lowest)).min(lowest / 4);
        let room = (lowest / 16).clamp(Self::LEAST_ROOM, Self::MOST_ROOM) + growth;
        Self { bytes: lowest.saturating_sub(room).max(free.start)..free.end, sp }
    }

    /// Whether the stack has room to grow by a few calls, or else might do better in a new zone.
    pub fn is_roomy(&self) -> bool {
        self.sp >= self.bytes.start.saturating_add(Self::LEAST_ROOM)
    }

    /// Whether the bytes between these offsets from the stack pointer are in the zone.
    #[inline]
    pub fn covers(&self, from: i64, to: i64) -> bool {
        let offset_of = |address: u64| address as i64 - self.sp as i64;
        from >= offset_of(self.bytes.start).max(-MAX_OFFSET)
            && to <= offset_of(self.bytes.end).min(MAX_OFFSET)
    }

    /// `offset`, if `size` bytes from there lie within one stack word of the zone.
    pub fn within_word(&self, offset: i64, size: u32) -> Option<i32> {
        let word = offset & !7;
        let fits = (offset & 7) + i64::from(size) <= 8 && self.covers(word, word.saturating_add(8));
        fits.then_some(offset as i32)
    }

    /// `offset`, if it is a whole number of words and in the zone.
    pub fn as_stack_pointer(&self, offset: i64) -> Option<i32> {
        (offset % 8 == 0 && self.covers(offset, offset)).then_some(offset as i32)
    }

    /// The stack pointers with which the bytes at `offsets` are in the zone.
    pub fn entry_range(&self, offsets: Range<i32>) -> RangeInclusive<u64> {
        let lowest = self.bytes.start.wrapping_sub(offsets.start as u64);
        lowest..=self.bytes.end.wrapping_sub(offsets.end as u64)
    }

    /// How far past a checked pointer 8 more bytes are sure to be below the zone too.
    pub fn spare(&self) -> u64 {
        if self.bytes.start >> 16 == 0 { 0 } else { Self::FIELDS }
    }

    /// Pointers below this are clear of the zone.
    pub fn pointer_limit(&self) -> u64 {
        self.bytes.start.saturating_sub(7 + self.spare())
    }
}
