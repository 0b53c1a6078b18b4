//! Relic's own words. They go to standard error, with users' text made safe for a terminal.

use std::io::{self, Write};

use relic_core::{Diagnostic, Diagnostics, printable};

pub fn failure(failure: &anyhow::Error) {
    if failure.is::<Diagnostic>() || failure.is::<Diagnostics>() {
        line(&failure.to_string());
    } else {
        error(&format!("{failure:#}"));
    }
}

pub fn error(message: &str) {
    line(&format!("error: {}", printable(message)));
}

pub fn warning(message: &str) {
    line(&format!("warning: {}", printable(message)));
}

pub fn note(message: &str) {
    line(&printable(message));
}

fn line(text: &str) {
    // With standard error closed there is nobody left to tell.
    let _ = writeln!(io::stderr(), "{text}");
}
