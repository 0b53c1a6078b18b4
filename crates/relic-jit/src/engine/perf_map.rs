//! Names for compiled code in Linux's `perf`.

use std::fs::File;
use std::io::Write;

use relic_core::{Place, printable};

pub struct PerfMap(File);

impl PerfMap {
    /// Starts the file that `perf` looks for. It is never one that exists, which could be a link.
    pub fn create() -> std::io::Result<Self> {
        let path = format!("/tmp/perf-{}.map", std::process::id());
        let _ = std::fs::remove_file(&path);
        File::create_new(path).map(Self)
    }

    pub fn add(&mut self, address: usize, size: usize, root: &Place) {
        let label = printable(root.label.as_deref().unwrap_or_default());
        let line = format!("{address:x} {size:x} ivm {:#x} {label}\n", root.address);
        // A profile with a name missing is no reason to stop the run.
        let _ = self.0.write_all(line.as_bytes());
    }
}
