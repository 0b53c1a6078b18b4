//! The JSON at the start of a checkpoint's body. Renaming a field here changes the format.

use relic_film::internal::{SavedFrames, SavedOutput, SavedPath};
use serde::{Deserialize, Serialize};

use crate::extensions::{Extensions, is_default};
use crate::origin::Origin;

/// In the body, this ends the pages of memory. It stands where one more page's address would.
pub(super) const END_OF_PAGES: u64 = u64::MAX;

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
    pub frames: Option<SavedFrames>,
    pub output: Option<SavedOutput>,
    #[serde(flatten)]
    pub context: RunContext,
}

impl Header {
    /// The lowest version of the format that can hold this header.
    pub fn version(&self) -> u32 {
        let frames = self.frames.iter().map(|frames| &frames.folder);
        let mut folders = frames.chain(self.output.iter().map(|output| &output.folder));
        let are_text = folders.all(|folder| matches!(folder, SavedPath::Text(_)));
        if are_text && is_default(&self.context.extensions) { 1 } else { 2 }
    }
}

/// What a checkpoint keeps of a run besides its machine and its folders.
#[derive(Clone, Debug, Deserialize, Serialize)]
pub struct RunContext {
    /// The program's console.
    pub console: SavedConsole,
    /// The seconds between checkpoints, where the user chose them.
    pub interval: Option<f64>,
    /// The options and counters that came after version 1.
    #[serde(default, skip_serializing_if = "is_default")]
    pub extensions: Extensions,
    /// How the run began. The first release does not write this field, and ignores it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub origin: Option<Origin>,
}

/// Where the program's text went to, and where its input came from.
#[derive(Clone, Debug, Deserialize, Serialize)]
pub struct SavedConsole {
    /// Whether the run had `--text stderr`.
    pub text_on_stderr: bool,
    /// The program's input.
    pub input: SavedInput,
}

/// How far the program has got with its input.
#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum SavedInput {
    /// The input was given in advance, and this part of it is still unread.
    Rest(String),
    /// The input is standard input.
    Stdin {
        /// How many characters it has read.
        characters: u64,
        /// Their FNV-1a hash, with which `resume` checks that it is given the same input.
        hash: u64,
    },
}
