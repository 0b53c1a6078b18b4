//! The largest listing that is read or printed.

/// The most text in all the pages and typings of one listing.
pub const MAX_LISTING_BYTES: u64 = 256 << 20;
/// The most lines in all the typings of one listing, not counting headings.
pub(crate) const MAX_LINES: usize = 1 << 21;
