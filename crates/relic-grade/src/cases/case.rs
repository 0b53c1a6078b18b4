//! One test case. Its long values are behind `Arc`, since a default is copied into every case.

use std::sync::Arc;

use relic_classroom::Settings;
use relic_core::internal::Assignment;

/// One run of one program, and its expected result.
#[derive(Clone, Debug)]
pub struct Case {
    pub name: String,
    /// Its program's index in [`Cases`](crate::Cases).
    pub program: usize,
    pub points: f64,
    /// Whether students see only its name and score.
    pub is_hidden: bool,
    pub start: Start,
    pub expected: Expected,
}

/// What a run starts with.
#[derive(Clone, Debug, Default)]
pub struct Start {
    pub input: Arc<str>,
    pub max_steps: Option<u64>,
    /// The memory size: bytes on the iVM, cells on BDIM.
    pub memory: Option<u64>,
    pub arguments: Arc<[String]>,
    pub settings: Settings,
    /// Registers and memory to fill before the run.
    pub set: Arc<[Assignment]>,
}

/// What a run must end with. A field that is `None` or empty is not checked, except for `stop`.
#[derive(Clone, Debug, Default)]
pub struct Expected {
    /// With `None`, the program must halt.
    pub stop: Option<&'static str>,
    pub output: Option<Arc<str>>,
    pub matching: Match,
    pub state: Arc<[Assignment]>,
    pub exit_status: Option<u8>,
}

/// How the output is compared.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Match {
    /// Line by line.
    #[default]
    Exact,
    /// Word by word, whatever white space is between them.
    Words,
    /// Number by number, whatever text is between them.
    Numbers,
}

impl Expected {
    /// Whether the case states no expected result.
    pub fn is_empty(&self) -> bool {
        let Self { stop, output, state, exit_status, matching: _ } = self;
        stop.is_none() && output.is_none() && state.is_empty() && exit_status.is_none()
    }

    /// The name of the expected stop, for a run that ended with the stop called `found`.
    ///
    /// A case that expects a register to be `*`, THE's overflowed value, accepts an overflow
    /// without saying so in `stop`.
    pub fn expected_stop(&self, found: &str) -> &'static str {
        let expects_overflowed_register =
            self.state.iter().any(|assignment| assignment.text == "*");
        self.stop.unwrap_or(if expects_overflowed_register && found == "overflow" {
            "overflow"
        } else {
            "halt"
        })
    }
}
