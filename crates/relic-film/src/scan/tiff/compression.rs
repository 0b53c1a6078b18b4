//! Decompresses a TIFF's chunks. Crates do the work, except for PackBits, which takes a few lines.

use std::borrow::Cow;
use std::io::{self, Read};

use flate2::bufread::ZlibDecoder;
use hayro_ccitt::{DecodeSettings, EncodingMode};
use weezl::decode::Configuration;
use weezl::{BitOrder, LzwStatus};

use super::directory::{Directory, Tag};
use super::layout::{Chunk, Layout, MAX_EXPANDED_BYTES, MISSING};
use crate::scan::grey::{Result, empty_buffer, zeroed_buffer};
use crate::scan::jpeg;

#[derive(Clone, Copy)]
enum Method<'a> {
    Uncompressed,
    Lzw,
    Deflate,
    PackBits,
    Fax { mode: EncodingMode, is_byte_aligned: bool },
    Jpeg { tables: &'a [u8], is_ycbcr: bool },
}

/// Expands the chunks of one file.
pub(super) struct Decompressor<'a> {
    file: &'a [u8],
    layout: &'a Layout,
    method: Method<'a>,
    /// Scanners and fax software may store the first bit of each byte lowest.
    is_lowest_bit_first: bool,
    /// The bytes that may still be read and written. Chunks can share their data, so the size of
    /// the file does not bound the work.
    budget: u64,
}

impl<'a> Decompressor<'a> {
    pub fn new(directory: &Directory<'a>, layout: &'a Layout, is_ycbcr: bool) -> Result<Self> {
        let fax = |mode, is_byte_aligned| Method::Fax { mode, is_byte_aligned };
        // The numbers are the values of the Compression tag.
        let method = match directory.number(Tag::Compression)?.unwrap_or(1) {
            1 => Method::Uncompressed,
            2 => fax(EncodingMode::Group3_1D, true),
            3 => match directory.number(Tag::T4Options)?.unwrap_or(0) & 1 {
                0 => fax(EncodingMode::Group3_1D, false),
                _ => fax(EncodingMode::Group3_2D, false),
            },
            4 => fax(EncodingMode::Group4, false),
            5 => Method::Lzw,
            6 => {
                return Err("it has the old kind of JPEG; save it again with LZW or Deflate".into());
            }
            7 => Method::Jpeg { tables: directory.bytes(Tag::JpegTables)?, is_ycbcr },
            8 | 32946 => Method::Deflate,
            32773 => Method::PackBits,
            other => {
                return Err(
                    format!("it has compression {other}; save it with LZW or Deflate").into()
                );
            }
        };
        let is_jpeg = matches!(method, Method::Jpeg { .. });
        if is_jpeg && layout.depth != 8 {
            return Err("its JPEG samples do not have 8 bits".into());
        } else if matches!(method, Method::Fax { .. }) && layout.depth * layout.channels != 1 {
            return Err("it is compressed as a fax, but is not black and white".into());
        } else if is_ycbcr && (!is_jpeg || layout.is_planar) {
            return Err("its colours are YCbCr outside a JPEG; save it as grey or RGB".into());
        }
        let is_lowest_bit_first = !is_jpeg && directory.number(Tag::FillOrder)? == Some(2);
        let budget = MAX_EXPANDED_BYTES + directory.file.len() as u64;
        Ok(Self { file: directory.file, layout, method, is_lowest_bit_first, budget })
    }

    /// Whether the Predictor tag has a meaning with this compression.
    pub fn may_have_predictor(&self) -> bool {
        !matches!(self.method, Method::Jpeg { .. } | Method::Fax { .. })
    }

