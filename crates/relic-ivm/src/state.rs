//! The state of an iVM: its registers, memory, current input frame and output picture.

use relic_core::Stop;

use crate::memory::{self, Memory};
use crate::{Devices, Frame, Isa, Picture};

/// The machine between two steps.
#[derive(Debug)]
pub struct State {
    /// The edition.
    pub isa: Isa,
    /// The program counter.
    pub pc: u64,
    /// The stack pointer. The stack grows down from the end of memory.
    pub sp: u64,
    /// How many steps have been taken.
    pub steps: u64,
    /// Whether the program has halted.
    pub halted: bool,
    /// Code, data and stack.
    pub memory: Memory,
    /// The index that was last asked of `read_frame`, and the frame that came.
    pub frame: Option<(u64, Frame)>,
    /// The picture being drawn.
    pub picture: Picture,
    /// Whether the run has `--lenient`.
    pub is_lenient: bool,
    /// What `--lenient` has tolerated so far.
    pub tolerated: Tolerated,
    /// The calls of floating-point routines that were done in hardware.
    pub float_calls: u64,
}

/// How many invalid accesses `--lenient` has tolerated.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Tolerated {
    /// Loads that were not wholly inside memory.
    pub loads: u64,
    /// Pixels that were read or set outside their frame.
    pub pixels: u64,
}

impl State {
    /// A machine about to take its first step.
    pub fn new(isa: Isa, memory: Memory) -> Self {
        let (sp, picture) = (memory.len() as u64, Picture::default());
        Self {
            isa,
            pc: 0,
            sp,
            steps: 0,
            halted: false,
            memory,
            frame: None,
            picture,
            is_lenient: false,
            tolerated: Tolerated::default(),
            float_calls: 0,
        }
    }

    /// The words on the stack, top first.
    pub fn stack(&self) -> impl Iterator<Item = u64> {
        (0..).map_while(|depth: u64| memory::get(&self.memory, self.sp.checked_add(8 * depth)?, 8))
    }
}

/// Asks `devices` for a frame and makes it the current one. Gives its width and height.
pub(crate) fn take_frame(
    current: &mut Option<(u64, Frame)>,
    devices: &mut dyn Devices,
    index: u64,
) -> Result<(u64, u64), Stop> {
    let frame = devices.read_frame(index)?;
    let size = (frame.width().into(), frame.height().into());
    *current = Some((index, frame));
    Ok(size)
}

/// The pixel of the current frame at column `x` and row `y`.
pub(crate) fn read_pixel(current: &Option<(u64, Frame)>, x: u64, y: u64) -> Result<u8, Stop> {
    let Some((index, frame)) = current else {
        return Err(Stop::Fault("a pixel was read before any read_frame".to_owned()));
    };
    frame.pixel(x, y).ok_or_else(|| {
        Stop::Fault(match (frame.width(), frame.height()) {
            (0, 0) => format!("pixel ({x}, {y}) was read, but there is no input frame {index}"),
            (width, height) => format!(
                "pixel ({x}, {y}) is outside input frame {index} ({}), which is {width} x {height}",
                frame.name()
            ),
        })
    })
}
