//! The iVM's devices: scans in; pictures, sound and text out.
//!
//! An iVM program reads the frames of a reel, and writes its results in *sections*, each with up to
//! one picture, sound, text and file of bytes. [`Film`] provides those devices. It takes frames
//! from a [`FrameFolder`] and writes files to an [`OutputFolder`]. Whatever goes wrong with a file
//! is a [`FileError`], which stops the machine with a fault.
//!
//! ```no_run
//! use std::path::Path;
//!
//! use relic_core::{Machine, MemoryConsole};
//! use relic_film::{Film, FrameFolder, OutputFolder};
//! use relic_ivm::{Boot, Interpreter, Ivm};
//!
//! let frames = FrameFolder::open(Path::new("reel/png"))?;
//! let output = OutputFolder::create(Path::new("out"))?;
//! let film = Film::new(Some(frames), Some(output));
//! let mut machine = Ivm::new(Boot::new(std::fs::read("boot.b")?), Box::new(Interpreter), film)?;
//! let mut console = MemoryConsole::default();
//! let stop = machine.run(u64::MAX, &mut console);
//! println!("{:?}", machine.finish(&mut console).err().unwrap_or(stop));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! To read the source, start at `film`. `frames` finds and orders the input files, `scan` decodes
//! each image format, and `output` writes the results.
#![warn(missing_docs)]

mod digest;
mod error;
mod film;
mod frames;
mod output;
mod parallel;
mod saved_path;
mod scan;

pub use error::FileError;
pub use film::Film;
pub use frames::FrameFolder;
pub use output::OutputFolder;

/// What Relic's other crates build on. It may change in any release.
#[doc(hidden)]
pub mod internal {
    pub use relic_core::files::PartialFile;

    pub use crate::digest::Digest;
    pub use crate::frames::{
        FrameOptions, Problem, SavedFrames, Survey, frame_paths, is_scan_name,
    };
    pub use crate::output::{OutputOptions, PendingSync, SavedOutput, encode_png, encode_wav};
    pub use crate::parallel::parallel_map;
    pub use crate::saved_path::SavedPath;
    pub use crate::scan::decode_scan;
}
