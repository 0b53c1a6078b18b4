//! The iVM's devices, backed by an input and an output folder.

use relic_core::Stop;
use relic_ivm::{Devices, Frame, Picture};

use crate::frames::FrameFolder;
use crate::output::OutputFolder;

/// The [`Devices`] of a machine that reads its frames from one folder and writes its output to
/// another.
#[derive(Debug)]
pub struct Film {
    frames: Option<FrameFolder>,
    output: Option<OutputFolder>,
    on_first_drop: Option<fn()>,
}

impl Film {
    /// Without `frames` every frame is 0 x 0. Without `output` all output is dropped.
    pub fn new(frames: Option<FrameFolder>, output: Option<OutputFolder>) -> Self {
        Self { frames, output, on_first_drop: None }
    }

    /// Calls `notice` the first time that a picture, sound or byte is dropped because there is no
    /// output folder.
    pub fn on_first_drop(&mut self, notice: fn()) {
        self.on_first_drop = Some(notice);
    }

    /// The input frames, if there are any.
    pub fn frames(&self) -> Option<&FrameFolder> {
        self.frames.as_ref()
    }

    /// The output folder, if there is one.
    pub fn output(&self) -> Option<&OutputFolder> {
        self.output.as_ref()
    }

    /// The input frames, if there are any.
    #[doc(hidden)]
    pub fn frames_mut(&mut self) -> Option<&mut FrameFolder> {
        self.frames.as_mut()
    }

    /// The output folder, if there is one.
    #[doc(hidden)]
    pub fn output_mut(&mut self) -> Option<&mut OutputFolder> {
        self.output.as_mut()
    }

    /// Discards output that has no folder to go to. If it `has_content`, the first such time is
    /// reported.
    fn drop_output(&mut self, has_content: bool) -> Result<(), Stop> {
        if let Some(notice) = self.on_first_drop.take_if(|_| has_content) {
            notice();
        }
        Ok(())
    }
}

impl Devices for Film {
    fn read_frame(&mut self, index: u64) -> Result<Frame, Stop> {
        match &mut self.frames {
            Some(frames) => Ok(frames.read(index)?),
            None => Ok(Frame::default()),
        }
    }

    fn new_frame(&mut self, finished: &mut Picture, rate: u32) -> Result<(), Stop> {
        match &mut self.output {
            Some(output) => Ok(output.next_section(finished, rate)?),
            None => self.drop_output(!finished.rgb().is_empty()),
        }
    }

    fn add_sample(&mut self, left: u16, right: u16) -> Result<(), Stop> {
        match &mut self.output {
            Some(output) => Ok(output.add_sample(left, right)?),
            None => self.drop_output(true),
        }
    }

    fn put_char(&mut self, character: char) -> Result<(), Stop> {
        match &mut self.output {
            Some(output) => Ok(output.put_char(character)?),
            // Text is not lost without a folder, since the machine also prints it.
            None => Ok(()),
        }
    }

    fn put_byte(&mut self, byte: u8) -> Result<(), Stop> {
        match &mut self.output {
            Some(output) => Ok(output.put_byte(byte)?),
            None => self.drop_output(true),
        }
    }

    fn finish(&mut self, picture: &Picture) -> Result<(), Stop> {
        match &mut self.output {
            Some(output) => Ok(output.finish(picture)?),
            None => self.drop_output(!picture.rgb().is_empty()),
        }
    }
}
