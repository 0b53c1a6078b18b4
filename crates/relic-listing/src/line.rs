//! One line of a listing: how it is written, and the result of reading it from a picture.

/// Stands for a digit that could not be read. A line that has one is an error, never a heading.
pub(crate) const UNKNOWN_DIGIT: char = '?';

/// A line as read from a picture.
pub struct PictureLine {
    /// The number that the line shows, or that its place on the page gives it.
    pub number: u32,
    /// The likeliest digit of each cell, or `?` for a cell that shows none.
    pub text: String,
    /// Present unless the line is sure.
    pub(crate) doubt: Option<Doubt>,
}

impl PictureLine {
    /// Whether the line passes its checksum, and is clear enough for that to confirm it.
    pub fn is_sure(&self) -> bool {
        self.doubt.is_none()
    }
}

/// Why a line from a picture is not accepted.
pub(crate) struct Doubt {
    /// The characters of the text that are unclear, counted from 0.
    pub columns: Vec<usize>,
    /// Whether the text passes its checksum. If so, another reading might pass as well.
    pub passes: bool,
    /// A PNG file that shows the line.
    pub crop: Vec<u8>,
}

/// Formats a line as `SSS CCC octets`: its number, its checksum and its octets, all in hex.
pub(crate) fn line_text(number: u32, checksum: u32, octets: &[u8]) -> String {
    format!("{number:03x} {checksum:03x} {}", hex(octets))
}

/// Two lower-case digits for each octet.
pub(crate) fn hex(octets: &[u8]) -> String {
    let digits = octets.iter().flat_map(|octet| [octet >> 4, octet & 15]);
    digits.map(|digit| char::from(b"0123456789abcdef"[usize::from(digit)])).collect()
}
