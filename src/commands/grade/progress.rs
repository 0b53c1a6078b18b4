//! Shows how many students have been graded.

use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use crate::say;

/// The time between updates of a terminal's status line, so that it can be read.
const STATUS_INTERVAL: Duration = Duration::from_millis(100);
/// The time between lines in a log. Each line stays, so they are rarer, and a short run prints
/// none.
const LOG_INTERVAL: Duration = Duration::from_secs(2);

pub struct Progress {
    total: usize,
    has_status_line: bool,
    /// The number of students graded, and the time of the next update.
    state: Mutex<(usize, Instant)>,
}

impl Progress {
    pub fn new(total: usize) -> Self {
        let has_status_line = say::can_show_status();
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
