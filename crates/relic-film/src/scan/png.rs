//! PNG of every colour type and depth.

use std::io::Cursor;

use png::{Decoder, Transformations};

use super::grey::{Grey, Result, empty_buffer, pixel_count, require_memory};
use super::samples::extend_grey;

pub(super) fn decode(bytes: &[u8]) -> Result<Grey> {
    let mut decoder = Decoder::new(Cursor::new(bytes));
    decoder.set_transformations(Transformations::EXPAND | Transformations::STRIP_16);
    decoder.set_ignore_text_chunk(true);
    decoder.set_ignore_iccp_chunk(true);
    let (width, height) = decoder.read_header_info()?.size();
    let count = pixel_count(width, height)?;
    let mut reader = decoder.read_info()?;
    let channels = reader.output_color_type().0.samples();

    let mut pixels = empty_buffer(count)?;
    if reader.info().interlaced {
        require_memory(count.saturating_mul(channels))?;
        let mut samples = vec![0; count * channels];
        reader.next_frame(&mut samples)?;
        extend_grey(&mut pixels, &samples, channels);
    } else {
        while let Some(row) = reader.next_row()? {
            extend_grey(&mut pixels, row.data(), channels);
        }
    }
    // The last checksums come after the last row.
    reader.finish()?;
    Ok(Grey { width, height, pixels })
}
