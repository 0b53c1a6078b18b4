//! A TIFF's strips or tiles as they are stored, for all that the crate does not look at.

use std::io::{self, Read};
use std::ops::Range;

use flate2::bufread::ZlibDecoder;
use tiff::decoder::ChunkType;
use tiff::tags::{CompressionMethod, Tag};

use super::{Decoder, MAX_DECODED_BYTES};
use crate::scan::{Result, jpeg};

/// Where each chunk lies in a file of `size` bytes.
pub(super) fn locate(decoder: &mut Decoder, size: usize) -> Result<Vec<Range<usize>>> {
    let (offsets, sizes) = match decoder.get_chunk_type() {
        ChunkType::Strip => (Tag::StripOffsets, Tag::StripByteCounts),
        ChunkType::Tile => (Tag::TileOffsets, Tag::TileByteCounts),
    };
    let (offsets, sizes) = (decoder.get_tag_u64_vec(offsets)?, decoder.get_tag_u64_vec(sizes)?);
    // The crate would take the file's header for the pixels of a chunk that was never written.
    let place = |(&start, &length): (&u64, &u64)| {
        let [start, end] = [start, start.saturating_add(length)].map(|at| at.min(size as u64));
        (0 < start && start < end).then_some(start as usize..end as usize)
    };
    let places = offsets.iter().zip(&sizes).map(place).collect::<Option<Vec<_>>>();
    let mut places = places.ok_or("some of its data is missing")?;
    // Equal chunks may be stored once.
    places.sort_by_key(|place| place.start);
    places.dedup();
    // Old writers overstate the size of a chunk.
    for index in 1..places.len() {
        places[index - 1].end = places[index - 1].end.min(places[index].start);
    }
    Ok(places)
}

/// A copy of the file with each byte's first bit highest, if it was lowest. Scanners and fax
/// software write that order, and the crate ignores the tag.
pub(super) fn in_usual_bit_order(
    decoder: &mut Decoder,
    bytes: &[u8],
    places: &[Range<usize>],
) -> Result<Option<Vec<u8>>> {
    const LOWEST_FIRST: u16 = 2;
    let is_reversed = decoder.find_tag_unsigned(Tag::FillOrder)? == Some(LOWEST_FIRST)
        && compression(decoder)? != CompressionMethod::ModernJPEG;
    Ok(is_reversed.then(|| {
        let mut copy = bytes.to_vec();
        places.iter().cloned().flatten().for_each(|at| copy[at] = bytes[at].reverse_bits());
        copy
    }))
}

/// Looks for damage. The crate stops reading a chunk at its last pixel, short of Deflate's
/// checksum, and is lenient with JPEG.
pub(super) fn check(decoder: &mut Decoder, bytes: &[u8], places: &[Range<usize>]) -> Result<()> {
    let mut chunks = places.iter().map(|place| &bytes[place.clone()]);
    match compression(decoder)? {
        CompressionMethod::Deflate | CompressionMethod::OldDeflate => {
            // Tiles reach over the edges of the picture.
            let mut room = 2 * MAX_DECODED_BYTES as u64;
            for chunk in chunks {
                room -= io::copy(&mut ZlibDecoder::new(chunk).take(room), &mut io::sink())?;
            }
        }
        CompressionMethod::ModernJPEG => {
            let tables = decoder.find_tag_unsigned_vec(Tag::JPEGTables)?.unwrap_or_default();
            chunks.try_for_each(|chunk| jpeg::check(&tables, chunk))?;
        }
        _ => {}
    }
    Ok(())
}

fn compression(decoder: &mut Decoder) -> Result<CompressionMethod> {
    let method = decoder.find_tag_unsigned(Tag::Compression)?;
    Ok(method.map_or(CompressionMethod::None, CompressionMethod::from_u16_exhaustive))
}
