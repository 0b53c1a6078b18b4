//! `relic run` on the iVM: its devices, its options and every way that a run ends.

#[path = "../common/mod.rs"]
mod common;
mod devices;
mod endings;
#[cfg(unix)]
mod streams;
mod support;
#[cfg(target_os = "linux")]
mod terminal;
