//! A program as pages.

use std::num::NonZero;

use crate::checksum::Checksum;
use crate::limits::{MAX_LINES, MAX_LISTING_BYTES};
use crate::line::line_text;

/// How a listing is printed.
#[derive(Clone, Copy, Debug)]
pub struct Layout {
    pub checksum: Checksum,
    pub line_octets: NonZero<usize>,
    pub page_lines: NonZero<usize>,
}

impl Layout {
    /// What `ivm-hex-dump` fits on a frame of film.
    pub const FILM: Self = Self {
        checksum: Checksum::Guide,
        line_octets: NonZero::new(122).unwrap(),
        page_lines: NonZero::new(131).unwrap(),
    };

    /// The text of each page.
    pub fn pages(self, program: &[u8]) -> impl Iterator<Item = String> {
        let mut lines = (0..).zip(program.chunks(self.line_octets.get())).peekable();
        std::iter::from_fn(move || {
            lines.peek()?;
            let page = lines.by_ref().take(self.page_lines.get());
            Some(page.map(|(at, o)| line_text(at, self.checksum.of(at, o), o) + "\n").collect())
        })
    }

    /// Says why the pages of a program of `size` bytes could not be read back, if so.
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
