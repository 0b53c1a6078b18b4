//! The record of a run, for an archive to keep with the output. `docs/formats.md` defines it.

use std::path::{self, Path};

use relic_core::Stop;
use relic_film::Film;
use serde_json::{Value, json};

use super::Session;
use super::reports::write_text;

impl Session {
    /// Completes the bag of `--bag` and writes the file of `--record`, once the output is written.
    pub(super) fn write_record(&mut self, stop: &Stop, exit_status: u8) -> Result<(), Stop> {
        if !self.extensions.keeps_record() {
            return Ok(());
        }
        let record = format!("{:#}\n", self.record(stop, exit_status));
        let output = self.machine.with_film().and_then(|ivm| ivm.devices_mut().output_mut());
        let bagged = output.filter(|_| self.extensions.bag).map(|bag| bag.close_bag(&record));
        let written = self.reports.record.as_ref().map(|path| write_text(path, &record));
        bagged.transpose()?;
        written.unwrap_or(Ok(()))
    }

    fn record(&mut self, stop: &Stop, exit_status: u8) -> Value {
        let (options, counts) = (self.recorded_options(), self.counts());
        let film = self.machine.with_film().map(|ivm| ivm.devices());
        let (frames, output) = (film.and_then(frames_read), film.and_then(files_written));
        let origin = self.origin.as_ref();
        json!({
            "relic": env!("CARGO_PKG_VERSION"),
            "machine": self.machine.name(),
            "started_by": origin.map(|it| json!({ "relic": it.relic, "command": it.command })),
            "options": options,
            "stop": stop.name(),
            "message": stop.message(),
            "exit_status": exit_status,
            "steps": self.machine.steps(),
            "tolerated": counts.get("tolerated"),
            "float_calls": counts.get("float_calls"),
            "program": origin.map(|origin| &origin.program),
            "sources": origin.map(|origin| &origin.sources),
            "arguments": origin.map(|origin| &origin.arguments),
            "frames": frames,
            "output": output,
        })
    }

    /// The options as they stand, defaults included. An option that changes the result of an iVM
    /// run belongs here, as well as in the checkpoint's extensions.
    fn recorded_options(&mut self) -> Value {
        let max_steps = (self.limit != u64::MAX).then_some(self.limit);
        let Some(ivm) = self.machine.with_film() else { return json!({ "max_steps": max_steps }) };
        let (state, extensions) = (ivm.raw_state(), &self.extensions);
        json!({
            "isa": state.isa.to_string(),
            "memory": state.memory.len(),
            "max_steps": max_steps,
            "first_frame": extensions.first_frame,
            "invert": extensions.invert,
            "bag": extensions.bag,
            "lenient": extensions.lenient,
            "fast_float": extensions.fast_float,
        })
    }
}

fn frames_read(film: &Film) -> Option<Value> {
    let frames = film.frames()?;
    let files = frames.digests().map(|(index, name, digest)| {
        json!({ "index": index, "name": name, "size": digest.size, "sha256": digest.sha256 })
    });
    Some(json!({ "folder": absolute(frames.path()), "files": Vec::from_iter(files) }))
}

fn files_written(film: &Film) -> Option<Value> {
    let output = film.output()?;
    let files = output.digests().map(
        |(name, digest)| json!({ "name": name, "size": digest.size, "sha256": digest.sha256 }),
    );
    let unlisted = output.files_written().saturating_sub(files.len() as u64);
    Some(json!({
        "folder": absolute(output.path()), "files": Vec::from_iter(files), "unlisted": unlisted,
    }))
}

fn absolute(path: &Path) -> String {
    path::absolute(path).as_deref().unwrap_or(path).display().to_string()
}
