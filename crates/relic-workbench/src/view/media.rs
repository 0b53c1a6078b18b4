//! The iVM's frames, pictures and sound, as files that a browser can show and play.

use png::ColorType;
use relic_film::internal::encode_wav;
use relic_ivm::Picture;
use serde_json::{Value as Json, json};

use crate::debugger::{Session, monitor};

/// The longest side of a preview.
const PREVIEW_SIDE: u32 = 512;

/// A copy of something to show, yet to be encoded.
pub enum Media {
    Image { width: u32, height: u32, colour: ColorType, pixels: Vec<u8> },
    Sound { rate: u32, samples: Vec<[u16; 2]> },
}

pub(super) fn has_devices(session: &Session) -> bool {
    monitor::as_ivm(session.machine()).is_some()
}

/// What there is to fetch.
pub(super) fn of(session: &Session) -> Json {
    let Some(ivm) = monitor::as_ivm(session.machine()) else { return Json::Null };
    let (state, output) = (ivm.raw_state(), &ivm.devices().output);
    let picture = |number: u64, picture: &Picture| json!({"number": number, "width": picture.width(), "height": picture.height()});
    let frame = state.frame.as_ref().map(|(index, frame)| {
        let (name, width, height) = (frame.name(), frame.width(), frame.height());
        json!({"number": index, "name": name, "width": width, "height": height})
    });
    let (sound, bytes) = (&output.sound, &output.bytes);
    json!({
        "frame": frame,
        "picture": (!state.picture.rgb().is_empty()).then(|| picture(output.section, &state.picture)),
        "finished": output.finished.as_ref().map(|(number, finished)| picture(*number, finished)),
        "sound": {"rate": output.sound_rate, "samples": sound.total(), "dropped": sound.dropped()},
        "bytes": {"total": bytes.total(), "last": bytes.iter().collect::<Vec<_>>()},
    })
}

/// `name` is `sound.wav`, or `frame`, `picture` or `finished` with `.png` or `-preview.png`.
pub fn copy(session: &Session, name: &str) -> Option<Media> {
    let ivm = monitor::as_ivm(session.machine())?;
    let (state, output) = (ivm.raw_state(), &ivm.devices().output);
    if name == "sound.wav" {
        let samples = output.sound.iter().collect();
        return (output.sound_rate > 0)
            .then_some(Media::Sound { rate: output.sound_rate, samples });
    }
    let name = name.strip_suffix(".png")?;
    let (name, side) =
        name.strip_suffix("-preview").map_or((name, u32::MAX), |n| (n, PREVIEW_SIDE));
    let picture = match name {
        "picture" => &state.picture,
        "finished" => &output.finished.as_ref()?.1,
        "frame" => {
            let (_, frame) = state.frame.as_ref()?;
            return shrunk(
                frame.width(),
                frame.height(),
                ColorType::Grayscale,
                frame.pixels(),
                side,
            );
        }
        _ => return None,
    };
    shrunk(picture.width(), picture.height(), ColorType::Rgb, picture.rgb(), side)
}

/// Every nth pixel of every nth row, so that no side is longer than `side`.
fn shrunk(width: u32, height: u32, colour: ColorType, pixels: &[u8], side: u32) -> Option<Media> {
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
