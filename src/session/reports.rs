//! The report and the memory dump.

use std::fs::File;
use std::io::{self, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use anyhow::Result;
use relic_core::files::{FileRoles, is_stream};
use relic_core::{Machine, Stop};
use relic_ivm::internal::Memory;
use serde_json::{Map, Value, json};

use super::Session;
use super::options::Reports;
use crate::files::{check_writable, write_named};

impl Session {
    /// The fields that `--lenient` and `--fast-float` add to the report and to the record.
    pub(super) fn counts(&mut self) -> Map<String, Value> {
        let mut counts = Map::new();
        let Some(state) = self.machine.with_film().map(|ivm| ivm.raw_state()) else {
            return counts;
        };
        if self.extensions.lenient {
            let tolerated =
                json!({ "loads": state.tolerated.loads, "pixels": state.tolerated.pixels });
            counts.insert("tolerated".to_owned(), tolerated);
        }
        if self.extensions.fast_float {
            counts.insert("float_calls".to_owned(), state.float_calls.into());
        }
        counts
    }
}

impl Reports {
    pub(super) fn add_to(&self, files: &mut FileRoles) {
        files.outputs("--report", &self.report).outputs("--dump-memory", &self.dump_memory);
        files.outputs("--record", &self.record);
    }

    pub(super) fn check(&self) -> Result<()> {
        let paths = [&self.report, &self.dump_memory, &self.record].into_iter().flatten();
        paths.map(PathBuf::as_path).try_for_each(check_writable)
    }

    pub(super) fn write_report(
        &self,
        machine: &dyn Machine,
        stop: &Stop,
        counts: Map<String, Value>,
    ) -> Result<(), Stop> {
        let Some(path) = &self.report else { return Ok(()) };
        let mut report = json!({
            "machine": machine.name(), "stop": stop.name(), "steps": machine.steps(),
            "state": machine.state(),
        });
        if let Some(message) = stop.message() {
            report["message"] = message.into();
        }
        counts.into_iter().for_each(|(name, count)| report[name] = count);
        write_text(path, &format!("{report}\n"))
    }

    pub(super) fn write_memory(&self, memory: &Memory) -> Result<(), Stop> {
        let Some(path) = &self.dump_memory else { return Ok(()) };
        if is_stream(path) {
            return write_file(path, |mut file| file.write_all(memory));
        }
        // Untouched pages are skipped, so they become holes on a file system with sparse files.
        write_file(path, |mut file| {
            file.set_len(memory.len() as u64)?;
            memory.pages().try_for_each(|(address, page)| {
                file.seek(SeekFrom::Start(address))?;
                file.write_all(page)
            })
        })
    }
}

pub(super) fn write_text(path: &Path, text: &str) -> Result<(), Stop> {
    write_file(path, |mut file| file.write_all(text.as_bytes()))
}

fn write_file(path: &Path, fill: impl Fn(&File) -> io::Result<()>) -> Result<(), Stop> {
    write_named(path, fill).map_err(|error| Stop::Fault(format!("{error:#}")))
}
