//! Relic's debugger, its page, and a local server for them.
//!
//! This crate serves `relic debug` and `relic-web`. Neither its items nor its routes are a stable
//! interface.
//!
//! Start at [`Api`], which answers the page's requests. It has the `debugger` move the machine, and
//! sends back a `view`; the page works nothing out itself. None of that uses a thread, a clock or a
//! file of its own, so it also runs in a browser. The `server`, an optional feature, adds HTTP and
//! the saving of files.
#![doc(hidden)]

mod api;
mod clock;
mod debugger;
mod documents;
mod loader;
mod response;
#[cfg(feature = "server")]
mod server;
mod view;

pub use api::Api;
pub use clock::Clock;
pub use debugger::monitor::Monitor;
pub use documents::{Catalogue, Example};
pub use loader::{Executable, Format, Loader, Origin, format_of};
pub use response::{Response, Status};
#[cfg(feature = "server")]
pub use server::Server;
