//! Draws pages as pictures, black on white.

use std::sync::LazyLock;

use crate::font::{self, CELL_HEIGHT, CELL_WIDTH};

/// With these margins, a page of 335 columns and 103 lines is 4028 x 2092, the inside of a frame.
const SIDE_MARGIN: usize = 4;
const TOP_MARGIN: usize = 16;

type Bitmap = [[u8; CELL_WIDTH]; CELL_HEIGHT];

/// Each digit as it is printed.
static BITMAPS: LazyLock<[Bitmap; 16]> = LazyLock::new(|| {
    use std::array::from_fn;
    let grey = |digit, x: usize, y: usize| {
        255.0 * (1.0 - font::ink(digit, x as f32 + 0.5, y as f32 + 0.5))
    };
    from_fn(|digit| from_fn(|y| from_fn(|x| grey(digit, x, y).round() as u8)))
});

/// A PNG file of the digits in `text`, on a page with room for `columns` and `lines`.
pub(crate) fn page_png(text: &str, columns: usize, lines: usize) -> Vec<u8> {
    let width = columns * CELL_WIDTH + 2 * SIDE_MARGIN;
    let mut pixels = vec![u8::MAX; width * (lines * CELL_HEIGHT + 2 * TOP_MARGIN)];
    for (line, text) in text.lines().enumerate() {
        for (column, digit) in
            text.chars().enumerate().filter_map(|(at, c)| Some((at, c.to_digit(16)?)))
        {
            let corner =
                (TOP_MARGIN + line * CELL_HEIGHT) * width + SIDE_MARGIN + column * CELL_WIDTH;
            for (y, greys) in BITMAPS[digit as usize].iter().enumerate() {
                pixels[corner + y * width..][..CELL_WIDTH].copy_from_slice(greys);
            }
        }
    }
    grey_png(width, &pixels)
}

/// A PNG file of whole rows of 8-bit grey, of which there is at least one.
pub(crate) fn grey_png(width: usize, pixels: &[u8]) -> Vec<u8> {
    let mut file = Vec::new();
    let mut encoder = png::Encoder::new(&mut file, width as u32, (pixels.len() / width) as u32);
    // Glyphs repeat exactly, which the compressor finds best in unfiltered rows.
    encoder.set_filter(png::Filter::NoFilter);
    let written = encoder.write_header().and_then(|mut writer| {
        writer.write_image_data(pixels)?;
        writer.finish()
    });
    written.expect("whole rows can always be encoded into memory");
    file
}
