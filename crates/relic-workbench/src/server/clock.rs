//! The system's clock, with a thread for its alarm.

use std::io;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::thread;
use std::time::{Duration, Instant};

use relic_core::Pause;

use crate::clock::Clock;

/// A flag, and when to raise it.
type Alarm = (Pause, Instant);

pub struct SystemClock {
    start: Instant,
    alarms: Sender<Alarm>,
}

impl SystemClock {
    pub fn start() -> io::Result<Self> {
        let (alarms, requests) = mpsc::channel();
        thread::Builder::new().spawn(move || run_alarms(&requests))?;
        Ok(Self { start: Instant::now(), alarms })
    }
}

impl Clock for SystemClock {
    fn now(&self) -> Duration {
        self.start.elapsed()
    }

    fn set_alarm(&self, pause: &Pause, delay: Duration) -> bool {
        self.alarms.send((pause.clone(), Instant::now() + delay)).is_ok()
    }
}

/// The alarm thread's loop. Each new request replaces the pending one.
fn run_alarms(requests: &Receiver<Alarm>) {
    let mut next = requests.recv().ok();
    while let Some((pause, due)) = next {
        next = match requests.recv_timeout(due.saturating_duration_since(Instant::now())) {
            Err(RecvTimeoutError::Timeout) => {
                pause.raise();
                requests.recv().ok()
            }
            replacement => replacement.ok(),
        };
    }
}
