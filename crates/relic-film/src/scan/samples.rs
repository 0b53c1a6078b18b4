//! The rules that turn samples into 8-bit grey. All formats share them, so that one picture gives
//! the same pixels in each.

/// A sample of `depth` bits as 8 bits: a deeper one keeps its high bits, and a shallower one is
/// spread over 0 to 255.
pub(super) fn to_8_bits(sample: u32, depth: u32) -> u8 {
    (if depth >= 8 { sample >> (depth - 8) } else { sample * 255 / ((1 << depth) - 1) }) as u8
}

/// Appends the grey of `samples`: grey or RGB, with or without alpha, as `channels` says.
pub(super) fn extend_grey(pixels: &mut Vec<u8>, samples: &[u8], channels: usize) {
    let each = samples.chunks_exact(channels);
    match channels {
        1 => pixels.extend_from_slice(samples),
        2 => pixels.extend(each.map(|pixel| pixel[0])),
        _ => pixels.extend(each.map(|pixel| luma([pixel[0], pixel[1], pixel[2]]))),
    }
}

/// The grey of a colour, by the Rec. 709 weights as the public emulators compute them. The weights
/// add up to 1, so grey stays as it is.
pub(super) fn luma(colour: [u8; 3]) -> u8 {
    let [red, green, blue] = colour.map(u32::from);
    ((6968 * red + 23434 * green + 2366 * blue) >> 15) as u8
}
