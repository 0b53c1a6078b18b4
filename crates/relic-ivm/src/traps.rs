//! Stops the interpreter at breakpoints and watchpoints, which are together called traps.

use relic_core::Traps;

use crate::observer::Observer;

/// Stops the interpreter before a breakpoint, and after a write to a watched address.
pub struct TrapObserver<'a> {
    traps: &'a Traps,
    wrote_watched: bool,
}

impl<'a> TrapObserver<'a> {
    /// An observer that has seen no write yet.
    pub fn new(traps: &'a Traps) -> Self {
        Self { traps, wrote_watched: false }
    }
}

impl Observer for TrapObserver<'_> {
    #[inline]
    fn wrote(&mut self, address: u64, size: usize) {
        self.wrote_watched |= self.traps.watches(address, size as u64);
    }

    #[inline]
    fn traps(&mut self, pc: u64) -> bool {
        self.wrote_watched || self.traps.breakpoints.contains(&pc)
    }
}
