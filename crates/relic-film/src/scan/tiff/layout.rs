//! How a TIFF's samples are arranged in chunks, which are strips or tiles.

use std::ops::Range;

use super::directory::{Directory, Tag};
use crate::scan::grey::{MAX_PIXELS, Result, pixel_count};

/// The most bytes that a file's chunks may expand to. The largest frame with four samples of 16
/// bits takes half of this. The rest allows for tiles that reach over its edges.
pub(super) const MAX_EXPANDED_BYTES: u64 = 16 * MAX_PIXELS;
/// The most samples in a pixel: colour, alpha, and a few more such as infrared.
const MAX_CHANNELS: u64 = 8;

pub(super) const MISSING: &str = "some of its data is missing";

/// The size of a picture, and the shape of its chunks.
pub(super) struct Layout {
    pub width: usize,
    pub height: usize,
    /// The bits in a sample.
    pub depth: usize,
    /// The samples in a pixel.
    pub channels: usize,
    /// Whether each channel has chunks of its own.
    pub is_planar: bool,
    pub chunk_width: usize,
    pub chunk_height: usize,
    is_tiled: bool,
}

/// One strip or tile.
pub(super) struct Chunk {
    /// Its bytes in the file.
    pub stored: Range<usize>,
    /// Its channel, in a planar file.
    pub plane: usize,
    /// The columns and rows of the picture that it holds.
    pub columns: Range<usize>,
    pub rows: Range<usize>,
}

impl Layout {
    pub fn of(directory: &Directory) -> Result<Self> {
        let width = directory.required(Tag::ImageWidth)?;
        let height = directory.required(Tag::ImageLength)?;
        pixel_count(width, height)?;
        let channels = directory.number(Tag::SamplesPerPixel)?.unwrap_or(1);
        if !(1..=MAX_CHANNELS).contains(&channels) {
            return Err(format!("a pixel has {channels} samples, not 1 to {MAX_CHANNELS}").into());
        }
        let depths = directory.numbers(Tag::BitsPerSample)?;
        let depth = depths.first().copied().unwrap_or(1);
        if !(1..=16).contains(&depth) || depths.iter().take(channels as usize).any(|&d| d != depth)
        {
            return Err("its samples do not all have one size of 1 to 16 bits".into());
        }
        // Format 1 is unsigned, and format 4 is undefined.
        if directory.numbers(Tag::SampleFormat)?.iter().any(|format| ![1, 4].contains(format)) {
            return Err("its samples are not unsigned integers".into());
        }
        let is_tiled = directory.number(Tag::TileWidth)?.is_some();
        let (chunk_width, chunk_height) = if is_tiled {
            (directory.required(Tag::TileWidth)?, directory.required(Tag::TileLength)?)
        } else {
            let rows = directory.number(Tag::RowsPerStrip)?.unwrap_or(u64::MAX);
            (width, rows.min(height.into()) as u32)
        };
        pixel_count(chunk_width, chunk_height)
            .map_err(|_| "its strips or tiles have an absurd size")?;
        Ok(Self {
            width: width as usize,
            height: height as usize,
            depth: depth as usize,
            channels: channels as usize,
            is_planar: channels > 1 && directory.number(Tag::PlanarConfiguration)? == Some(2),
            chunk_width: chunk_width as usize,
            chunk_height: chunk_height as usize,
            is_tiled,
        })
    }

    /// The samples that a chunk holds of each pixel.
    pub fn chunk_channels(&self) -> usize {
        if self.is_planar { 1 } else { self.channels }
    }

    /// The bytes in one row of a chunk.
    pub fn row_bytes(&self) -> usize {
        (self.chunk_width * self.chunk_channels() * self.depth).div_ceil(8)
    }

    /// Every chunk, plane by plane.
    pub fn chunks(&self, directory: &Directory) -> Result<impl Iterator<Item = Chunk>> {
        let across = self.width.div_ceil(self.chunk_width);
        let per_plane = across * self.height.div_ceil(self.chunk_height);
        let count = per_plane * self.channels / self.chunk_channels();
        let places = self.locate(directory, count)?;
        Ok(places.into_iter().enumerate().map(move |(index, stored)| {
            let (plane, place) = (index / per_plane, index % per_plane);
            let (left, top) =
                (place % across * self.chunk_width, place / across * self.chunk_height);
            let columns = left..self.width.min(left + self.chunk_width);
            Chunk { stored, plane, columns, rows: top..self.height.min(top + self.chunk_height) }
        }))
    }

    /// Where the first `count` chunks lie in the file.
    fn locate(&self, directory: &Directory, count: usize) -> Result<Vec<Range<usize>>> {
        // Old writers put the offsets of tiles in the tags for strips.
        let (offsets, sizes) = if self.is_tiled && directory.number(Tag::TileOffsets)?.is_some() {
            (Tag::TileOffsets, Tag::TileByteCounts)
        } else {
            (Tag::StripOffsets, Tag::StripByteCounts)
        };
        let (offsets, sizes) = (directory.numbers(offsets)?, directory.numbers(sizes)?);
        let offsets = offsets.get(..count).ok_or(MISSING)?;
        let mut starts = offsets.to_vec();
        starts.sort_unstable();

        // Some writers overstate the size of a chunk, or leave it out. It ends before the next one.
        let place = |(index, &start): (usize, &u64)| {
            let next = starts.get(starts.partition_point(|&other| other <= start));
            let stated = sizes.get(index).map_or(u64::MAX, |&size| start.saturating_add(size));
            let end = stated.min(*next.unwrap_or(&u64::MAX)).min(directory.file.len() as u64);
            // A chunk that was never written has an offset or a size of zero.
            (0 < start && start < end).then_some(start as usize..end as usize)
        };
        Ok(offsets.iter().enumerate().map(place).collect::<Option<_>>().ok_or(MISSING)?)
    }
}
