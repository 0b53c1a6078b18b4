//! The debugger: runs a machine forwards and backwards, and stops it at *traps*, which is the word
//! here for breakpoints and watchpoints together.
//!
//! A [`Session`] turns each [`Action`] of the page into a [`Job`], and works on that one time slice
//! at a time. `timeline` can take the machine to any step of its run, with the help of `snapshots`.
//! `traps` decides where a run stops, `running` runs to such a stop, and `search` finds the last
//! one before the current step.

mod action;
pub mod address;
mod condition;
pub mod console;
pub mod devices;
mod job;
mod running;
mod search;
mod session;
mod snapshots;
pub mod source_map;
mod tail;
#[cfg(test)]
mod tests;
mod timeline;
pub mod traps;

pub use action::{Action, PageLocation};
pub use job::{Job, Note};
pub use session::Session;
pub use timeline::Loaded;
