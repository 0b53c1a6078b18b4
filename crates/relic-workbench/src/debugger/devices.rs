//! The iVM's devices in the workbench. Frames are read as in `relic run`, but output is kept in
//! memory for the page to show.

use std::mem;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use relic_core::Stop;
use relic_film::FrameFolder;
use relic_film::internal::decode_scan;
use relic_ivm::{Devices, Frame, Picture};

use super::tail::Tail;

/// The samples of sound that are kept: over a minute and a half at 44,100 Hz.
const KEPT_SAMPLES: usize = 4 << 20;
/// The bytes of `put_byte` that are kept.
const KEPT_BYTES: usize = 256;
/// The most bytes in all image files given to the page, which must fit in a browser's memory.
const MAX_DROPPED_BYTES: usize = 512 << 20;

/// The devices of an iVM in the workbench.
#[derive(Default)]
pub struct DebugDevices {
    dropped: DroppedFrames,
    folder: Option<FrameFolder>,
    output: SharedOutput,
}

/// The image files that were opened in the page or dropped on it, in order.
#[derive(Clone, Default)]
pub(crate) struct DroppedFrames(Vec<Arc<[u8]>>);

/// The devices' output, shared with the debugger, which shows, saves and restores it.
#[derive(Clone, Default)]
pub(crate) struct SharedOutput(Arc<Mutex<Output>>);

/// What the program has output up to one step.
#[derive(Clone, Default)]
pub(crate) struct Output {
    /// The number of the current section. Each `new_frame` starts a new one.
    pub section: u64,
    section_rate: u32,
    /// The last finished picture, with the number of its section.
    pub finished: Option<(u64, Arc<Picture>)>,
    /// The end of the current sound. Consecutive sections with the same sample rate form one sound.
    pub sound: Tail<[u16; 2], KEPT_SAMPLES>,
    pub sound_rate: u32,
    pub bytes: Tail<u8, KEPT_BYTES>,
}

impl DebugDevices {
    pub(crate) fn new(dropped: &DroppedFrames) -> Self {
        Self { dropped: dropped.clone(), ..Self::default() }
    }

    /// Takes input frames from `folder`, unless the page has been given some.
    pub fn with_frames(self, folder: Option<FrameFolder>) -> Self {
        Self { folder: folder.filter(|_| self.dropped.0.is_empty()), ..self }
    }

    pub(crate) fn output(&self) -> SharedOutput {
        self.output.clone()
    }
}

impl DroppedFrames {
    /// Stores `file` as the frame `index`, and drops any later frames.
    pub fn set(&mut self, index: usize, file: &[u8]) -> Result<(), String> {
        if index > self.0.len() {
            return Err(format!("frame {} is missing", self.0.len()));
        }
        self.0.truncate(index);
        if self.0.iter().map(|file| file.len()).sum::<usize>() + file.len() > MAX_DROPPED_BYTES {
            return Err(format!(
                "the page takes at most {} MiB of frames",
                MAX_DROPPED_BYTES >> 20
            ));
        }
        self.0.push(file.into());
        Ok(())
    }

    fn read(&self, index: u64) -> Result<Frame, Stop> {
        let Some(file) = usize::try_from(index).ok().and_then(|index| self.0.get(index)) else {
            return Ok(Frame::default());
        };
        let name = format!("opened image {index}");
        decode_scan(&name, file).map_err(|cause| Stop::Fault(format!("{name}: {cause}")))
    }
}

impl SharedOutput {
    pub fn lock(&self) -> MutexGuard<'_, Output> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Output {
    /// Roughly how many bytes it holds. Shared data is divided equally among its owners.
    pub fn size(&self) -> usize {
        let share =
            |(_, picture): &(_, Arc<Picture>)| picture.rgb().len() / Arc::strong_count(picture);
        self.finished.as_ref().map_or(0, share) + self.sound.size() + self.bytes.size()
    }
}

impl Devices for DebugDevices {
    fn read_frame(&mut self, index: u64) -> Result<Frame, Stop> {
        match &mut self.folder {
            Some(folder) => Ok(folder.read(index)?),
            None => self.dropped.read(index),
        }
    }

    fn new_frame(&mut self, finished: &mut Picture, rate: u32) -> Result<(), Stop> {
        let output = &mut *self.output.lock();
        if !finished.rgb().is_empty() {
            output.finished = Some((output.section, Arc::new(mem::take(finished))));
        }
        output.section += 1;
        output.section_rate = rate;
        Ok(())
    }

    fn add_sample(&mut self, left: u16, right: u16) -> Result<(), Stop> {
        let output = &mut *self.output.lock();
        if output.sound_rate != output.section_rate {
            (output.sound, output.sound_rate) = (Tail::default(), output.section_rate);
        }
        output.sound.push([left, right]);
        Ok(())
    }

    fn put_byte(&mut self, byte: u8) -> Result<(), Stop> {
        self.output.lock().bytes.push(byte);
        Ok(())
    }
}
