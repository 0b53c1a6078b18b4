//! `relic debug` over HTTP. The page itself is visited by `crates/relic-workbench/visits`.

mod call_stack;
mod client;
#[path = "../common/mod.rs"]
mod common;
mod files;
mod guards;
mod machines;
mod saving;
