//! Encodes pictures as PNG, and sound as WAV.
//!
//! No crate is used for WAV. The header is 44 bytes of fixed layout, and it is needed apart from
//! the samples, which are streamed to disk and may be restored from a checkpoint.

use std::io;

use png::{ColorType, DeflateCompression, Encoder, Filter};
use relic_ivm::Picture;

pub(super) const WAV_HEADER_BYTES: usize = 44;
/// The most bytes of samples in a WAV file. A 32-bit field holds their size plus 36, and each pair
/// of samples takes 4.
pub(super) const MAX_SOUND_BYTES: u64 = u32::MAX as u64 - 39;

/// The level of Deflate. It is three times as fast as level 6, in files a third larger. Level 2
/// nearly doubles their size.
const PNG_LEVEL: u8 = 3;

/// A picture as a PNG file of 8-bit RGB.
///
/// # Errors
///
/// Fails if the encoder does, as for a picture with no pixels.
pub fn encode_png(picture: &Picture) -> io::Result<Vec<u8>> {
    let mut file = Vec::new();
    let mut encoder = Encoder::new(&mut file, picture.width(), picture.height());
    encoder.set_color(ColorType::Rgb);
    encoder.set_deflate_compression(DeflateCompression::Level(PNG_LEVEL));
    encoder.set_filter(Filter::Adaptive);
    let mut writer = encoder.write_header()?;
    writer.write_image_data(picture.rgb())?;
    writer.finish()?;
    Ok(file)
}

/// Pairs of left and right samples as a WAV file.
pub fn encode_wav(rate: u32, samples: &[[u16; 2]]) -> Vec<u8> {
    let samples = &samples[..samples.len().min(MAX_SOUND_BYTES as usize / 4)];
    let mut file = wav_header(rate, 4 * samples.len() as u32);
    file.extend(samples.as_flattened().iter().flat_map(|sample| sample.to_le_bytes()));
    file
}

/// The header of `size` bytes of 16-bit stereo PCM.
pub(super) fn wav_header(rate: u32, size: u32) -> Vec<u8> {
    let word = u32::to_le_bytes;
    let (pcm_in_stereo, four_bytes_of_16_bits) = ([1, 0, 2, 0], [4, 0, 16, 0]);
    [
        [*b"RIFF", word(size + 36), *b"WAVE"].as_slice(),
        &[*b"fmt ", word(16), pcm_in_stereo, word(rate), word(rate.saturating_mul(4))],
        &[four_bytes_of_16_bits, *b"data", word(size)],
    ]
    .concat()
    .into_flattened()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_failure_of_the_encoder_is_passed_on() {
        assert!(encode_png(&Picture::default()).is_err());
    }
}
