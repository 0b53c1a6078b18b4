//! TIFF and BigTIFF: grey, palette or RGB, in strips or tiles.
//!
//! Crates do the decompression, but the container is read by our own code. That is because the
//! `tiff` crate refuses many files that scanners write (12-bit samples, Group 3, a palette with
//! alpha, no `StripByteCounts`), and does not verify Deflate's checksum.
//!
//! [`directory`] picks the scan among the file's images, [`layout`] finds its chunks,
//! [`compression`] expands each, and this module turns their rows into grey.

mod colours;
mod compression;
mod directory;
mod layout;

use self::colours::Colours;
use self::compression::Decompressor;
use self::directory::{Directory, Tag};
use self::layout::Layout;
use super::byte_order::ByteOrder;
use super::grey::{Grey, Result, empty_buffer, require_memory, zeroed_buffer};
use super::samples::{extend_grey, luma};

pub(super) fn decode(bytes: &[u8]) -> Result<Grey> {
    let directory = Directory::of_scan(bytes)?;
    let layout = Layout::of(&directory)?;
    let Colours { channels, is_ycbcr, levels } = Colours::of(&directory, &layout)?;
    let mut decompressor = Decompressor::new(&directory, &layout, is_ycbcr)?;
    let has_predictor = match directory.number(Tag::Predictor)? {
        _ if !decompressor.may_have_predictor() => false,
        None | Some(1) => false,
        Some(2) => true,
        Some(other) => return Err(format!("it has predictor {other}; save it without one").into()),
    };
    let chunks = layout.chunks(&directory)?;

    // Colour that is stored in planes is collected first. All else becomes grey row by row.
    let planes = if layout.is_planar { channels } else { 1 };
    let mut picture = zeroed_buffer(layout.width * layout.height * planes)?;
    let per_pixel = layout.chunk_channels();
    let is_grey_already =
        per_pixel * planes == 1 && !has_predictor && levels.iter().copied().eq(0..=255);
    require_memory(size_of::<u16>() * layout.width * per_pixel)?;
    let mut samples = Vec::new();
    for chunk in chunks.filter(|chunk| chunk.plane < planes) {
        let expanded = decompressor.expand(&chunk)?;
        for (y, row) in chunk.rows.clone().zip(expanded.chunks_exact(layout.row_bytes())) {
            let start = (y * layout.width + chunk.columns.start) * planes;
            let target = &mut picture[start + chunk.plane..start + chunk.columns.len() * planes];
            if is_grey_already {
                target.copy_from_slice(&row[..target.len()]);
                continue;
            }
            samples.resize(chunk.columns.len() * per_pixel, 0);
            unpack_row(row, layout.depth, directory.order, &mut samples);
            if has_predictor {
                undo_predictor(&mut samples, per_pixel, layout.depth);
            }
            let level = |sample: u16| levels[usize::from(sample)];
            let pixels = target.iter_mut().step_by(planes).zip(samples.chunks_exact(per_pixel));
            if channels == planes {
                pixels.for_each(|(to, pixel)| *to = level(pixel[0]));
            } else {
                pixels.for_each(|(to, pixel)| *to = luma([0, 1, 2].map(|at| level(pixel[at]))));
            }
        }
    }
    if planes > 1 {
        let mut greys = empty_buffer(layout.width * layout.height)?;
        extend_grey(&mut greys, &picture, planes);
        picture = greys;
    }
    Ok(Grey { width: layout.width as u32, height: layout.height as u32, pixels: picture })
}

/// Fills `samples` from `row`. Only samples of 16 bits have a byte order: those of any other size
/// form one stream of bits, highest first.
fn unpack_row(row: &[u8], depth: usize, order: ByteOrder, samples: &mut [u16]) {
    match depth {
        8 => samples.iter_mut().zip(row).for_each(|(to, &byte)| *to = byte.into()),
        16 => {
            let pairs = samples.iter_mut().zip(row.as_chunks::<2>().0);
            pairs.for_each(|(to, pair)| *to = order.read(pair) as u16);
        }
        _ => {
            let (mut bytes, mut held, mut held_bits) = (row.iter(), 0u32, 0);
            for sample in samples {
                while held_bits < depth {
                    held = held << 8 | u32::from(*bytes.next().unwrap_or(&0));
                    held_bits += 8;
                }
                held_bits -= depth;
                *sample = (held >> held_bits & ((1 << depth) - 1)) as u16;
            }
        }
    }
}

/// With predictor 2, each sample is stored as its difference from that of the pixel to its left.
fn undo_predictor(samples: &mut [u16], per_pixel: usize, depth: usize) {
    let mask = u16::MAX >> (16 - depth);
    for channel in 0..per_pixel {
        let mut sum = 0u16;
        for pixel in samples.chunks_exact_mut(per_pixel) {
            sum = sum.wrapping_add(pixel[channel]);
            pixel[channel] = sum & mask;
        }
    }
}
