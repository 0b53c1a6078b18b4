//! What `run` and `trace` share: loading, the console, and how a run ends.

use std::fs;
use std::io::{self, Write};
use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::Result;
use clap::{Args, ValueEnum};
use relic_core::{Machine, Stop};
use relic_ivm::{Ivm, NoDevices};
use serde_json::json;

use crate::console::Terminal;
use crate::load::{Loaded, MachineOptions};
use crate::say;

/// The step limit of the classroom machines, unless `--max-steps` gives another.
pub const DEFAULT_CLASSROOM_STEPS: u64 = 100_000_000;

#[derive(Clone, Copy, Debug, Default, ValueEnum)]
pub enum TextStream {
    #[default]
    Stdout,
    Stderr,
}

#[derive(Args, Clone, Debug)]
pub struct RunOptions {
    /// The program: .b, .bin, .s, .hex, a folder of pages, .the, .bdim or .rm
    pub program: PathBuf,

    #[command(flatten)]
    pub machine: MachineOptions,

    /// Where the program's text goes
    #[arg(long, value_enum, default_value_t)]
    pub text: TextStream,

    /// Stop after exactly N steps; 0 is no limit [default: 0 on the iVM, else 100 million]
    #[arg(long, value_name = "N")]
    pub max_steps: Option<u64>,

    /// Write the stop, the steps and the final state as JSON
    #[arg(long, value_name = "FILE")]
    pub report: Option<PathBuf>,
}

/// A machine that is ready to run.
pub struct Session {
    pub machine: Box<dyn Machine>,
    pub console: Terminal,
    /// The step at which the run stops.
    pub limit: u64,
    report: Option<PathBuf>,
}

impl Session {
    pub fn start(options: RunOptions) -> Result<Self> {
        let (machine, default_limit): (Box<dyn Machine>, _) =
            match options.machine.load(&options.program)? {
                Loaded::Classroom(machine) => (machine, DEFAULT_CLASSROOM_STEPS),
                Loaded::Ivm(boot, symbols) => {
                    let machine = Ivm::new(boot, options.machine.engine.build()?, NoDevices)?;
                    (Box::new(machine.with_symbols(symbols)), 0)
                }
            };
        let limit = match options.max_steps.unwrap_or(default_limit) {
            0 => u64::MAX,
            limit => limit,
        };
        let output: Box<dyn Write> = match options.text {
            TextStream::Stdout => Box::new(io::stdout()),
            TextStream::Stderr => Box::new(io::stderr()),
        };
        let console = Terminal::new(output, options.machine.classroom.input.as_deref());
        Ok(Self { machine, console, limit, report: options.report })
    }

    /// Writes out all that the run produced, says how it ended, and gives the exit status.
    pub fn end(mut self, stop: Stop) -> ExitCode {
        let written = self.machine.finish(&mut self.console).and_then(|()| self.console.flush());
        let stop = written.err().unwrap_or(stop);
        if let Some(message) = stop.message() {
            say::error(message);
        }
        let machine = &self.machine;
        let mut report = json!({
            "machine": machine.name(), "stop": stop.name(), "steps": machine.steps(),
            "state": machine.state(),
        });
        if let Some(message) = stop.message() {
            report["message"] = message.into();
        }
        if let Some(Err(error)) = self.report.map(|path| fs::write(path, format!("{report}\n"))) {
            say::error(&format!("cannot write the report: {error}"));
            return ExitCode::from(125);
        }
        ExitCode::from(match stop {
            Stop::Halt | Stop::Overflow => machine.exit_status(),
            Stop::Limit | Stop::Loop(_) => 124,
            Stop::Interrupted => 130,
            _ => 125,
        })
    }
}
