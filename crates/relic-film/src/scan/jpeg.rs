//! JPEG, baseline or progressive.

use zune_jpeg::JpegDecoder;
use zune_jpeg::zune_core::colorspace::ColorSpace;
use zune_jpeg::zune_core::options::DecoderOptions;

use super::{Grey, Result, extend_grey, pixel_count, room_for};

const START_OF_SCAN: u8 = 0xda;
const END_OF_IMAGE: [u8; 2] = [0xff, 0xd9];

pub(super) fn decode(bytes: &[u8]) -> Result<Grey> {
    let side = u16::MAX.into();
    let options =
        DecoderOptions::default().set_strict_mode(true).set_max_width(side).set_max_height(side);
    let mut headers = JpegDecoder::new_with_options(bytes, options);
    headers.decode_headers()?;
    let info = headers.info().ok_or("it has no header")?;
    let (width, height) = (info.width.into(), info.height.into());
    let mut pixels = room_for(pixel_count(width, height)?);
    // Even when strict, the decoder makes up the last rows of a file that was cut short.
    if !is_whole(bytes) {
        return Err("it ends too soon".into());
    }

    let colours = if info.components == 1 { ColorSpace::Luma } else { ColorSpace::RGB };
    let options = options.jpeg_set_out_colorspace(colours);
    let samples = JpegDecoder::new_with_options(bytes, options).decode()?;
    extend_grey(&mut pixels, &samples, colours.num_components());
    Ok(Grey { width, height, pixels })
}

/// Whether the end marker follows the headers, which may hold a thumbnail with one of its own.
fn is_whole(bytes: &[u8]) -> bool {
    let mut rest = &bytes[2..];
    loop {
        let skip = match *rest {
            [0xff, START_OF_SCAN, ..] => return rest.windows(2).any(|pair| pair == END_OF_IMAGE),
            [0xff, 0xc0..=0xfe, high, low, ..] => 2 + usize::from(u16::from_be_bytes([high, low])),
            [_, ..] => 1,
            [] => return false,
        };
        rest = rest.get(skip..).unwrap_or_default();
    }
}
