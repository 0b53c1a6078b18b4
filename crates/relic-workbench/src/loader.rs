//! What the workbench needs from the command line: programs turned into machines.

use relic_core::{Diagnostics, Machine, Source};
use serde::{Deserialize, Serialize};

/// Knows the machines, and the options that they were given.
pub trait Loader: Send + Sync {
    /// What a file called `name` holds, or why that is unknown.
    fn format_of(&self, name: &str, origin: Origin) -> Result<Format, String>;

    /// A machine about to take the program's first step. An iVM's devices are a
    /// [`Monitor`](crate::Monitor).
    fn load(&self, program: &Program) -> Result<Loaded, Diagnostics>;
}

pub struct Format {
    /// The machine's name in `--machine`.
    pub machine: &'static str,
    /// Whether it is text to edit, as opposed to a binary.
    pub is_source: bool,
}

/// Where a program came from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Origin {
    /// The file named on the command line.
    Disk,
    Example,
    /// Typed into the page, or opened with the browser's file chooser.
    Browser,
}

pub struct Program<'a> {
    pub machine: &'a str,
    pub name: &'a str,
    pub origin: Origin,
    pub content: Content<'a>,
    /// The first string of a machine that takes its input before it starts.
    pub input: &'a str,
}

pub enum Content<'a> {
    /// What stands in the editor.
    Text(&'a Source),
    /// A file that the editor does not show, and the text of any symbol file opened with it.
    Bytes(&'a [u8], Option<&'a str>),
    /// Such a file, when it is the one named on the command line.
    OnDisk,
}

pub struct Loaded {
    pub machine: Box<dyn Machine>,
    /// All that the console will give, if the command line says.
    pub input: Option<String>,
}
