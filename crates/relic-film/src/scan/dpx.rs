//! DPX (SMPTE 268), the format of film scanners: grey or RGB of 8, 10, 12 or 16 bits.
//!
//! The decoder is our own because no well-kept crate reads DPX.
//!
//! A file is a header of fixed fields, then rows of samples in 32-bit words. Samples of 10 or 12
//! bits are either *packed* without gaps, or *filled* out to whole words with padding below them
//! (method A) or above them (method B). Several common writers depart from the standard, and the
//! comments name them where they are allowed for.

use super::byte_order::ByteOrder;
use super::grey::{CUT_SHORT, Grey, Result, empty_buffer, pixel_count};
use super::samples::{extend_grey, to_8_bits};

/// The offset and size of a field of the header.
type Field = (usize, usize);

const DATA_OFFSET: Field = (4, 4);
const FILE_SIZE: Field = (16, 4);
const CREATOR: Field = (160, 100);
const ELEMENT_COUNT: Field = (770, 2);
const WIDTH: Field = (772, 4);
const HEIGHT: Field = (776, 4);
const DESCRIPTOR: Field = (800, 1);
const DEPTH: Field = (803, 1);
const PACKING: Field = (804, 2);
const ENCODING: Field = (806, 2);
const ROW_PADDING: Field = (812, 4);
const INPUT_DEVICE: Field = (1556, 32);
/// The size of the part of the header that every file has.
const HEADER_BYTES: usize = 1664;
/// The value of a 32-bit field that is not set.
const UNSET: usize = u32::MAX as usize;

pub(super) fn decode(bytes: &[u8]) -> Result<Grey> {
    let header = Header::new(bytes)?;
    let (width, height) = (header.number(WIDTH) as u32, header.number(HEIGHT) as u32);
    let count = pixel_count(width, height)?;
    let channels = header.channels()?;
    let offset = header.number(DATA_OFFSET);
    if offset < HEADER_BYTES {
        return Err("its header is damaged".into());
    }
    let data = bytes.get(offset..).ok_or(CUT_SHORT)?;
    let coding = Coding::of(&header, channels, data)?;

    let (row_samples, rows) = (width as usize * channels, height as usize);
    let stride = row_stride(&header, &coding, data.len(), row_samples, rows)?;
    let mut pixels = empty_buffer(count)?;
    let mut row = empty_buffer(row_samples)?;
    for y in 0..rows {
        let (data, first) = stride.map_or((data, y * row_samples), |step| (&data[y * step..], 0));
        row.clear();
        row.extend((first..first + row_samples).map(|index| coding.sample(data, index)));
        if header.number(DESCRIPTOR) == ABGR {
            row.chunks_exact_mut(channels).for_each(<[u8]>::reverse);
        }
        extend_grey(&mut pixels, &row, channels);
    }
    Ok(Grey { width, height, pixels })
}

/// The bytes from one row to the next, or `None` if the rows follow each other without padding.
///
/// The standard starts each row on a new word, but some writers do not, and no field says so. Such
/// a file has the size that its header states, yet is too small for padded rows. Two makes of
/// scanner may also pad the end of such a file, so they are recognised by name.
fn row_stride(
    header: &Header,
    coding: &Coding,
    available: usize,
    row_samples: usize,
    rows: usize,
) -> Result<Option<usize>> {
    let padding = Some(header.number(ROW_PADDING)).filter(|&size| size != UNSET).unwrap_or(0);
    let row_bytes = coding.size_of(row_samples);
    let stride = row_bytes.next_multiple_of(4).max(row_bytes.saturating_add(padding));
    let padded = stride.saturating_mul(rows);
    let scanner_omits_padding = coding.depth == 10
        && (header.text(INPUT_DEVICE).starts_with(b"Scanity")
            || header.text(CREATOR).starts_with(b"Lasergraphics"));
    // The padding after the last row may be left out.
    let holds_padded_rows = available >= padded - (stride - row_bytes);
    if holds_padded_rows && (available == padded || !scanner_omits_padding) {
        return Ok(Some(stride));
    }
    let (unpadded, stated) = (coding.size_of(row_samples * rows), header.number(FILE_SIZE));
    // ImageMagick understates the size of its files, so an exact fit counts too.
    let is_complete = (available >= unpadded && stated == header.bytes.len())
        || (available == unpadded && stated < header.bytes.len());
    if is_complete { Ok(None) } else { Err(CUT_SHORT.into()) }
}

struct Header<'a> {
    bytes: &'a [u8],
    order: ByteOrder,
}

