//! Checkpoints: a whole run in one file. docs/formats.md defines the format.
//!
//! A checkpoint needs nothing of the run but its frames. The unfinished section's text, bytes and
//! sound are inside it, since the run may have completed or lost their files by the time it dies.

mod envelope;
mod header;
mod load;
mod save;

pub use header::{ConsoleRecord, InputRecord};
pub(crate) use header::{FrameRecord, FramesRecord, OutputRecord};
pub use load::{Checkpoint, Moves, Resumed};
pub use save::Draft;

/// Stands where the address of one more page would.
const END_OF_PAGES: u64 = u64::MAX;
