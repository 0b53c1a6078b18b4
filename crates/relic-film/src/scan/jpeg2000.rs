//! JPEG 2000, as a JP2 file or a bare codestream.

use hayro_jpeg2000::{ComponentData, DecodeSettings, DecoderContext, Image};

use super::grey::{Grey, Result, empty_buffer, pixel_count, require_memory};
use super::samples::{luma, to_8_bits};

/// The decoder's memory for each sample: it holds a float in about three stages at once.
const BYTES_PER_SAMPLE: usize = 12;

pub(super) fn decode(bytes: &[u8]) -> Result<Grey> {
    // Unless it is strict, the decoder makes a blurred picture of a file that is cut short.
    let settings = DecodeSettings { strict: true, ..DecodeSettings::default() };
    let damaged = |cause| format!("it is cut short, damaged or of an unusual kind: {cause}");
    let image = Image::new(bytes, &settings).map_err(damaged)?;
    let (width, height) = (image.width(), image.height());
    let count = pixel_count(width, height)?;
    let channels = usize::from(image.color_space().num_channels());
    if channels > 3 {
        return Err(format!("it has {channels} colours; save it as grey or RGB").into());
    }
    let mut pixels = empty_buffer(count)?;
    let components = channels + usize::from(image.has_alpha());
    require_memory(count.saturating_mul(components * BYTES_PER_SAMPLE))?;

    let mut context = DecoderContext::default();
    let decoded = image.decode(&mut context).map_err(damaged)?;
    match decoded.components() {
        [red, green, blue, ..] => {
            let colours = levels(red).zip(levels(green)).zip(levels(blue));
            pixels.extend(colours.map(|((red, green), blue)| luma([red, green, blue])));
        }
        [grey, ..] => pixels.extend(levels(grey)),
        [] => return Err("it holds no picture".into()),
    }
    Ok(Grey { width, height, pixels })
}

/// The samples of one component, as 8 bits.
fn levels(component: &ComponentData) -> impl Iterator<Item = u8> {
    let depth = u32::from(component.bit_depth()).clamp(1, u32::BITS);
    let white = u32::MAX >> (u32::BITS - depth);
    let level = move |&sample: &f32| to_8_bits(((sample + 0.5) as u32).min(white), depth);
    component.samples().iter().map(level)
}
