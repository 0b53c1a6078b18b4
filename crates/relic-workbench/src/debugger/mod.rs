//! A machine under control: forwards, backwards, and up to a trap.

mod action;
pub mod console;
pub mod marks;
pub mod monitor;
pub mod outline;
mod session;
mod snapshots;
mod tail;
#[cfg(test)]
mod tests;
mod timeline;
mod worker;

pub use action::{Action, Spot};
pub use session::{Job, Session};
pub use worker::Worker;
