//! Image files to 8-bit grey.
//!
//! Every format goes through the same two rules, so that one picture gives the same pixels in all:
//! a 16-bit sample keeps its high byte, and colour is weighed as in [`luma`]. Alpha, gamma, colour
//! profiles and orientation tags are ignored.

mod jpeg;
mod pgm;
mod png;
mod tiff;

use relic_ivm::Frame;

/// The most pixels in an input frame.
const MAX_PIXELS: u64 = 1 << 28;

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

/// A decoded image.
struct Grey {
    width: u32,
    height: u32,
    pixels: Vec<u8>,
}

/// Decodes a PNG, TIFF, JPEG or PGM file, told apart by content. Faults will cite `name`.
pub fn decode_scan(name: &str, bytes: &[u8]) -> std::result::Result<Frame, String> {
    let decode = || match bytes {
        [0x89, b'P', b'N', b'G', ..] => png::decode(bytes),
        [b'I', b'I', ..] | [b'M', b'M', ..] => tiff::decode(bytes),
        [0xff, 0xd8, ..] => jpeg::decode(bytes),
        [b'P', b'2' | b'5', ..] => pgm::decode(bytes),
        [] => Err("the file is empty".into()),
        _ => Err("it is not a PNG, TIFF, JPEG or PGM image".into()),
    };
    // A decoder that trips over a damaged file must not take the run's output down with it.
    let decoded = std::panic::catch_unwind(decode).unwrap_or_else(|_| Err("it is damaged".into()));
    let Grey { width, height, pixels } = decoded.map_err(|cause| cause.to_string())?;
    Frame::new(name, width, height, pixels).ok_or_else(|| "it ends too soon".to_owned())
}

/// The number of pixels, if a frame may have this size.
fn pixel_count(width: u32, height: u32) -> Result<usize> {
    match u64::from(width) * u64::from(height) {
        count @ 1..=MAX_PIXELS => Ok(count as usize),
        _ => Err(format!("it is {width} x {height}; a frame has 1 to {MAX_PIXELS} pixels").into()),
    }
}

/// Asks whether the host has `bytes` to spare, since a decoder that finds none aborts the process.
/// A cap on memory, as schedulers set, is then a fault that loses no output.
fn require_memory(bytes: usize) -> Result<()> {
    let mut trial = Vec::<u8>::new();
    let outcome = trial.try_reserve_exact(bytes);
    std::hint::black_box(trial);
    outcome.map_err(|_| format!("this host cannot spare the {} MiB it takes", bytes >> 20).into())
}

/// An empty buffer for `count` pixels.
///
/// glibc keeps freed blocks of up to 32 MiB in each thread's own heap, where a long reel would
/// collect several frames' worth. A larger block goes back to the host, and costs only what is used.
fn room_for(count: usize) -> Result<Vec<u8>> {
    let size = if count < 1 << 20 { count } else { count.max(33 << 20) };
    require_memory(size).map(|()| Vec::with_capacity(size))
}

/// Appends the grey of `samples`: grey or RGB, with or without alpha, as `channels` says.
fn extend_grey(pixels: &mut Vec<u8>, samples: &[u8], channels: usize) {
    let each = samples.chunks_exact(channels);
    match channels {
        1 => pixels.extend_from_slice(samples),
        2 => pixels.extend(each.map(|pixel| pixel[0])),
        _ => pixels.extend(each.map(|pixel| luma([pixel[0], pixel[1], pixel[2]]))),
    }
}

/// Rec. 709 in the public emulators' arithmetic. The weights add up to 1, so grey stays as it is.
fn luma(colour: [u8; 3]) -> u8 {
    let [red, green, blue] = colour.map(u32::from);
    ((6968 * red + 23434 * green + 2366 * blue) >> 15) as u8
}
