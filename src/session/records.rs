//! The report and the memory dump.

use std::fs::File;
use std::io::{self, Seek, SeekFrom, Write};
use std::path::Path;

use anyhow::{Context, Result};
use relic_core::files::{PartialFile, is_stream, replace_file};
use relic_core::{Machine, Stop};
use relic_ivm::internal::Memory;
use serde_json::json;

use super::options::Records;

impl Records {
    /// Finds out now, and not after a run of days, that a file cannot be written.
    pub(super) fn check(&self) -> Result<()> {
        for path in [&self.report, &self.dump_memory].into_iter().flatten() {
            if !is_stream(path) {
                PartialFile::through_links(path).with_context(|| unwritable(path))?;
            }
        }
        Ok(())
    }

    pub(super) fn write_report(&self, machine: &dyn Machine, stop: &Stop) -> Result<(), Stop> {
        let Some(path) = &self.report else { return Ok(()) };
        let mut report = json!({
            "machine": machine.name(), "stop": stop.name(), "steps": machine.steps(),
            "state": machine.state(),
        });
        if let Some(message) = stop.message() {
            report["message"] = message.into();
        }
        write_file(path, |mut file| file.write_all(format!("{report}\n").as_bytes()))
    }

    pub(super) fn write_memory(&self, memory: &Memory) -> Result<(), Stop> {
        let Some(path) = &self.dump_memory else { return Ok(()) };
        if is_stream(path) {
            return write_file(path, |mut file| file.write_all(memory));
        }
        // What was never touched becomes holes, where the file system has them.
        write_file(path, |mut file| {
            file.set_len(memory.len() as u64)?;
            memory.pages().try_for_each(|(address, page)| {
                file.seek(SeekFrom::Start(address))?;
                file.write_all(page)
            })
        })
    }
}

/// Writes a file that a user has named, whole or not at all where that is possible.
pub fn write_named(path: &Path, fill: impl Fn(&File) -> io::Result<()>) -> Result<()> {
    replace_file(path, fill).with_context(|| unwritable(path))
}

fn write_file(path: &Path, fill: impl Fn(&File) -> io::Result<()>) -> Result<(), Stop> {
    write_named(path, fill).map_err(|error| Stop::Fault(format!("{error:#}")))
}

fn unwritable(path: &Path) -> String {
    format!("{}: cannot write it", path.display())
}
