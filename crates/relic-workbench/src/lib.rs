//! Relic's debugger: a local server and its page.
//!
//! This crate serves `relic debug` alone. Neither its items nor its routes are a stable interface.
//!
//! The `server` hands the page's requests to the `debugger`, which owns the machine and its past on
//! a thread of its own. The page draws the `view` that comes back, and works nothing out itself.
#![doc(hidden)]

mod debugger;
mod documents;
mod loader;
mod server;
mod view;

pub use debugger::monitor::Monitor;
pub use documents::{Example, Shelf};
pub use loader::{Content, Format, Loaded, Loader, Origin, Program};
pub use server::Server;
