//! The iVM's frames, pictures and sound, as files that a browser can show and play.

use png::ColorType;
use relic_core::Image;
use relic_film::internal::encode_wav;
use serde_json::{Value as Json, json};

use crate::debugger::Session;

/// The longest side of a preview.
const PREVIEW_SIDE: u32 = 512;

/// A copy of an image or a sound, not yet encoded.
pub enum Media {
    Image { width: u32, height: u32, colour: ColorType, pixels: Vec<u8> },
    Sound { rate: u32, samples: Vec<[u16; 2]> },
}

/// Describes the media that the page can fetch. It is null on a machine without devices.
pub(super) fn of(session: &Session) -> Json {
    let Some(images) = session.machine().images() else { return Json::Null };
    let output = session.timeline.output.lock();
    let size = |number: u64, width: u32, height: u32| json!({"number": number, "width": width, "height": height});
    let frame = images.frame.map(|(index, name, image)| {
        json!({"number": index, "name": name, "width": image.width, "height": image.height})
    });
    let Image { width, height, pixels } = images.picture;
    let finished = output.finished.as_ref();
    let (sound, bytes) = (&output.sound, &output.bytes);
    json!({
        "frame": frame,
        "picture": (!pixels.is_empty()).then(|| size(output.section, width, height)),
        "finished": finished.map(|(number, it)| size(*number, it.width(), it.height())),
        "sound": {"rate": output.sound_rate, "samples": sound.total(), "dropped": sound.dropped()},
        "bytes": {"total": bytes.total(), "last": bytes.iter().collect::<Vec<_>>()},
    })
}

/// `name` is `sound.wav`, or `frame`, `picture` or `finished` with `.png` or `-preview.png`.
pub fn named(session: &Session, name: &str) -> Option<Media> {
    let (images, output) = (session.machine().images()?, session.timeline.output.lock());
    if name == "sound.wav" {
        let (rate, samples) = (output.sound_rate, output.sound.iter().collect());
        return (rate > 0).then_some(Media::Sound { rate, samples });
    }
    let name = name.strip_suffix(".png")?;
    let (name, side) =
        name.strip_suffix("-preview").map_or((name, u32::MAX), |n| (n, PREVIEW_SIDE));
    match name {
        "frame" => downsample(images.frame?.2, ColorType::Grayscale, side),
        "picture" => downsample(images.picture, ColorType::Rgb, side),
        "finished" => {
            let (_, picture) = output.finished.as_ref()?;
            let (width, height, pixels) = (picture.width(), picture.height(), picture.rgb());
            downsample(Image { width, height, pixels }, ColorType::Rgb, side)
        }
        _ => None,
    }
}

/// Keeps every nth pixel of every nth row, so that neither side is longer than `side`.
fn downsample(
    Image { width, height, pixels }: Image,
    colour: ColorType,
    side: u32,
) -> Option<Media> {
    if pixels.is_empty() {
        return None;
    }
    let (every, size) = (width.max(height).div_ceil(side), colour.samples());
    let mut kept = Vec::new();
    for row in pixels.chunks(width as usize * size).step_by(every as usize) {
        match every {
            1 => kept.extend_from_slice(row),
            _ => kept.extend(row.chunks(size).step_by(every as usize).flatten()),
        }
    }
    let (width, height) = (width.div_ceil(every), height.div_ceil(every));
    Some(Media::Image { width, height, colour, pixels: kept })
}

impl Media {
    /// The media type and the bytes of its file.
    pub fn encode(self) -> Option<(&'static str, Vec<u8>)> {
        match self {
            Self::Image { width, height, colour, pixels } => {
                let mut file = Vec::new();
                let mut encoder = png::Encoder::new(&mut file, width, height);
                encoder.set_color(colour);
                encoder.set_compression(png::Compression::Fastest);
                let mut writer = encoder.write_header().ok()?;
                writer.write_image_data(&pixels).and_then(|()| writer.finish()).ok()?;
                Some(("image/png", file))
            }
            Self::Sound { rate, samples } => Some(("audio/wav", encode_wav(rate, &samples))),
        }
    }
}
