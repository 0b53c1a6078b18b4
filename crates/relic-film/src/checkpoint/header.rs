//! The JSON at the start of a checkpoint's body. Renaming a field here changes the format.

use std::path::PathBuf;

use serde::{Deserialize, Serialize};

#[derive(Debug, Deserialize, Serialize)]
pub(super) struct Header {
    pub isa: String,
    pub memory: u64,
    pub pc: u64,
    pub sp: u64,
    pub steps: u64,
    /// The index that `read_frame` was last asked for.
    pub frame: Option<u64>,
    /// The width and height of the picture being drawn.
    pub picture: [u32; 2],
    pub frames: Option<FramesRecord>,
    pub output: Option<OutputRecord>,
    pub console: ConsoleRecord,
    /// The seconds between checkpoints, where the user chose them.
    pub interval: Option<f64>,
}

#[derive(Debug, Deserialize, Serialize)]
pub(crate) struct FramesRecord {
    pub folder: PathBuf,
    pub files: Vec<FrameRecord>,
}

#[derive(Debug, Deserialize, Serialize)]
pub(crate) struct FrameRecord {
    pub name: String,
    pub size: u64,
    /// Of the file. Always there for a frame that the run has read.
    pub sha256: Option<String>,
    pub read: bool,
}

#[derive(Debug, Deserialize, Serialize)]
pub(crate) struct OutputRecord {
    pub folder: PathBuf,
    pub section: u64,
    pub rate: u32,
    pub files_written: u64,
    pub leftovers: Vec<String>,
    /// The sizes of the section's text, bytes and sound.
    pub unfinished: [u64; 3],
}

/// What the program's console was joined to.
#[derive(Clone, Debug, Deserialize, Serialize)]
pub struct ConsoleRecord {
    pub text_on_stderr: bool,
    pub input: InputRecord,
}

/// How far the program has got with its input.
#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum InputRecord {
    /// This is all that is left.
    Rest(String),
    /// It has taken this many characters of standard input, with this FNV-1a hash.
    Stdin { characters: u64, hash: u64 },
}
