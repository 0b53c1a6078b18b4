//! The iVM's outside world, but for its console.
//!
//! The machine itself holds the current input frame and the picture being drawn, so that single
//! pixels need no call and every engine checks them alike.

use std::sync::Arc;

use relic_core::Stop;

/// The most pixels in a picture that a program draws.
pub const MAX_PICTURE_PIXELS: u64 = 1 << 27;
/// The longest side of such a picture, as in the public emulators.
const MAX_PICTURE_SIDE: u64 = 65_535;
/// The highest sample rate whose bytes per second fit a WAV header.
const MAX_SAMPLE_RATE: u64 = (1 << 30) - 1;

/// What a program can reach besides its memory and console. By default there are no frames, and
/// output is dropped. An error stops the machine before the instruction.
pub trait Devices: Send {
    /// The input frame with this index, or [`Frame::default`] past the last.
    fn read_frame(&mut self, _index: u64) -> Result<Frame, Stop> {
        Ok(Frame::default())
    }

    /// Ends a section of output, whose picture may be taken. The next has sound at `rate` Hz.
    fn new_frame(&mut self, _finished: &mut Picture, _rate: u32) -> Result<(), Stop> {
        Ok(())
    }

    fn add_sample(&mut self, _left: u16, _right: u16) -> Result<(), Stop> {
        Ok(())
    }

    /// Takes a character that has also gone to the console.
    fn put_char(&mut self, _character: char) -> Result<(), Stop> {
        Ok(())
    }

    fn put_byte(&mut self, _byte: u8) -> Result<(), Stop> {
        Ok(())
    }

    /// Ends the last section, however the run ended.
    fn finish(&mut self, _picture: &Picture) -> Result<(), Stop> {
        Ok(())
    }
}

/// No frames, and nowhere for output to go.
#[derive(Clone, Copy, Debug, Default)]
pub struct NoDevices;

impl Devices for NoDevices {}

/// An input frame of 8-bit grey. Clones share the pixels.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Frame {
    name: String,
    width: u32,
    height: u32,
    pixels: Arc<Vec<u8>>,
}

impl Frame {
    /// A frame of `pixels`, row by row, if there are `width * height` of them. Faults cite `name`.
    pub fn new(name: &str, width: u32, height: u32, pixels: Vec<u8>) -> Option<Self> {
        let fits = pixels.len() as u64 == u64::from(width) * u64::from(height);
        fits.then(|| Self { name: name.to_owned(), width, height, pixels: Arc::new(pixels) })
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    pub fn width(&self) -> u32 {
        self.width
    }

    pub fn height(&self) -> u32 {
        self.height
    }

    pub fn pixels(&self) -> &[u8] {
        &self.pixels
    }

    pub(crate) fn share_of_memory(&self) -> usize {
        self.pixels.len() / Arc::strong_count(&self.pixels)
    }

    pub(crate) fn pixel(&self, x: u64, y: u64) -> Option<u8> {
        pixel_index(self.width, self.height, x, y).map(|index| self.pixels[index])
    }
}

/// An output picture of 8-bit RGB. A section without one has a picture with no pixels.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Picture {
    width: u32,
    height: u32,
    rgb: Vec<u8>,
}

impl Picture {
    /// A black picture, unless it is absurdly large.
    pub fn new(width: u64, height: u64) -> Result<Self, Stop> {
        if width.max(height) > MAX_PICTURE_SIDE || width * height > MAX_PICTURE_PIXELS {
            return Err(Stop::Fault(format!(
                "a frame of {width} x {height} is too large: the limits are {MAX_PICTURE_SIDE} \
                 a side and {MAX_PICTURE_PIXELS} pixels"
            )));
        }
        // `vec!` leaves the zeros to the host, untouched, but aborts where this only fails.
        let size = (3 * width * height) as usize;
        if std::hint::black_box(&mut Vec::<u8>::new()).try_reserve_exact(size).is_err() {
            return Err(Stop::Fault(format!(
                "this host has no memory for a frame of {width} x {height}"
            )));
        }
        let rgb = vec![0; size];
        Ok(Self { width: width as u32, height: height as u32, rgb })
    }

    pub fn width(&self) -> u32 {
        self.width
    }

    pub fn height(&self) -> u32 {
        self.height
    }

    /// Three bytes for each pixel, row by row.
    pub fn rgb(&self) -> &[u8] {
        &self.rgb
    }

    pub fn rgb_mut(&mut self) -> &mut [u8] {
        &mut self.rgb
    }

    pub(crate) fn set(&mut self, x: u64, y: u64, colour: [u8; 3]) -> Result<(), Stop> {
        let Self { width, height, rgb } = self;
        let index = pixel_index(*width, *height, x, y).ok_or_else(|| {
            Stop::Fault(format!(
                "pixel ({x}, {y}) is outside the output frame, which is {width} x {height}"
            ))
        })?;
        rgb[3 * index..][..3].copy_from_slice(&colour);
        Ok(())
    }
}

fn pixel_index(width: u32, height: u32, x: u64, y: u64) -> Option<usize> {
    (x < width.into() && y < height.into()).then(|| (y * u64::from(width) + x) as usize)
}

pub(crate) fn sample_rate(rate: u64) -> Result<u32, Stop> {
    if rate > MAX_SAMPLE_RATE {
        let limit = MAX_SAMPLE_RATE;
        return Err(Stop::Fault(format!("a sample rate of {rate} is above the limit of {limit}")));
    }
    Ok(rate as u32)
}
