//! Pictures as PNG, and sound as WAV.

use png::{ColorType, DeflateCompression, Encoder, EncodingError, Filter};
use relic_ivm::Picture;

pub(super) const WAV_HEADER_BYTES: usize = 44;
/// The most bytes of samples whose size, with the header's, fits 32 bits.
pub(super) const MAX_SOUND_BYTES: u64 = u32::MAX as u64 - 39;

/// A picture as a PNG file of 8-bit RGB. One with no pixels gives no bytes.
pub fn encode_png(picture: &Picture) -> Vec<u8> {
    let encode = || -> Result<_, EncodingError> {
        let mut file = Vec::new();
        let mut encoder = Encoder::new(&mut file, picture.width(), picture.height());
        encoder.set_color(ColorType::Rgb);
        // Three times as fast as level 6, in files a third larger. Level 2 nearly doubles them.
        encoder.set_deflate_compression(DeflateCompression::Level(3));
        encoder.set_filter(Filter::Adaptive);
        let mut writer = encoder.write_header()?;
        writer.write_image_data(picture.rgb())?;
        writer.finish()?;
        Ok(file)
    };
    encode().unwrap_or_default()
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
