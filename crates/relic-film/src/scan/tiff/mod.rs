//! TIFF: grey, palette or RGB, with or without alpha, in strips or tiles.

mod chunks;

use std::io::Cursor;

use tiff::ColorType;
use tiff::decoder::{DecodingResult, Limits};
use tiff::tags::{PhotometricInterpretation, PlanarConfiguration, Tag, Type};

use super::{Grey, Result, extend_grey, luma, pixel_count, require_memory, room_for};

type Decoder<'a> = tiff::decoder::Decoder<Cursor<&'a [u8]>>;

/// The most bytes in one decoded image: four samples of 16 bits for each pixel.
const MAX_DECODED_BYTES: usize = 8 * super::MAX_PIXELS as usize;

pub(super) fn decode(bytes: &[u8]) -> Result<Grey> {
    let mut stored = open(bytes)?;
    let (width, height) = stored.dimensions()?;
    pixel_count(width, height)?;
    let places = chunks::locate(&mut stored, bytes.len())?;
    let reordered = chunks::in_usual_bit_order(&mut stored, bytes, &places)?;
    let bytes = reordered.as_deref().unwrap_or(bytes);
    chunks::check(&mut stored, bytes, &places)?;

    let mut decoder = open(bytes)?;
    let colours = decoder.find_tag_unsigned(Tag::PhotometricInterpretation)?;
    if colours == Some(PhotometricInterpretation::RGBPalette.to_u16()) {
        decode_palette(&mut decoder, bytes)
    } else {
        decode_direct(&mut decoder)
    }
}

fn open(bytes: &[u8]) -> Result<Decoder<'_>> {
    let mut limits = Limits::default();
    limits.decoding_buffer_size = MAX_DECODED_BYTES;
    limits.intermediate_buffer_size = MAX_DECODED_BYTES;
    Ok(Decoder::new(Cursor::new(bytes))?.with_limits(limits))
}

fn decode_direct(decoder: &mut Decoder) -> Result<Grey> {
    let (width, height) = decoder.dimensions()?;
    let count = pixel_count(width, height)?;
    let (channels, depth) = match decoder.colortype()? {
        ColorType::Gray(depth @ (1 | 2 | 4 | 8 | 16)) => (1, depth),
        ColorType::Multiband { bit_depth: depth @ (8 | 16), num_samples: 2 } => (2, depth),
        ColorType::RGB(depth @ (8 | 16)) => (3, depth),
        ColorType::RGBA(depth @ (8 | 16)) => (4, depth),
        other => return Err(format!("its colours are {other:?}; save it as grey or RGB").into()),
    };

    // The samples as stored, and then as bytes.
    require_memory(count.saturating_mul(channels * (usize::from(depth) + 8)) / 8)?;
    let layout = decoder.find_tag_unsigned(Tag::PlanarConfiguration)?;
    let samples = if channels > 1 && layout == Some(PlanarConfiguration::Planar.to_u16()) {
        interleave_planes(decoder, channels)?
    } else {
        high_bytes(decoder.read_image()?)?
    };
    let pixels = match (channels, depth) {
        (1, 8 | 16) => samples,
        (1, _) => unpack(&samples, width as usize, depth.into()),
        _ => {
            let mut pixels = room_for(count)?;
            extend_grey(&mut pixels, &samples, channels);
            pixels
        }
    };

    // A smaller second image is a thumbnail.
    let is_page = |(across, down): (u32, u32)| u64::from(across) * u64::from(down) >= count as u64;
    if decoder.next_image().is_ok() && is_page(decoder.dimensions()?) {
        return Err("it holds several pages; save each as a file of its own".into());
    }
    Ok(Grey { width, height, pixels })
}

/// The crate refuses a palette, so it gets a copy of the file that calls the indices grey.
fn decode_palette(decoder: &mut Decoder, bytes: &[u8]) -> Result<Grey> {
    let shorts = |shorts: [u16; 2]| match bytes[0] {
        b'I' => shorts.map(u16::to_le_bytes).concat(),
        _ => shorts.map(u16::to_be_bytes).concat(),
    };
    let entry = |colours: PhotometricInterpretation| {
        let tag_and_type = shorts([Tag::PhotometricInterpretation.to_u16(), Type::SHORT.to_u16()]);
        let count = shorts(if bytes[0] == b'I' { [1, 0] } else { [0, 1] });
        [tag_and_type, count, shorts([colours.to_u16(), 0])].concat()
    };
    let (old, new) = (
        entry(PhotometricInterpretation::RGBPalette),
        entry(PhotometricInterpretation::BlackIsZero),
    );
    let directory = decoder.ifd_pointer().map_or(0, |pointer| pointer.0 as usize);
    let mut copy = bytes.to_vec();
    let mut entries = copy.get_mut(directory + 2..).unwrap_or_default().chunks_exact_mut(old.len());
    entries.find(|entry| **entry == old).ok_or("save it as grey or RGB")?.copy_from_slice(&new);

    let palette = decoder.get_tag_u16_vec(Tag::ColorMap)?;
    let size = palette.len() / 3;
    let depth: u32 = decoder.find_tag_unsigned(Tag::BitsPerSample)?.unwrap_or(1);
    if depth > 8 || size != 1 << depth {
        return Err("its palette is damaged or has over 256 colours".into());
    }
    // Indices of under 8 bits come spread over 0 to 255.
    let colour = |index: usize| [0, 1, 2].map(|part| (palette[part * size + index] >> 8) as u8);
    let greys: Vec<u8> = (0..256).map(|spread| luma(colour(spread * (size - 1) / 255))).collect();
    let mut image = decode_direct(&mut open(&copy)?)?;
    image.pixels.iter_mut().for_each(|pixel| *pixel = greys[usize::from(*pixel)]);
    Ok(image)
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
