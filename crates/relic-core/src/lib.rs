//! What all of Relic's machines share: the [`Machine`] trait, the ways a run stops, and the one
//! reader of text files with its diagnostics.

mod assignment;
mod call_stack;
mod console;
mod diagnostic;
#[doc(hidden)]
pub mod files;
mod inspect;
mod machine;
mod pause;
mod size;
mod spreadsheet;
mod stop;
mod symbols;
mod text;
mod tidy;

pub use console::{Console, MemoryConsole};
pub use diagnostic::{Diagnostic, Diagnostics, printable};
pub use inspect::{Change, Effects, Instruction, Location, Place, Traps, Value};
pub use machine::{Machine, Snapshot};
pub use pause::Pause;
pub use stop::Stop;
pub use text::{MAX_TEXT_BYTES, Source};

/// What Relic's other crates share. It may change in any release.
#[doc(hidden)]
pub mod internal {
    pub use crate::assignment::{Assignment, Target, parse_integer};
    pub use crate::size::parse as parse_size;
    pub use crate::spreadsheet::spreadsheet_text;
}
// What the debugger needs beyond the above. It may change in any release.
#[doc(hidden)]
pub use {
    call_stack::{CallFrame, CallStack, CallStackEnd},
    inspect::{Image, Images},
    symbols::Symbols,
    text::encoding_of,
};
