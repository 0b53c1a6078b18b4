//! Stopping a running machine from another thread.

use std::sync::Arc;
use std::sync::atomic::{AtomicI64, Ordering};

/// A flag that makes a running machine stop soon, between two steps, as
/// [`Stop::Interrupted`](crate::Stop::Interrupted). Clones share the flag, and it stays raised
/// until it is cleared.
#[derive(Clone, Debug, Default)]
pub struct Pause(Arc<AtomicI64>);

impl Pause {
    /// Asks the machine to stop.
    pub fn raise(&self) {
        self.0.store(i64::MAX, Ordering::SeqCst);
    }

    /// Lets the machine run again.
    pub fn clear(&self) {
        self.0.store(0, Ordering::SeqCst);
    }

    /// Whether the machine has been asked to stop.
    pub fn is_raised(&self) -> bool {
        self.0.load(Ordering::SeqCst) != 0
    }

    /// The flag itself. It holds 0 or `i64::MAX`, so that compiled code can test it and the step
    /// budget in one comparison.
    #[doc(hidden)]
    pub fn as_atomic(&self) -> &AtomicI64 {
        &self.0
    }
}
