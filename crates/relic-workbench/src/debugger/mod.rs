//! A machine under control: forwards, backwards, and up to a breakpoint or a watchpoint.
//!
//! A [`Session`] turns each [`Action`] of the page into a [`Job`], and works on that a slice at a
//! time. The `timeline` can reach any step of the run, `traps` decides where a run stops, and
//! `search` finds the last such place before a step.

mod action;
pub mod address;
mod condition;
pub mod console;
mod job;
pub mod monitor;
pub mod outline;
mod running;
mod search;
mod session;
mod snapshots;
mod tail;
#[cfg(test)]
mod tests;
mod timeline;
pub mod traps;

pub use action::{Action, Spot};
pub use job::{Job, Note};
pub use session::Session;
pub use timeline::Loaded;