    /// The rows of `chunk`, each of [`Layout::row_bytes`]. More bytes may follow them.
    pub fn expand(&mut self, chunk: &Chunk) -> Result<Cow<'a, [u8]>> {
        let mut stored = Cow::from(&self.file[chunk.stored.clone()]);
        let size = self.layout.row_bytes() * chunk.rows.len();
        self.spend(stored.len().saturating_add(size) as u64)?;
        if self.is_lowest_bit_first {
            let mut reversed = empty_buffer(stored.len())?;
            reversed.extend(stored.iter().map(|byte| byte.reverse_bits()));
            stored = reversed.into();
        }
        let expanded = match self.method {
            Method::Uncompressed => stored,
            Method::Lzw => expand_lzw(&stored, size)?.into(),
            Method::Deflate => self.inflate(&stored, size)?.into(),
            Method::PackBits => unpack_bits(&stored, size)?.into(),
            Method::Fax { mode, is_byte_aligned } => {
                self.expand_fax(&stored, chunk, mode, is_byte_aligned)?.into()
            }
            Method::Jpeg { tables, is_ycbcr } => {
                self.expand_jpeg(tables, &stored, chunk, is_ycbcr)?.into()
            }
        };
        if expanded.len() < size { Err(MISSING.into()) } else { Ok(expanded) }
    }

    /// Takes `bytes` from the budget.
    fn spend(&mut self, bytes: u64) -> Result<()> {
        let exceeded = || format!("it expands to over {} GiB", MAX_EXPANDED_BYTES >> 30);
        self.budget = self.budget.checked_sub(bytes).ok_or_else(exceeded)?;
        Ok(())
    }

    fn inflate(&mut self, stored: &[u8], size: usize) -> Result<Vec<u8>> {
        let (mut stream, mut expanded) = (ZlibDecoder::new(stored), zeroed_buffer(size)?);
        let damaged = |cause| format!("its data is damaged or cut short: {cause}");
        stream.read_exact(&mut expanded).map_err(damaged)?;
        // The checksum comes at the very end, which in a tile may be below the picture.
        let rest = io::copy(&mut stream.take(self.budget + 1), &mut io::sink()).map_err(damaged)?;
        self.spend(rest).map(|()| expanded)
    }

    fn expand_fax(
        &self,
        stored: &[u8],
        chunk: &Chunk,
        encoding: EncodingMode,
        rows_are_byte_aligned: bool,
    ) -> Result<Vec<u8>> {
        let (columns, row_bytes) = (self.layout.chunk_width as u32, self.layout.row_bytes());
        let settings = DecodeSettings {
            columns,
            rows: chunk.rows.len() as u32,
            end_of_block: true,
            end_of_line: false,
            rows_are_byte_aligned,
            encoding,
            strict: true,
            cancel: None,
        };
        let mut rows = FaxRows { columns, bits: empty_buffer(row_bytes * chunk.rows.len())? };
        hayro_ccitt::decode(stored, &mut rows, &settings)
            .map_err(|cause| format!("its data is damaged or cut short: {cause}"))?;
        Ok(rows.bits)
    }

    fn expand_jpeg(
        &mut self,
        tables: &[u8],
        stored: &[u8],
        chunk: &Chunk,
        is_ycbcr: bool,
    ) -> Result<Vec<u8>> {
        let channels = self.layout.chunk_channels();
        let (width, samples) = jpeg::decode_chunk(tables, stored, channels, is_ycbcr)?;
        let row_bytes = self.layout.row_bytes();
        let unused = samples.len().saturating_sub(row_bytes * chunk.rows.len());
        self.spend((tables.len() + unused) as u64)?;
        if width == self.layout.chunk_width {
            return Ok(samples);
        } else if width < chunk.columns.len() {
            return Err(MISSING.into());
        }
        // A tile at the right edge may be stored only as wide as the picture needs.
        let mut rows = empty_buffer(row_bytes * chunk.rows.len())?;
        for row in samples.chunks_exact(width * channels).take(chunk.rows.len()) {
            rows.extend(row.iter().chain(std::iter::repeat(&0)).take(row_bytes));
        }
        Ok(rows)
    }
}

/// Collects the rows of a fax as bits, with 1 for the runs that the coding calls black.
struct FaxRows {
    columns: u32,
    bits: Vec<u8>,
}

impl hayro_ccitt::Decoder for FaxRows {
    fn push_row(&mut self, changes: &[u32]) {
        let start = self.bits.len();
        self.bits.resize(start + self.columns.div_ceil(8) as usize, 0);
        for run in changes.chunks(2) {
            for x in run[0]..run.get(1).copied().unwrap_or(self.columns) {
                self.bits[start + x as usize / 8] |= 0x80 >> (x % 8);
            }
        }
    }
}

fn expand_lzw(mut stored: &[u8], size: usize) -> Result<Vec<u8>> {
    // Before TIFF 5.0, codes went lowest bit first. The opening clear code shows which way they go.
    let configuration = match stored {
        [0, second, ..] if second & 1 == 1 => Configuration::new(BitOrder::Lsb, 8),
        _ => Configuration::with_tiff_size_switch(BitOrder::Msb, 8),
    };
    let mut decoder = configuration.with_yield_on_full_buffer(true).build();
    let (mut expanded, mut filled) = (zeroed_buffer(size)?, 0);
    while filled < size {
        let progress = decoder.decode_bytes(stored, &mut expanded[filled..]);
        stored = &stored[progress.consumed_in..];
        filled += progress.consumed_out;
        let status = progress.status.map_err(|cause| format!("its data is damaged: {cause}"))?;
        if !matches!(status, LzwStatus::Ok) {
            break;
        }
    }
    expanded.truncate(filled);
    Ok(expanded)
}

/// Expands PackBits: a code under 128 is followed by literal bytes, and one over 128 by a byte to
/// repeat.
fn unpack_bits(mut stored: &[u8], size: usize) -> Result<Vec<u8>> {
    let mut expanded = empty_buffer(size)?;
    while expanded.len() < size {
        let room = size - expanded.len();
        match usize::from(*stored.split_off_first().ok_or(MISSING)?) {
            128 => {}
            code @ ..128 => expanded.extend(stored.split_off(..room.min(code + 1)).ok_or(MISSING)?),
            code => {
                let byte = *stored.split_off_first().ok_or(MISSING)?;
                expanded.resize(expanded.len() + room.min(257 - code), byte);
            }
        }
    }
    Ok(expanded)
}
