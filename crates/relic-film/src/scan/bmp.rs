//! BMP: palette or RGB, plain or run-length coded.
//!
//! It uses the `image` crate and not the smaller zune-bmp, which at 0.5.2 gives wrong pixels, and
//! no error, for files of 1, 4 and 16 bits from ImageMagick, FFmpeg and Pillow.

use std::io::Cursor;

use image::ImageDecoder;
use image::codecs::bmp::BmpDecoder;

use super::grey::{Grey, Result, empty_buffer, pixel_count, zeroed_buffer};
use super::samples::extend_grey;

pub(super) fn decode(bytes: &[u8]) -> Result<Grey> {
    let damaged = |cause| format!("it is damaged or cut short: {cause}");
    let decoder = BmpDecoder::new(Cursor::new(bytes)).map_err(damaged)?;
    let (width, height) = decoder.dimensions();
    let count = pixel_count(width, height)?;
    let channels = usize::from(decoder.color_type().channel_count());
    let (mut pixels, mut samples) = (empty_buffer(count)?, zeroed_buffer(count * channels)?);
    decoder.read_image(&mut samples).map_err(damaged)?;
    extend_grey(&mut pixels, &samples, channels);
    Ok(Grey { width, height, pixels })
}
