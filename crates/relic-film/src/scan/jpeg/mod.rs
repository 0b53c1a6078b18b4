//! JPEG, baseline or progressive.
//!
//! The decoder is not zune-jpeg, which the TIFF crate brings: up to 0.5.15 that gives wrong pixels,
//! and no error, for files that hold each colour in a scan of its own.

mod bits;
mod blocks;
mod check;

use jpeg_decoder::{Decoder, PixelFormat};

pub(super) use self::check::check;
use super::{Grey, extend_grey, luma, pixel_count, require_memory, room_for};

/// The outcome of a check: what is wrong with the file.
type Result<T> = std::result::Result<T, &'static str>;

pub(super) fn decode(bytes: &[u8]) -> super::Result<Grey> {
    let mut decoder = Decoder::new(bytes);
    decoder.read_info()?;
    let info = decoder.info().ok_or("it has no header")?;
    let (width, height) = (info.width.into(), info.height.into());
    let count = pixel_count(width, height)?;
    let mut pixels = room_for(count)?;
    // For each sample: a coefficient of two bytes, its plane, and the result.
    require_memory(count.saturating_mul(4 * info.pixel_format.pixel_bytes()))?;
    check(&[], bytes)?;

    let samples = decoder.decode()?;
    match info.pixel_format {
        PixelFormat::CMYK32 => pixels.extend(samples.as_chunks().0.iter().map(grey_of_inks)),
        format => extend_grey(&mut pixels, &samples, format.pixel_bytes()),
    }
    Ok(Grey { width, height, pixels })
}

fn grey_of_inks(&[cyan, magenta, yellow, black]: &[u8; 4]) -> u8 {
    luma([cyan, magenta, yellow].map(|ink| (u16::from(!ink) * u16::from(!black) / 255) as u8))
}
