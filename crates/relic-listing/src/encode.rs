//! Lays a program out as pages of text or as pictures.

use std::num::NonZero;

use crate::checksum::Checksum;
use crate::limits::{MAX_LINES, MAX_LISTING_BYTES, MAX_PICTURE_LINES, MAX_PICTURE_SIDE};
use crate::line::line_text;
use crate::print::page_png;

/// How a listing is printed.
#[derive(Clone, Copy, Debug)]
pub struct Layout {
    /// The checksum that each line gets.
    pub checksum: Checksum,
    /// The octets on each line but the last.
    pub line_octets: NonZero<usize>,
    /// The lines on each page but the last.
    pub page_lines: NonZero<usize>,
}

impl Layout {
    /// What `ivm-hex-dump` prints by default.
    pub const TEXT: Self = Self {
        checksum: Checksum::Guide,
        line_octets: NonZero::new(122).unwrap(),
        page_lines: NonZero::new(131).unwrap(),
    };

    /// The layout of a real reel. Printed as pictures, such pages fill a frame up to its border.
    pub const FILM: Self = Self {
        checksum: Checksum::Guide,
        line_octets: NonZero::new(163).unwrap(),
        page_lines: NonZero::new(103).unwrap(),
    };

    /// The text of each page.
    pub fn pages(self, program: &[u8]) -> impl Iterator<Item = String> {
        let mut lines = (0..).zip(program.chunks(self.line_octets.get())).peekable();
        let text = move |(number, octets)| {
            line_text(number, self.checksum.of(number, octets), octets) + "\n"
        };
        std::iter::from_fn(move || {
            lines.peek()?;
            Some(lines.by_ref().take(self.page_lines.get()).map(text).collect())
        })
    }

    /// A PNG file of each page, black on white. All have the same size.
    ///
    /// # Errors
    ///
    /// Fails, with the reason, if the pages would be too large or too many to read back.
    pub fn pictures(self, program: &[u8]) -> Result<impl Iterator<Item = Vec<u8>>, String> {
        let (octets, page_lines) = (self.line_octets.get(), self.page_lines.get());
        let lines = program.len().div_ceil(octets);
        if octets.max(page_lines) > MAX_PICTURE_SIDE {
            return Err(format!(
                "a picture has at most {MAX_PICTURE_SIDE} lines of {MAX_PICTURE_SIDE} octets"
            ));
        } else if lines > MAX_PICTURE_LINES {
            return Err(format!(
                "it is too large: pictures have at most {MAX_PICTURE_LINES} lines in all"
            ));
        }
        let longest_prefix = format!("{:04x} 000 ", lines.saturating_sub(1));
        let columns = longest_prefix.len() + 2 * octets;
        Ok(self.pages(program).map(move |text| page_png(&text, columns, page_lines)))
    }

    /// Checks that the pages of a program of `size` bytes could be read back.
    ///
    /// # Errors
    ///
    /// Fails, with the reason, if the program is empty or too large.
    pub fn check(self, size: usize) -> Result<(), String> {
        let lines = size.div_ceil(self.line_octets.get());
        let text = 2 * size as u64 + (lines * "000000 000 \n".len()) as u64;
        if size == 0 {
            Err("it is empty".to_owned())
        } else if lines > MAX_LINES || text > MAX_LISTING_BYTES {
            let limit = MAX_LISTING_BYTES >> 20;
            Err(format!("it is too large: a listing has at most {MAX_LINES} lines and {limit} MiB"))
        } else {
            Ok(())
        }
    }
}
