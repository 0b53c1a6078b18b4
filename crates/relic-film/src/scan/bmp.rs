//! BMP: palette or RGB, plain or run-length coded.
//!
//! The decoder is not the smaller zune-bmp: at 0.5.2 that gives wrong pixels, and no error, for
//! files of 1, 4 and 16 bits from ImageMagick, FFmpeg and Pillow.

use std::io::Cursor;

use image::ImageDecoder;
use image::codecs::bmp::BmpDecoder;

use super::grey::{Grey, Result, pixel_count, room_for, zeros};
use super::samples::extend_grey;

pub(super) fn decode(bytes: &[u8]) -> Result<Grey> {
    let damaged = |cause| format!("it is damaged or cut short: {cause}");
    let decoder = BmpDecoder::new(Cursor::new(bytes)).map_err(damaged)?;
    let (width, height) = decoder.dimensions();
    let count = pixel_count(width, height)?;
    let channels = usize::from(decoder.color_type().channel_count());
    let (mut pixels, mut samples) = (room_for(count)?, zeros(count * channels)?);
    decoder.read_image(&mut samples).map_err(damaged)?;
    extend_grey(&mut pixels, &samples, channels);
    Ok(Grey { width, height, pixels })
}
