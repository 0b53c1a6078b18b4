//! The output folder. Each section of a run has up to four files in it: text, bytes, sound and a
//! picture.
//!
//! Start at [`folder`]. Text, bytes and sound grow in a [`stream`], and pictures go through a
//! [`queue`] to other threads. [`lock`] keeps a second run out, and [`sync`] puts the files on
//! disk.

mod bag;
mod encode;
mod folder;
mod lock;
mod name;
mod queue;
mod saved;
mod stream;
mod sync;

pub use self::encode::{encode_png, encode_wav};
pub use self::folder::{OutputFolder, OutputOptions};
pub use self::saved::SavedOutput;
pub use self::sync::PendingSync;
