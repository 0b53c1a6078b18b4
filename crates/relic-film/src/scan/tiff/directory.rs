//! The directories of a TIFF or BigTIFF file, and which of them is the scan.

use std::collections::BTreeSet;

use crate::scan::byte_order::ByteOrder;
use crate::scan::grey::{CUT_SHORT, Result, require_memory};

/// The most directories in a file: far more than a scan with a pyramid of previews has.
const MAX_DIRECTORIES: usize = 1000;

/// The tags that Relic reads, with their names and numbers in TIFF 6.0 and its technical notes.
#[derive(Clone, Copy, Debug)]
pub(super) enum Tag {
    NewSubfileType = 254,
    SubfileType = 255,
    ImageWidth = 256,
    ImageLength = 257,
    BitsPerSample = 258,
    Compression = 259,
    PhotometricInterpretation = 262,
    FillOrder = 266,
    StripOffsets = 273,
    SamplesPerPixel = 277,
    RowsPerStrip = 278,
    StripByteCounts = 279,
    PlanarConfiguration = 284,
    T4Options = 292,
    Predictor = 317,
    ColorMap = 320,
    TileWidth = 322,
    TileLength = 323,
    TileOffsets = 324,
    TileByteCounts = 325,
    SubIfds = 330,
    SampleFormat = 339,
    JpegTables = 347,
}

/// The tags of one image.
#[derive(Clone, Copy)]
pub(super) struct Directory<'a> {
    /// The whole file.
    pub file: &'a [u8],
    pub order: ByteOrder,
    /// The bytes in an offset: 4, or 8 in a BigTIFF.
    offset_size: usize,
    entries: &'a [u8],
}

impl<'a> Directory<'a> {
    /// Finds the file's one page among its previews and masks. It may be in the main chain of
    /// directories or in a SubIFD.
    pub fn of_scan(file: &'a [u8]) -> Result<Self> {
        let order = if file.starts_with(b"II") { ByteOrder::Little } else { ByteOrder::Big };
        // The version is 42 for TIFF, and 43 for BigTIFF.
        let offset_size = match order.read(slice(file, 2, 2)?) {
            42 => 4,
            43 => 8,
            _ => return Err("its header is damaged".into()),
        };
        let start = Self { file, order, offset_size, entries: &[] };
        let mut unread = vec![order.read(slice(file, offset_size as u64, offset_size as u64)?)];
        let (mut seen, mut pages) = (BTreeSet::new(), Vec::new());
        while let Some(offset) = unread.pop() {
            if offset == 0 || !seen.insert(offset) {
                continue;
            }
            let (directory, next) = start.read_at(offset)?;
            unread.push(next);
            unread.extend(directory.numbers(Tag::SubIfds)?);
            if seen.len().max(unread.len()) > MAX_DIRECTORIES {
                return Err(format!("it holds over {MAX_DIRECTORIES} images").into());
            }
            if directory.is_page()? {
                pages.push(directory);
            }
        }
        match (&pages[..], seen.len()) {
            ([page], _) => Ok(*page),
            ([], 0) => Err("it holds no image".into()),
            ([], _) => Err("it holds only a preview, as its NewSubfileType says".into()),
            _ => {
                let count = pages.len();
                Err(format!("it holds several pages ({count}); save each as a file of its own")
                    .into())
            }
        }
    }

    /// The directory at `offset`, and the offset of the next.
    fn read_at(self, offset: u64) -> Result<(Self, u64)> {
        let count_size = if self.offset_size == 4 { 2 } else { 8 };
        let count = self.order.read(slice(self.file, offset, count_size)?);
        let size = count.saturating_mul(self.entry_size() as u64);
        let entries = slice(self.file, offset + count_size, size)?;
        let next = slice(self.file, offset + count_size + size, self.offset_size as u64)?;
        Ok((Self { entries, ..self }, self.order.read(next)))
    }

    /// An entry is a tag, a type, a count, and the values or their offset.
    fn entry_size(&self) -> usize {
        4 + 2 * self.offset_size
    }

    fn is_page(&self) -> Result<bool> {
        const REDUCED_OR_MASK: u64 = 0b101;
        const OLD_REDUCED: u64 = 2;
        Ok(self.number(Tag::NewSubfileType)?.unwrap_or(0) & REDUCED_OR_MASK == 0
            && self.number(Tag::SubfileType)? != Some(OLD_REDUCED))
    }

    /// The size of each value of `tag`, and the bytes of them all. A missing tag has no bytes.
    fn values(&self, tag: Tag) -> Result<(usize, &'a [u8])> {
        let mut entries = self.entries.chunks_exact(self.entry_size());
        let Some(entry) = entries.find(|entry| self.order.read(&entry[..2]) == tag as u64) else {
            return Ok((1, &[]));
        };
        // These are the codes of the integer types, by size.
        let value_size = match self.order.read(&entry[2..4]) {
            1 | 6 | 7 => 1,
            3 | 8 => 2,
            4 | 9 | 13 => 4,
            16..=18 => 8,
            _ => return Err(format!("its {tag:?} is not an integer").into()),
        };
        let (count, field) = entry[4..].split_at(self.offset_size);
        let size = self.order.read(count).saturating_mul(value_size as u64);
        // Values that fit the entry are stored in it. Otherwise it holds their offset.
        let elsewhere = || slice(self.file, self.order.read(field), size);
        Ok((value_size, slice(field, 0, size).or_else(|_| elsewhere())?))
    }

    /// The values of `tag` as they are stored.
    pub fn bytes(&self, tag: Tag) -> Result<&'a [u8]> {
        Ok(self.values(tag)?.1)
    }

    /// The values of `tag`, or none if it is missing.
    pub fn numbers(&self, tag: Tag) -> Result<Vec<u64>> {
        let (size, bytes) = self.values(tag)?;
        require_memory((bytes.len() / size).saturating_mul(size_of::<u64>()))?;
        Ok(bytes.chunks_exact(size).map(|value| self.order.read(value)).collect())
    }

    /// The first value of `tag`.
    pub fn number(&self, tag: Tag) -> Result<Option<u64>> {
        let (size, bytes) = self.values(tag)?;
        Ok(bytes.get(..size).map(|value| self.order.read(value)))
    }

    /// The first value of a tag that the file must have, and that fits 32 bits.
    pub fn required(&self, tag: Tag) -> Result<u32> {
        let number = self.number(tag)?.and_then(|number| number.try_into().ok());
        number.ok_or_else(|| format!("its {tag:?} is missing or damaged").into())
    }
}

fn slice(bytes: &[u8], offset: u64, size: u64) -> Result<&[u8]> {
    let find = || bytes.get(offset.try_into().ok()?..)?.get(..size.try_into().ok()?);
    find().ok_or_else(|| CUT_SHORT.into())
}
