//! TIFF: grey or RGB, with or without alpha, in strips or tiles.

use std::io::Cursor;

use tiff::ColorType;
use tiff::decoder::{DecodingResult, Limits};
use tiff::tags::{PlanarConfiguration, Tag};

use super::{Grey, Result, extend_grey, pixel_count};

type Decoder<'a> = tiff::decoder::Decoder<Cursor<&'a [u8]>>;

/// The most bytes in one decoded image: four samples of 16 bits for each pixel.
const MAX_DECODED_BYTES: usize = 8 * super::MAX_PIXELS as usize;

pub(super) fn decode(bytes: &[u8]) -> Result<Grey> {
    let mut limits = Limits::default();
    limits.decoding_buffer_size = MAX_DECODED_BYTES;
    limits.intermediate_buffer_size = MAX_DECODED_BYTES;
    let mut decoder = Decoder::new(Cursor::new(bytes))?.with_limits(limits);
    let (width, height) = decoder.dimensions()?;
    let count = pixel_count(width, height)?;
    let (channels, depth) = match decoder.colortype()? {
        ColorType::Gray(depth @ (1 | 2 | 4 | 8 | 16)) => (1, depth),
        ColorType::Multiband { bit_depth: depth @ (8 | 16), num_samples: 2 } => (2, depth),
        ColorType::RGB(depth @ (8 | 16)) => (3, depth),
        ColorType::RGBA(depth @ (8 | 16)) => (4, depth),
        other => return Err(format!("its colours are {other:?}; save it as grey or RGB").into()),
    };

    let layout = decoder.find_tag_unsigned(Tag::PlanarConfiguration)?;
    let samples = if channels > 1 && layout == Some(PlanarConfiguration::Planar.to_u16()) {
        interleave_planes(&mut decoder, channels)?
    } else {
        high_bytes(decoder.read_image()?)?
    };
    let pixels = match (channels, depth) {
        (1, 8 | 16) => samples,
        (1, _) => unpack(&samples, width as usize, depth.into()),
        _ => {
            let mut pixels = Vec::with_capacity(count);
            extend_grey(&mut pixels, &samples, channels);
            pixels
        }
    };

    // A smaller second image is a thumbnail.
    if decoder.next_image().is_ok() && decoder.dimensions()? == (width, height) {
        return Err("it holds several pages; save each as a file of its own".into());
    }
    Ok(Grey { width, height, pixels })
}

fn high_bytes(samples: DecodingResult) -> Result<Vec<u8>> {
    match samples {
        DecodingResult::U8(samples) => Ok(samples),
        DecodingResult::U16(samples) => Ok(samples.iter().map(|x| (x >> 8) as u8).collect()),
        _ => Err("its samples are not unsigned integers".into()),
    }
}

/// Spreads samples of under 8 bits, whose rows start on whole bytes, over 0 to 255.
fn unpack(packed: &[u8], width: usize, depth: usize) -> Vec<u8> {
    let white = (1u8 << depth) - 1;
    let sample = move |row: &[u8], bit: usize| row[bit / 8] >> (8 - depth - bit % 8) & white;
    let rows = packed.chunks_exact((width * depth).div_ceil(8));
    rows.flat_map(|row| (0..width).map(move |x| sample(row, x * depth) * (255 / white))).collect()
}

/// Reads an image that stores each channel apart, of which `read_image` gives only the first.
fn interleave_planes(decoder: &mut Decoder, channels: usize) -> Result<Vec<u8>> {
    let (width, height) = decoder.dimensions()?;
    let (chunk_width, chunk_height) = decoder.chunk_dimensions();
    let across = width.div_ceil(chunk_width.max(1));
    let per_plane = across * height.div_ceil(chunk_height.max(1));
    let mut samples = vec![0; pixel_count(width, height)? * channels];
    for chunk in 0..per_plane * channels as u32 {
        let (channel, place) = ((chunk / per_plane) as usize, chunk % per_plane);
        let (left, top) = (place % across * chunk_width, place / across * chunk_height);
        let plane = high_bytes(decoder.read_chunk(chunk)?)?;
        let rows = plane.chunks(chunk_width.min(width - left).max(1) as usize);
        for (y, row) in (top..height).zip(rows) {
            let start = (y * width + left) as usize * channels + channel;
            samples[start..].iter_mut().step_by(channels).zip(row).for_each(|(to, x)| *to = *x);
        }
    }
    Ok(samples)
}
