//! The host's time, which the debugger needs in order to work in short slices.

use std::time::Duration;

use relic_core::Pause;

/// Tells the time, and interrupts a running machine if the host can.
pub trait Clock: Send + Sync {
    /// The time since any fixed moment.
    fn now(&self) -> Duration;

    /// Raises `pause` after `delay`, in place of any earlier alarm. A host without threads returns
    /// false, and the debugger then runs only a few steps between two looks at the time.
    fn set_alarm(&self, _pause: &Pause, _delay: Duration) -> bool {
        false
    }
}
