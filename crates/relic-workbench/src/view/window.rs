//! The parts of long lists that the page asks for.

use serde::Deserialize;

/// The most rows of any list in one view.
pub(super) const MAX_ROWS: usize = 256;

/// The parts of long lists that the page has room for.
#[derive(Debug, Default, Deserialize)]
#[serde(default)]
pub struct Windows {
    /// Instructions, from an address.
    pub(super) code: Window,
    /// Cells, registers or words of the stack, from a position among those in use.
    pub(super) cells: Window,
    /// Bytes, from an address.
    pub(super) bytes: Window,
}

#[derive(Debug, Default, Deserialize)]
#[serde(default)]
pub(super) struct Window {
    pub from: u64,
    pub count: usize,
    /// Whether the window moves to keep the machine's latest activity in view.
    pub follow: bool,
    /// An address typed by the user, to start from instead of `from`.
    pub find: Option<String>,
    /// How many rows to show before that address.
    pub lead: usize,
}

impl Window {
    pub fn rows(&self) -> usize {
        self.count.min(MAX_ROWS)
    }
}
