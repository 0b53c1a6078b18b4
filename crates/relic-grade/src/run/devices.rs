//! The iVM's devices during grading: no frames come in, and nothing is kept.

use relic_core::Stop;
use relic_ivm::{Devices, Picture};

/// The most pixels in all the pictures of one run. Clearing a picture is one step however large it
/// is, so the step limit alone does not bound the time.
const MAX_PIXELS: u64 = 1 << 30;

/// Devices that count the pictures and keep nothing.
#[derive(Default)]
pub struct Discard {
    pixels: u64,
}

impl Devices for Discard {
    fn new_frame(&mut self, finished: &mut Picture, _rate: u32) -> Result<(), Stop> {
        self.pixels += u64::from(finished.width()) * u64::from(finished.height());
        if self.pixels > MAX_PIXELS {
            return Err(Stop::Fault(format!("its pictures have over {MAX_PIXELS} pixels in all")));
        }
        Ok(())
    }
}
