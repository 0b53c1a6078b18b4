//! Names for compiled code in Linux's `perf`.

use std::fs::{self, File};
use std::io::{self, Write};

use relic_core::printable;
use relic_ivm::internal::Context;

pub fn region_name(context: &Context, root: u64) -> String {
    let label = context.symbols.place(root).label.unwrap_or_default();
    format!("ivm {root:#x} {}", printable(&label))
}

pub struct PerfMap(File);

impl PerfMap {
    /// Starts the file that `perf` looks for. It is never one that exists, which could be a link.
    pub fn create() -> io::Result<Self> {
        let path = format!("/tmp/perf-{}.map", std::process::id());
        let _ = fs::remove_file(&path);
        File::options().append(true).create_new(true).open(path).map(Self)
    }

    pub fn add(&mut self, address: usize, size: usize, name: &str) {
        // A profile with a name missing is no reason to stop the run.
        let _ = self.0.write_all(format!("{address:x} {size:x} {name}\n").as_bytes());
    }
}
