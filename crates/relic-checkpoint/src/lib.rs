//! Saves a run of the iVM to one file, and resumes it.
//!
//! Start at [`Draft`] to save a run, and at [`Checkpoint`] to resume one. `docs/formats.md` defines
//! the file. Its format is stable; this crate serves the `relic` command and may change.
//!
//! To resume, only the checkpoint and the input frames are needed. The text, bytes and sound of the
//! unfinished section of output are saved inside the checkpoint, because a run that is killed later
//! may have extended or lost the files that held them.

mod envelope;
mod extensions;
mod header;
mod load;
mod origin;
mod save;

pub use extensions::Extensions;
pub use header::{RunContext, SavedConsole, SavedInput};
pub use load::{Checkpoint, Moves, Resumed};
pub use origin::{NamedDigest, Origin};
pub use save::Draft;
