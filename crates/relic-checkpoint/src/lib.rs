//! Saves a run of the iVM to one file, and resumes it.
//!
//! Start at [`Draft`] to save a run, and at [`Checkpoint`] to resume one. `docs/formats.md` defines
//! the file. Its format is stable; this crate serves the `relic` command and may change.
//!
//! A checkpoint needs nothing of the run but its frames. The unfinished section's text, bytes and
//! sound are inside it, since the run may have completed or lost their files by the time it dies.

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
