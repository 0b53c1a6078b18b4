//! The iVM's input and output devices. The console is separate, since every machine has one.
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

/// What a program can reach besides its memory and console.
///
/// By default there are no input frames, and output is dropped. If a method gives an error, the
/// machine stops with it, and the instruction that made the call is not carried out.
pub trait Devices: Send {
    /// Gives the input frame with this index, or [`Frame::default`] if there is no such frame.
    ///
    /// # Errors
    ///
    /// An implementation gives a stop if the frame exists but cannot be read.
    fn read_frame(&mut self, _index: u64) -> Result<Frame, Stop> {
        Ok(Frame::default())
    }

    /// Ends the current section of output, and starts one whose sound has `rate` samples a second.
    /// The implementation may move the finished picture out, to avoid a copy.
    ///
    /// # Errors
    ///
    /// An implementation gives a stop if it cannot write the output.
    fn new_frame(&mut self, _finished: &mut Picture, _rate: u32) -> Result<(), Stop> {
        Ok(())
    }

    /// Adds one stereo sample to the current section's sound.
    ///
    /// # Errors
    ///
    /// An implementation gives a stop if it cannot write the output.
    fn add_sample(&mut self, _left: u16, _right: u16) -> Result<(), Stop> {
        Ok(())
    }

    /// Adds a character to the current section's text. It has already gone to the console.
    ///
    /// # Errors
    ///
    /// An implementation gives a stop if it cannot write the output.
    fn put_char(&mut self, _character: char) -> Result<(), Stop> {
        Ok(())
    }

    /// Adds a byte to the current section's binary output.
    ///
    /// # Errors
    ///
    /// An implementation gives a stop if it cannot write the output.
    fn put_byte(&mut self, _byte: u8) -> Result<(), Stop> {
        Ok(())
    }

    /// Ends the last section. It is called however the run ended.
    ///
    /// # Errors
    ///
    /// An implementation gives a stop if it cannot write the output.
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
    /// Makes a frame of `pixels`, row by row, or gives `None` unless there are `width * height` of
    /// them. Error messages call the frame `name`.
    pub fn new(name: &str, width: u32, height: u32, pixels: Vec<u8>) -> Option<Self> {
        let fits = pixels.len() as u64 == u64::from(width) * u64::from(height);
        fits.then(|| Self { name: name.to_owned(), width, height, pixels: Arc::new(pixels) })
    }

    /// The name that error messages use for this frame.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The number of columns.
    pub fn width(&self) -> u32 {
        self.width
    }

    /// The number of rows.
    pub fn height(&self) -> u32 {
        self.height
    }

    /// One byte for each pixel, row by row.
    pub fn pixels(&self) -> &[u8] {
        &self.pixels
    }

    /// The bytes of the pixels, divided among the clones that share them.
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
    /// Makes a black picture.
    ///
    /// # Errors
    ///
    /// Gives a fault if a side is above 65,535, if there are more than [`MAX_PICTURE_PIXELS`]
    /// pixels, or if the host has no memory for them.
    pub fn new(width: u64, height: u64) -> Result<Self, Stop> {
        if width.max(height) > MAX_PICTURE_SIDE || width * height > MAX_PICTURE_PIXELS {
            return Err(Stop::Fault(format!(
                "a frame of {width} x {height} is too large: the limits are {MAX_PICTURE_SIDE} \
                 a side and {MAX_PICTURE_PIXELS} pixels"
            )));
        }
        // `vec!` gets zeroed pages from the host without touching them, but it aborts if there is
        // no memory. So a reservation that can fail is tried first.
        let size = (3 * width * height) as usize;
        if std::hint::black_box(&mut Vec::<u8>::new()).try_reserve_exact(size).is_err() {
            return Err(Stop::Fault(format!(
                "this host has no memory for a frame of {width} x {height}"
            )));
        }
        let rgb = vec![0; size];
        Ok(Self { width: width as u32, height: height as u32, rgb })
    }

    /// The number of columns.
    pub fn width(&self) -> u32 {
        self.width
    }

    /// The number of rows.
    pub fn height(&self) -> u32 {
        self.height
    }

    /// Three bytes for each pixel, row by row.
    pub fn rgb(&self) -> &[u8] {
        &self.rgb
    }

    /// The same bytes as [`rgb`](Self::rgb), to change them.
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
