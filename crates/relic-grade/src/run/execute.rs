//! Runs a machine for one case, and records what comes out.

use std::str::Chars;

use relic_core::{Console, Machine, Pause, Stop};

use super::compare;
use crate::Reason;
use crate::cases::Case;

/// The step limit of a case without `max_steps`, as for `relic run` on a classroom machine.
const DEFAULT_STEPS: u64 = 100_000_000;
/// The steps between two checks for an interruption: some tens of milliseconds on the slowest
/// engine.
const SLICE_STEPS: u64 = 1 << 22;
/// How much more than the expected output a program may print before it is stopped.
const MAX_EXCESS_BYTES: usize = 1 << 20;
/// How much is kept of output that is not checked. It is more than feedback shows.
const UNCHECKED_BYTES: usize = 64 << 10;
/// A machine gives each kind of warning once, so this cuts off only a pathological program.
const MAX_WARNINGS: usize = 5;

/// A finished run.
pub struct Run {
    pub machine: Box<dyn Machine>,
    pub stop: Stop,
    pub output: String,
    pub warnings: Vec<String>,
}

/// How much of a program's output is kept.
#[derive(Clone, Copy)]
pub enum Keep {
    /// All is kept, and the run faults if there is more than this many bytes.
    All(usize),
    /// Only the first so many bytes are kept, rounded up to a whole character.
    Prefix(usize),
}

impl Keep {
    /// How much output is needed to check `case`.
    pub fn for_case(case: &Case) -> Self {
        let expected = case.expected.output.as_ref();
        expected.map_or(Self::Prefix(UNCHECKED_BYTES), |output| {
            Self::All(output.len() + MAX_EXCESS_BYTES)
        })
    }
}

impl Run {
    /// Runs `case` on a new `machine`. Raising `pause` interrupts it.
    pub fn of(
        mut machine: Box<dyn Machine>,
        case: &Case,
        keep: Keep,
        pause: &Pause,
    ) -> Result<Self, Reason> {
        let start = &case.start;
        start.set.iter().try_for_each(|assignment| assignment.apply(&mut *machine))?;
        let (output, warnings) = Default::default();
        let mut console = Recorder { input: start.input.chars(), keep, output, warnings };
        let limit = start.max_steps.unwrap_or(DEFAULT_STEPS);
        // A machine watches only its own pause flag, so the shared one is checked between slices.
        let stop = loop {
            match machine.run(limit.min(machine.steps() + SLICE_STEPS), &mut console) {
                Stop::Limit if machine.steps() >= limit => break Stop::Limit,
                Stop::Limit if pause.is_raised() => break Stop::Interrupted,
                Stop::Limit => {}
                stop => break stop,
            }
        };
        let stop = machine.finish(&mut console).err().unwrap_or(stop);
        Ok(Self { machine, stop, output: console.output, warnings: console.warnings })
    }

    /// The first way in which the run differs from what `case` expects.
    pub fn check(&self, case: &Case) -> Result<(), Reason> {
        compare::compare(&*self.machine, &self.stop, &self.output, &case.expected)
    }
}

/// Feeds a case's input to a program, and records what comes out.
struct Recorder<'a> {
    input: Chars<'a>,
    keep: Keep,
    output: String,
    warnings: Vec<String>,
}

impl Console for Recorder<'_> {
    fn write(&mut self, text: &str) -> Result<(), Stop> {
        match self.keep {
            Keep::All(limit) if self.output.len() + text.len() > limit => {
                let excess = MAX_EXCESS_BYTES >> 20;
                return Err(Stop::Fault(format!(
                    "the output is over {excess} MiB longer than expected"
                )));
            }
            Keep::All(_) => self.output.push_str(text),
            Keep::Prefix(limit) => {
                let room = limit.saturating_sub(self.output.len());
                self.output.push_str(&text[..text.ceil_char_boundary(room.min(text.len()))]);
            }
        }
        Ok(())
    }

    fn read(&mut self) -> Result<Option<char>, Stop> {
        Ok(self.input.next())
    }

    fn warn(&mut self, warning: &str) {
        if self.warnings.len() < MAX_WARNINGS {
            self.warnings.push(warning.to_owned());
        }
    }
}
