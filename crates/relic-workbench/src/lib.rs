//! Relic's debugger, its page, and a local server for them.
//!
//! This crate serves `relic debug` and `relic-web`. Neither its items nor its routes are a stable
//! interface.
//!
//! Start reading at [`Api`], which answers the page's requests. For a click on Step, the page posts
//! an action to `api/act`. The `debugger` module carries it out, and `view` describes the new state
//! as JSON. The page only draws that; it has no model of the machines.
//!
//! That core uses no thread, clock or file of its own, so it also runs in a browser. Its host
//! supplies a [`Clock`] and a [`Loader`]. The optional `server` feature is the host for
//! `relic debug`: it adds HTTP and the saving of files.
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
pub use debugger::devices::DebugDevices;
pub use documents::{Catalogue, Example};
pub use loader::{Executable, Format, Loader, Origin, format_of};
pub use response::{Response, Status};
#[cfg(feature = "server")]
pub use server::Server;
