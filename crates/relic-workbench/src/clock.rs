//! The host's clock, which the debugger needs to split its work into short time slices.

use std::time::Duration;

use relic_core::Pause;

/// Tells the time, and interrupts a running machine if the host can.
pub trait Clock: Send + Sync {
    /// The time since any fixed moment.
    fn now(&self) -> Duration;

    /// Raises `pause` after `delay`, replacing any earlier alarm.
    ///
    /// A host without threads returns `false`. The debugger then limits how many steps it runs
    /// between two checks of the time.
    fn set_alarm(&self, _pause: &Pause, _delay: Duration) -> bool {
        false
    }
}
