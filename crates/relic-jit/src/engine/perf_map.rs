//! Names for compiled code in Linux's `perf`.

use std::fs::{self, File};
use std::io::{self, Write};
use std::ops::Range;

use relic_core::printable;
use relic_ivm::internal::Symbols;

pub struct PerfMap(File);

impl PerfMap {
    /// Creates the file that `perf` looks for. An existing file is never opened, since it could be
    /// a symbolic link that someone else has put in `/tmp`.
    pub fn create() -> io::Result<Self> {
        let path = format!("/tmp/perf-{}.map", std::process::id());
        let _ = fs::remove_file(&path);
        File::options().append(true).create_new(true).open(path).map(Self)
    }

    /// Names the trace or region at the host addresses `code`, which starts at the guest's `pc`.
    pub fn add(&mut self, code: Range<usize>, pc: u64, symbols: &Symbols) {
        let label = symbols.place(pc).label.unwrap_or_default();
        let line = format!("{:x} {:x} ivm {pc:#x} {}\n", code.start, code.len(), printable(&label));
        // A profile with a name missing is no reason to stop the run.
        let _ = self.0.write_all(line.as_bytes());
    }
}
