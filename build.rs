//! Rebuilds for a change to the embedded examples, and sets the size of the stack on Windows.

use std::env;

/// What Linux and macOS give the main thread, and so what the limits of nesting are tested with.
/// The linkers for Windows give 1 or 2 MiB.
const STACK_BYTES: usize = 8 << 20;

fn main() {
    println!("cargo::rerun-if-changed=examples");
    let is = |name: &str, value: &str| env::var(name).is_ok_and(|found| found == value);
    if is("CARGO_CFG_TARGET_OS", "windows") {
        let flag = if is("CARGO_CFG_TARGET_ENV", "msvc") { "/STACK:" } else { "-Wl,--stack," };
        println!("cargo::rustc-link-arg-bins={flag}{STACK_BYTES}");
    }
}
