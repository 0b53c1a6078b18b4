//! Tests of the iVM's engines, through the command line.

mod address_space;
#[cfg(feature = "jit")]
mod cases;
#[path = "../common/mod.rs"]
mod common;
#[cfg(feature = "jit")]
mod fast_float;
mod lenient;
mod tools;
mod workloads;

/// The values of `--engine` that this build has.
const ENGINES: &[&str] =
    if cfg!(feature = "jit") { &["interp", "auto", "jit"] } else { &["interp", "auto"] };
