//! What all of Relic's machines share: one interface for running them, and one way to read and
//! report on users' text files.
//!
//! Start with [`Machine`]. Running, tracing, grading and debugging are written once against that
//! trait, and `relic-ivm` and `relic-classroom` implement it.
//!
//! | To | Use |
//! |---|---|
//! | Run a program | [`Machine::run`], which does its I/O on a [`Console`] and returns a [`Stop`] |
//! | Stop it early | [`Pause`] from another thread, or [`Traps`] for breakpoints and watchpoints |
//! | Look inside it | [`Location`], [`Value`], [`Instruction`] and [`Effects`] |
//! | Read a text file | [`Source`], which detects the encoding and undoes a word processor's changes |
//! | Report an error in it | [`Source::error`], which makes a [`Diagnostic`] |
//!
//! ```
//! use relic_core::Source;
//!
//! let source = Source::new("sum.the", "1 5\r\n2 x7\r\n");
//! assert_eq!(source.text(), "1 5\n2 x7\n");
//!
//! let error = source.error(6..8, "expected a number");
//! assert_eq!((error.line(), error.columns()), (Some(2), Some(3..5)));
//! ```

mod assignment;
mod call_stack;
mod console;
mod diagnostic;
#[doc(hidden)]
pub mod files;
mod inspect;
mod machine;
mod normalize;
mod pause;
mod size;
mod spreadsheet;
mod stop;
mod symbols;
mod text;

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
