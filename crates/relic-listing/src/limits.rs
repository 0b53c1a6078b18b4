//! The largest listing that is read or printed.

/// The most text in all the pages and typings of one listing.
pub const MAX_LISTING_BYTES: u64 = 256 << 20;
/// The most lines in all the typings of one listing, not counting headings.
pub(crate) const MAX_LINES: usize = 1 << 21;
/// The size of the largest picture file: that of the largest frame, stored as four channels of 16
/// bits.
pub(crate) const MAX_PICTURE_BYTES: u64 = 2 << 30;
/// The most octets on a line, and lines on a page, that are printed as a picture. The reader does
/// not search for type much smaller, relative to the page, than this gives.
pub(crate) const MAX_PICTURE_SIDE: usize = 256;
/// The most lines that are printed as pictures: the reader takes numbers of up to five digits.
pub(crate) const MAX_PICTURE_LINES: usize = 1 << 20;
