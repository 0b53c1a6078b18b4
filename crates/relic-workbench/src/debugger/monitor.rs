//! The iVM's devices in the workbench: frames come in as usual, and output is kept to be shown.

use std::any::Any;
use std::mem;
use std::sync::Arc;

use relic_core::{Machine, Stop};
use relic_film::FrameFolder;
use relic_ivm::{Devices, Frame, Ivm, Picture};

use super::tail::Tail;

/// The samples of sound that are kept: over a minute and a half at 44,100 Hz.
const KEPT_SAMPLES: usize = 4 << 20;
const KEPT_BYTES: usize = 256;

/// The devices of an iVM in the workbench.
pub struct Monitor {
    frames: Option<FrameFolder>,
    pub(crate) output: Output,
}

/// What the devices have been given, up to one step.
#[derive(Clone, Default)]
pub(crate) struct Output {
    /// The number of the section being made.
    pub section: u64,
    section_rate: u32,
    /// The last picture that was finished, after the number of its section.
    pub finished: Option<(u64, Arc<Picture>)>,
    /// Sections in a row with the same rate make one sound.
    pub sound: Tail<[u16; 2], KEPT_SAMPLES>,
    pub sound_rate: u32,
    pub bytes: Tail<u8, KEPT_BYTES>,
}

impl Monitor {
    pub fn new(frames: Option<FrameFolder>) -> Self {
        Self { frames, output: Output::default() }
    }
}

impl Output {
    /// About how many bytes it keeps alive, counting shared bytes in equal parts.
    pub fn size(&self) -> usize {
        let share =
            |(_, picture): &(_, Arc<Picture>)| picture.rgb().len() / Arc::strong_count(picture);
        self.finished.as_ref().map_or(0, share) + self.sound.size() + self.bytes.size()
    }
}

impl Devices for Monitor {
    fn read_frame(&mut self, index: u64) -> Result<Frame, Stop> {
        Ok(self.frames.as_mut().map(|frames| frames.read(index)).transpose()?.unwrap_or_default())
    }

    fn new_frame(&mut self, finished: &mut Picture, rate: u32) -> Result<(), Stop> {
        if !finished.rgb().is_empty() {
            self.output.finished = Some((self.output.section, Arc::new(mem::take(finished))));
        }
        self.output.section += 1;
        self.output.section_rate = rate;
        Ok(())
    }

    fn add_sample(&mut self, left: u16, right: u16) -> Result<(), Stop> {
        let output = &mut self.output;
        if output.sound_rate != output.section_rate {
            (output.sound, output.sound_rate) = (Tail::default(), output.section_rate);
        }
        output.sound.push([left, right]);
        Ok(())
    }

    fn put_byte(&mut self, byte: u8) -> Result<(), Stop> {
        self.output.bytes.push(byte);
        Ok(())
    }
}

/// The trait says nothing of devices and symbols, which only the iVM has.
pub(crate) fn as_ivm(machine: &dyn Machine) -> Option<&Ivm<Monitor>> {
    (machine as &dyn Any).downcast_ref()
}

pub(crate) fn as_ivm_mut(machine: &mut dyn Machine) -> Option<&mut Ivm<Monitor>> {
    (machine as &mut dyn Any).downcast_mut()
}
