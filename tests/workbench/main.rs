//! `relic debug` over HTTP. The page's own browser tests are in `crates/relic-workbench/visits`.

mod call_stack;
mod client;
#[path = "../common/mod.rs"]
mod common;
mod files;
mod guards;
mod machines;
mod saving;
