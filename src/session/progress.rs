//! The status line of a long run.

use std::time::{Duration, Instant};

use relic_film::Film;

use crate::say;

/// The time before the first status, so that a short run shows none.
const INITIAL_DELAY: Duration = Duration::from_millis(1500);
/// The time between updates after that.
const INTERVAL: Duration = Duration::from_millis(500);

pub struct Progress {
    /// The time and the step count at the last update.
    last: (Instant, u64),
    pub due: Instant,
}

impl Progress {
    /// `None` unless a status can be shown.
    pub fn on_terminal(steps: u64) -> Option<Self> {
        let now = Instant::now();
        say::can_show_status().then(|| Self { last: (now, steps), due: now + INITIAL_DELAY })
    }

    pub fn show(&mut self, steps: u64, film: Option<&Film>) {
        let (now, (then, steps_then)) = (Instant::now(), self.last);
        let rate = (steps - steps_then) as f64 / (now - then).as_secs_f64();
        let frames = film.and_then(Film::frames);
        let output = film.and_then(Film::output);
        let parts = [
            frames
                .map(|frames| format!("{} of {} frames read", frames.frames_read(), frames.len())),
            output.map(|output| format!("{} written", say::count(output.files_written(), "file"))),
            Some(format!("{} steps, {} steps/s", rounded(steps as f64), rounded(rate))),
        ];
        say::status(&parts.into_iter().flatten().collect::<Vec<_>>().join(", "));
        (self.last, self.due) = ((now, steps), now + INTERVAL);
    }
}

/// `number` with a metric suffix: `950`, `1.2M`, `20.7G`.
fn rounded(number: f64) -> String {
    let units = [(1e12, 'T'), (1e9, 'G'), (1e6, 'M'), (1e3, 'k')];
    match units.into_iter().find(|(size, _)| number >= *size) {
        Some((size, unit)) => format!("{:.1}{unit}", number / size),
        None => format!("{number:.0}"),
    }
}
