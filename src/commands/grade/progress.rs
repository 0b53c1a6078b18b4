//! Says how many students have been graded.

use std::env;
use std::io::{self, IsTerminal};
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use crate::say;

/// A terminal's status line changes no faster than it can be read.
const STATUS_INTERVAL: Duration = Duration::from_millis(100);
/// A log gets a whole line each time, so it gets them more rarely, and none from a short run.
const LOG_INTERVAL: Duration = Duration::from_secs(2);

pub struct Progress {
    total: usize,
    has_status_line: bool,
    /// How many are graded, and when that is next to be shown.
    state: Mutex<(usize, Instant)>,
}

impl Progress {
    pub fn new(total: usize) -> Self {
        let has_status_line =
            io::stderr().is_terminal() && env::var_os("TERM").is_none_or(|it| it != "dumb");
        let due = Instant::now() + if has_status_line { Duration::ZERO } else { LOG_INTERVAL };
        Self { total, has_status_line, state: Mutex::new((0, due)) }
    }

    /// Notes that one more student is graded.
    pub fn count_one(&self) {
        let (done, due) = &mut *self.state.lock().unwrap_or_else(PoisonError::into_inner);
        *done += 1;
        let now = Instant::now();
        if now < *due || *done == self.total {
            return;
        }
        let text = format!("graded {done} of {}", self.total);
        if self.has_status_line {
            say::status(&text);
            *due = now + STATUS_INTERVAL;
        } else {
            say::note(&text);
            *due = now + LOG_INTERVAL;
        }
    }
}
