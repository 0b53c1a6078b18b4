//! JPEG, baseline or progressive, as a file or as a chunk of a TIFF.
//!
//! It uses the `jpeg-decoder` crate and not zune-jpeg, which up to 0.5.15 gives wrong pixels, and
//! no error, for files that hold each colour in a scan of its own. [`check`](mod@check) first looks
//! for damage that the decoder would hide.

mod bits;
mod blocks;
mod check;

use jpeg_decoder::{ColorTransform, Decoder, ImageInfo, PixelFormat};

use self::check::check;
use super::grey::{Grey, Result, empty_buffer, pixel_count, require_memory};
use super::samples::{extend_grey, luma};

/// The decoder's memory for each sample: two bytes for a coefficient, one in its plane and one in
/// the result.
const BYTES_PER_SAMPLE: usize = 4;

pub(super) fn decode(bytes: &[u8]) -> Result<Grey> {
    let (mut decoder, info) = open(bytes)?;
    let (width, height) = (info.width.into(), info.height.into());
    let mut pixels = empty_buffer(pixel_count(width, height)?)?;
    let samples = decoder.decode()?;
    match info.pixel_format {
        PixelFormat::CMYK32 => pixels.extend(samples.as_chunks().0.iter().map(grey_of_cmyk)),
        format => extend_grey(&mut pixels, &samples, format.pixel_bytes()),
    }
    Ok(Grey { width, height, pixels })
}

/// Returns the width and the samples of a TIFF's strip or tile, with YCbCr turned into RGB.
/// `tables` is empty, or the stream in which the file keeps the tables that its chunks share.
pub(super) fn decode_chunk(
    tables: &[u8],
    chunk: &[u8],
    channels: usize,
    is_ycbcr: bool,
) -> Result<(usize, Vec<u8>)> {
    // One stream is made of the two by dropping the end marker of one and the start of the other.
    let stream = match tables.strip_suffix(b"\xff\xd9") {
        Some(tables) => [tables, chunk.get(2..).unwrap_or_default()].concat(),
        None => chunk.to_vec(),
    };
    let (mut decoder, info) = open(&stream)?;
    if info.pixel_format.pixel_bytes() != channels {
        return Err("its JPEG data has other colours than its directory says".into());
    }
    // A chunk that is a whole JFIF file is YCbCr, whatever the directory says.
    let is_jfif = chunk.get(6..10) == Some(b"JFIF");
    match channels {
        3 if is_ycbcr || is_jfif => decoder.set_color_transform(ColorTransform::YCbCr),
        3 => decoder.set_color_transform(ColorTransform::RGB),
        4 => decoder.set_color_transform(ColorTransform::CMYK),
        _ => {}
    }
    let mut samples = decoder.decode()?;
    if channels == 4 {
        // The decoder treats RGB with alpha as CMYK and inverts it, which is undone here.
        samples.iter_mut().for_each(|sample| *sample = !*sample);
    }
    Ok((info.width.into(), samples))
}

/// A decoder for `bytes`, once their size and their data have been checked.
fn open(bytes: &[u8]) -> Result<(Decoder<&[u8]>, ImageInfo)> {
    let mut decoder = Decoder::new(bytes);
    decoder.read_info()?;
    let info = decoder.info().ok_or("it has no header")?;
    let count = pixel_count(info.width.into(), info.height.into())?;
    require_memory(count.saturating_mul(BYTES_PER_SAMPLE * info.pixel_format.pixel_bytes()))?;
    check(bytes)?;
    Ok((decoder, info))
}

fn grey_of_cmyk(&[cyan, magenta, yellow, black]: &[u8; 4]) -> u8 {
    luma([cyan, magenta, yellow].map(|ink| (u16::from(!ink) * u16::from(!black) / 255) as u8))
}
