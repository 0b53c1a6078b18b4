//! Turns SIGINT, SIGTERM and SIGHUP into a stop between two steps, so that the run can still write
//! its output and its checkpoint.

use std::io;
use std::sync::OnceLock;
use std::time::{Duration, Instant};

use relic_core::Pause;
use signal_hook::consts::SIGINT;

/// How long a stalled stream is waited for after a signal.
pub const GRACE_PERIOD: Duration = Duration::from_millis(300);

/// A second signal ends the process at once, but only if it comes this long after the first. Job
/// schedulers send one signal twice: to the process, and to its group.
const FORCED_EXIT_DELAY: Duration = Duration::from_secs(1);

static RECEIVED: OnceLock<i32> = OnceLock::new();

/// The first signal that came, if any has.
pub fn received() -> Option<i32> {
    RECEIVED.get().copied()
}

/// The exit status of an interrupted run: 128 plus the signal's number, as shells report it.
pub fn exit_status() -> u8 {
    128 + received().unwrap_or(SIGINT) as u8
}

/// Records `signal` and raises `pause`. Returns `true` if it came long enough after the `first`
/// signal to end the process.
fn handle(signal: i32, pause: &Pause, first: &mut Option<Instant>) -> bool {
    RECEIVED.get_or_init(|| signal);
    pause.raise();
    first.get_or_insert_with(Instant::now).elapsed() >= FORCED_EXIT_DELAY
}

/// From now on a signal raises `pause`. Another, a second or more later, ends the process at once.
#[cfg(unix)]
pub fn watch(pause: Pause) -> io::Result<()> {
    use signal_hook::consts::{SIGHUP, SIGTERM, SIGXFSZ};

    // Catching SIGXFSZ makes a write past the file size limit fail, instead of killing the process.
    let mut signals = signal_hook::iterator::Signals::new([SIGINT, SIGTERM, SIGXFSZ])?;
    if !is_hangup_ignored() {
        signals.add_signal(SIGHUP)?;
    }
    let serve = move || {
        let mut first = None;
        for signal in signals.forever().filter(|&signal| signal != SIGXFSZ) {
            // A closed terminal may send SIGHUP again at any time, so that never forces an exit.
            if handle(signal, &pause, &mut first) && signal != SIGHUP {
                signal_hook::low_level::exit(exit_status().into());
            }
        }
    };
    std::thread::Builder::new().spawn(serve).map(drop)
}

/// Whether the process was started with SIGHUP ignored, as by `nohup`, to outlive its terminal.
#[cfg(unix)]
fn is_hangup_ignored() -> bool {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let mask = status.lines().find_map(|line| line.strip_prefix("SigIgn:"));
    match mask.and_then(|mask| u64::from_str_radix(mask.trim(), 16).ok()) {
        Some(mask) => mask >> (signal_hook::consts::SIGHUP - 1) & 1 == 1,
        // Without /proc, reading the setting needs unsafe code. A child process inherits it, so see
        // whether a shell survives sending SIGHUP to itself.
        None => std::process::Command::new("/bin/sh")
            .args(["-c", "kill -HUP $$"])
            .output()
            .is_ok_and(|child| child.status.success()),
    }
}

/// From now on a signal raises `pause`. Another, a second or more later, ends the process at once.
#[cfg(windows)]
pub fn watch(pause: Pause) -> io::Result<()> {
    let mut first = None;
    // `signal_hook` goes through the C library's signals, and its use of those crashes under Wine.
    let serve = move || {
        if handle(SIGINT, &pause, &mut first) {
            signal_hook::low_level::exit(exit_status().into());
        }
    };
    ctrlc::set_handler(serve).map_err(io::Error::other)
}
