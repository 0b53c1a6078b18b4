//! Decodes image files to 8-bit grey.
//!
//! Each format has a module with one `decode` function, and all follow the rules in [`samples`].
//! Alpha, gamma, colour profiles and orientation tags are ignored. A decoder never makes up pixels:
//! a file that is cut short, or damaged in a way that can be seen, is an error.
//!
//! Crates decode PNG, JPEG, JPEG 2000 and BMP. DPX, PGM and the container of TIFF are read here,
//! and each of those modules says why.

mod bmp;
mod byte_order;
mod dpx;
mod grey;
mod jpeg;
mod jpeg2000;
mod pgm;
mod png;
mod samples;
mod tiff;

use relic_ivm::Frame;

use self::grey::{CUT_SHORT, Grey};

/// The formats that are read, as a message names them.
pub const SCAN_FORMATS: &str = "PNG, TIFF, DPX, JPEG, JPEG 2000, BMP or PGM";

/// Decodes an image file, whose content decides its format. The frame is called `name` in later
/// faults.
///
/// # Errors
///
/// Returns a phrase that says what is wrong with the file, such as "it ends too soon".
pub fn decode_scan(name: &str, bytes: &[u8]) -> Result<Frame, String> {
    decode_frame(name, bytes, false)
}

/// Like [`decode_scan`], but can `invert` a negative.
pub(crate) fn decode_frame(name: &str, bytes: &[u8], invert: bool) -> Result<Frame, String> {
    let decode = || match bytes {
        [0x89, b'P', b'N', b'G', ..] => png::decode(bytes),
        [b'I', b'I', ..] | [b'M', b'M', ..] => tiff::decode(bytes),
        [b'S', b'D', b'P', b'X', ..] | [b'X', b'P', b'D', b'S', ..] => dpx::decode(bytes),
        [0xff, 0xd8, ..] => jpeg::decode(bytes),
        [0, 0, 0, 12, b'j', b'P', ..] | [0xff, 0x4f, ..] => jpeg2000::decode(bytes),
        [b'B', b'M', ..] => bmp::decode(bytes),
        [b'P', b'2' | b'5', ..] => pgm::decode(bytes),
        [] => Err("the file is empty".into()),
        _ => Err(format!("it is not a {SCAN_FORMATS} image").into()),
    };
    // If a decoder panics on a damaged file, the run must still be able to write its output.
    let decoded = std::panic::catch_unwind(decode).unwrap_or_else(|_| Err("it is damaged".into()));
    let Grey { width, height, mut pixels } = decoded.map_err(|cause| cause.to_string())?;
    if invert {
        pixels.iter_mut().for_each(|grey| *grey = u8::MAX - *grey);
    }
    Frame::new(name, width, height, pixels).ok_or_else(|| CUT_SHORT.to_owned())
}
