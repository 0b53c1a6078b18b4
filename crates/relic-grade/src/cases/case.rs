//! One case. Its long values are shared, since a default belongs to every case.

use std::sync::Arc;

use relic_classroom::Settings;
use relic_core::internal::Assignment;

/// One run of one program, and what must come of it.
#[derive(Clone, Debug)]
pub struct Case {
    pub name: String,
    /// Its program's index in [`Cases`](crate::Cases).
    pub program: usize,
    pub points: f64,
    /// Whether students may see no more than its name and score.
    pub is_hidden: bool,
    pub start: Start,
    pub expected: Expected,
}

/// What a run starts with.
#[derive(Clone, Debug, Default)]
pub struct Start {
    pub input: Arc<str>,
    pub max_steps: Option<u64>,
    /// Bytes of the iVM, or cells of BDIM.
    pub memory: Option<u64>,
    pub arguments: Arc<[String]>,
    pub settings: Settings,
    /// Registers and memory to fill before the run.
    pub set: Arc<[Assignment]>,
}

/// What a run must end with. What is `None` or empty is not checked, except for the stop.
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
    /// Whether the case says nothing of its result.
    pub fn is_empty(&self) -> bool {
        let Self { stop, output, state, exit_status, matching: _ } = self;
        stop.is_none() && output.is_none() && state.is_empty() && exit_status.is_none()
    }

    /// The name of the stop that is expected, if the run ended with the stop called `found`.
    pub fn stop_given(&self, found: &str) -> &'static str {
        let expects_star = self.state.iter().any(|assignment| assignment.text == "*");
        self.stop.unwrap_or(if expects_star && found == "overflow" { "overflow" } else { "halt" })
    }
}