/// The descriptor of samples that come as alpha, blue, green and red.
const ABGR: usize = 52;

impl<'a> Header<'a> {
    fn new(bytes: &'a [u8]) -> Result<Self> {
        let order = if bytes.starts_with(b"SDPX") { ByteOrder::Big } else { ByteOrder::Little };
        if bytes.len() < HEADER_BYTES { Err(CUT_SHORT.into()) } else { Ok(Self { bytes, order }) }
    }

    fn text(&self, (offset, size): Field) -> &[u8] {
        &self.bytes[offset..offset + size]
    }

    fn number(&self, field: Field) -> usize {
        self.order.read(self.text(field)) as usize
    }

    /// The samples in one pixel.
    fn channels(&self) -> Result<usize> {
        if self.number(ELEMENT_COUNT) > 1 {
            return Err("it holds several image elements; save it as one, grey or RGB".into());
        }
        match self.number(DESCRIPTOR) {
            // One unnamed component; red, green or blue alone; or luma.
            0..=3 | 6 => Ok(1),
            50 => Ok(3),
            51 | ABGR => Ok(4),
            other => Err(format!("it has descriptor {other}; save it as grey or RGB").into()),
        }
    }
}

/// How samples lie in the data.
struct Coding {
    order: ByteOrder,
    depth: usize,
    packing: Packing,
}

enum Packing {
    /// Each sample takes `size` whole bytes, and lies above `shift` bits of padding.
    Bytes { size: usize, shift: usize },
    /// Each word holds three samples of 10 bits, which are shifted left by these amounts.
    Triples { shifts: [usize; 3] },
    /// Samples fill each word from its lowest bit, and may continue in the next word.
    Packed,
}

impl Coding {
    fn of(header: &Header, channels: usize, data: &[u8]) -> Result<Self> {
        if header.number(ENCODING) == 1 {
            return Err("it is run-length coded; save it without compression".into());
        }
        let depth = header.number(DEPTH);
        let packing = match (depth, header.number(PACKING)) {
            (8 | 16, _) => Packing::Bytes { size: depth / 8, shift: 0 },
            (10 | 12, 0) => Packing::Packed,
            (12, 1) if !is_padded_above(header.order, data) => Packing::Bytes { size: 2, shift: 4 },
            (12, 1 | 2) => Packing::Bytes { size: 2, shift: 0 },
            (10, method @ (1 | 2)) => {
                // Method A has its two bits of padding below the samples.
                let mut shifts = [20, 10, 0].map(|shift| shift + 2 * (2 - method));
                // Colour starts at the high end of a word, and grey at the low end.
                if channels == 1 {
                    shifts.reverse();
                }
                Packing::Triples { shifts }
            }
            (10 | 12, other) => return Err(format!("it has the unknown packing {other}").into()),
            _ => return Err(format!("its samples have {depth} bits, not 8, 10, 12 or 16").into()),
        };
        Ok(Self { order: header.order, depth, packing })
    }

    /// The bytes that `samples` take.
    fn size_of(&self, samples: usize) -> usize {
        match self.packing {
            Packing::Bytes { size, .. } => samples * size,
            Packing::Triples { .. } => 4 * samples.div_ceil(3),
            Packing::Packed => 4 * (samples * self.depth).div_ceil(32),
        }
    }

    /// The sample with this index, as 8 bits.
    #[inline]
    fn sample(&self, data: &[u8], index: usize) -> u8 {
        let word = |index: usize| self.order.read(&data[4 * index..][..4]);
        let bits = match self.packing {
            Packing::Bytes { size, shift } => {
                self.order.read(&data[size * index..][..size]) >> shift
            }
            Packing::Triples { shifts } => word(index / 3) >> shifts[index % 3],
            Packing::Packed => {
                let (first, shift) = (index * self.depth / 32, index * self.depth % 32);
                let next = if shift + self.depth > 32 { word(first + 1) } else { 0 };
                (next << 32 | word(first)) >> shift
            }
        };
        to_8_bits(bits as u32 & ((1 << self.depth) - 1), self.depth as u32)
    }
}

/// Whether 12-bit samples are filled by method B, whatever the header says. ImageMagick 6 writes
/// grey that way and calls it method A, under which the low four bits would all be zero.
fn is_padded_above(order: ByteOrder, data: &[u8]) -> bool {
    let mut words = data.chunks_exact(2).map(|word| order.read(word));
    words.clone().all(|word| word >> 12 == 0) && words.any(|word| word & 0xf != 0)
}
