//! What a TIFF's samples mean.

use super::directory::{Directory, Tag};
use super::layout::Layout;
use crate::scan::grey::Result;
use crate::scan::samples::{luma, to_8_bits};

// The values of the PhotometricInterpretation tag.
const WHITE_IS_ZERO: u32 = 0;
const BLACK_IS_ZERO: u32 = 1;
const RGB: u32 = 2;
const PALETTE: u32 = 3;
const YCBCR: u32 = 6;

/// How the samples of one file become grey.
pub(super) struct Colours {
    /// The samples of a pixel that are used: 1, or 3 for colour. Any others, such as alpha, come
    /// after them.
    pub channels: usize,
    pub is_ycbcr: bool,
    /// For each value of a sample, its 8-bit level.
    pub levels: Vec<u8>,
}

impl Colours {
    pub fn of(directory: &Directory, layout: &Layout) -> Result<Self> {
        let depth = layout.depth as u32;
        let rising = || (0..1 << depth).map(move |sample| to_8_bits(sample, depth));
        let kind = directory.required(Tag::PhotometricInterpretation)?;
        let (channels, levels) = match (kind, layout.channels) {
            (WHITE_IS_ZERO, _) => (1, rising().rev().collect()),
            (BLACK_IS_ZERO, _) | (YCBCR, 1) => (1, rising().collect()),
            (PALETTE, _) => (1, palette_greys(&directory.numbers(Tag::ColorMap)?, depth)?),
            (RGB | YCBCR, 3..) => (3, rising().collect()),
            _ => {
                let cause =
                    format!("its PhotometricInterpretation is {kind}; save it as grey or RGB");
                return Err(cause.into());
            }
        };
        Ok(Self { channels, is_ycbcr: kind == YCBCR && channels == 3, levels })
    }
}

/// The grey of each colour in `map`, which holds all reds, then all greens, then all blues.
fn palette_greys(map: &[u64], depth: u32) -> Result<Vec<u8>> {
    let size = map.len() / 3;
    if size < 1 << depth {
        return Err("its palette is missing or damaged".into());
    }
    // The values should have 16 bits, but some writers give 8. libtiff tells them apart this way.
    let shift = if map.iter().all(|&value| value <= 0xff) { 0 } else { 8 };
    let colour = |index: usize| [0, 1, 2].map(|part| (map[part * size + index] >> shift) as u8);
    Ok((0..1 << depth).map(|index| luma(colour(index))).collect())
}
