//! The range of guest memory that compiled code may use as its stack.
//!
//! The iVM's stack is ordinary memory: a push may fall outside memory or overwrite code, and any
//! pointer may point at a stack word. Checking for all that at each push would be far too slow.
//!
//! So the dispatcher picks a *stack zone*: a range around the stack pointer that holds no protected
//! byte. A trace or region checks once, on entry, that all the stack words it uses lie in the zone,
//! and then accesses them with no checks. A pointer below the zone is both inside memory and clear
//! of all those words, so most loads and stores need just one comparison.
//!
//! ```text
//! 0          pointer_limit    bytes.start          sp            bytes.end
//! | code and heap  | field margin | room to grow    | stack in use    |
//! ```
//!
//! All traces share one zone, which the runtime holds and may replace. Each region has the zone
//! that it was planned with built into its code.

use std::ops::{Range, RangeInclusive};

/// The largest distance from the stack pointer at which a word is tracked.
const MAX_OFFSET: i64 = 1 << 24;

/// A stack zone, and the stack pointer that offsets into it are measured from.
#[derive(Clone, Debug)]
pub struct StackZone {
    pub bytes: Range<u64>,
    /// The stack pointer at the head of the trace or the root of the region. It lies in `bytes`, or
    /// at their end.
    pub sp: u64,
}

impl StackZone {
    /// A checked pointer stays this far below the zone, so that one check of a struct's address
    /// also covers its fields up to this offset.
    pub const MAX_FIELD_OFFSET: u64 = 256;

    /// A zone starts below the stack by this fraction of the memory there, kept between the next
    /// two limits. It takes no more because the heap may grow into the rest, and a pointer into
    /// the zone needs a slower check.
    const ROOM_DIVISOR: u64 = 16;
    const MIN_ROOM: u64 = 256;
    const MAX_ROOM: u64 = 1 << 20;

    /// A zone also has room for this many times the stack's depth so far, so that deepening
    /// recursion seldom needs a new zone.
    const GROWTH_FACTOR: u64 = 3;
    /// That extra room takes at most this fraction of the memory below the stack.
    const MAX_GROWTH_DIVISOR: u64 = 4;

    /// With less memory than this below its zone, a region has no field margin, which would put
    /// too much of the data behind the slower check.
    const MIN_START_FOR_MARGIN: u64 = 1 << 16;

    /// The pointer limit for traces whose zone begins at `start`. Eight bytes at any field of a
    /// pointer below it are clear of the zone.
    pub fn trace_pointer_limit(start: u64) -> u64 {
        start.saturating_sub(7 + Self::MAX_FIELD_OFFSET)
    }

    /// A zone inside `free`, which holds `sp`, for a stack that has been as low as `lowest`.
    pub fn new(free: Range<u64>, sp: u64, lowest: u64) -> Self {
        let lowest = lowest.clamp(free.start, sp);
        let growth =
            (Self::GROWTH_FACTOR * (free.end - lowest)).min(lowest / Self::MAX_GROWTH_DIVISOR);
        let room = (lowest / Self::ROOM_DIVISOR).clamp(Self::MIN_ROOM, Self::MAX_ROOM) + growth;
        Self { bytes: lowest.saturating_sub(room).max(free.start)..free.end, sp }
    }

    /// Whether the stack can grow by a few calls. If not, it is worth looking for a new zone.
    pub fn has_room_to_grow(&self) -> bool {
        self.sp >= self.bytes.start.saturating_add(Self::MIN_ROOM)
    }

    /// Whether the bytes between these offsets from the stack pointer are in the zone.
    #[inline]
    pub fn covers(&self, from: i64, to: i64) -> bool {
        let offset_of = |address: u64| address as i64 - self.sp as i64;
        from >= offset_of(self.bytes.start).max(-MAX_OFFSET)
            && to <= offset_of(self.bytes.end).min(MAX_OFFSET)
    }

    /// Returns `offset` if the `size` bytes there lie within one stack word of the zone.
    pub fn within_word(&self, offset: i64, size: u32) -> Option<i32> {
        let word = offset & !7;
        let fits = (offset & 7) + i64::from(size) <= 8 && self.covers(word, word.saturating_add(8));
        fits.then_some(offset as i32)
    }

    /// Returns `offset` if it is a whole number of words and lies in the zone.
    pub fn as_stack_pointer(&self, offset: i64) -> Option<i32> {
        (offset % 8 == 0 && self.covers(offset, offset)).then_some(offset as i32)
    }

    /// The stack pointers with which the bytes at `offsets` are in the zone.
    pub fn entry_range(&self, offsets: Range<i32>) -> RangeInclusive<u64> {
        let lowest = self.bytes.start.wrapping_sub(offsets.start as u64);
        lowest..=self.bytes.end.wrapping_sub(offsets.end as u64)
    }

    /// The largest field offset that a region's check of a pointer also covers.
    pub fn field_margin(&self) -> u64 {
        if self.bytes.start < Self::MIN_START_FOR_MARGIN { 0 } else { Self::MAX_FIELD_OFFSET }
    }

    /// The pointer limit for a region. Eight bytes at a pointer below it, or at any field within
    /// the margin, are clear of the zone.
    pub fn pointer_limit(&self) -> u64 {
        self.bytes.start.saturating_sub(7 + self.field_margin())
    }
}
