//! A recognised routine, and the two ways to get the result of a call to it.

use std::ops::Range;

use relic_ivm::Isa;

use crate::operation::{Operation, UpperHalf};
use crate::sandbox::Sandbox;

/// More steps than the analysis can follow, so no call inside the guard takes as many.
const MAX_GUEST_STEPS: u32 = 1 << 24;

/// A guest routine that hardware can replace.
///
/// At `entry` the return address is on top of the stack, with the first argument above it and then
/// the second. A call inside the guard pops the return address and continues there, with the
/// result in place of the first argument. Nothing else at or above the stack pointer changes.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Routine {
    /// The address of its first instruction.
    pub entry: u64,
    /// What it computes.
    pub operation: Operation,
    /// How the result fills its word.
    pub upper_half: UpperHalf,
    /// All the code, tables and globals that a call inside the guard can read, in order and
    /// disjoint. A write to any of them ends the replacement.
    pub reads: Vec<Range<u64>>,
    /// The most bytes below the return address that a call inside the guard uses.
    pub stack_depth: u64,
}

impl Routine {
    /// The two words above the return address after a call with these `arguments`, worked out in
    /// hardware. `None` means that the call is outside the guard, and must run the guest's code.
    ///
    /// The second word never changes. For an operation with one argument it can be anything.
    pub fn apply(&self, arguments: [u64; 2]) -> Option<[u64; 2]> {
        let result = self.operation.evaluate(arguments)?;
        Some([self.upper_half.word(result, arguments[0]), arguments[1]])
    }

    /// The same two words as the guest's own code leaves them, run on a private stack.
    ///
    /// `None` means that the code did not return as a pure routine does. Inside the guard, any
    /// difference from [`Routine::apply`] shows that the routine was wrongly recognised.
    pub fn run_guest(&self, isa: Isa, memory: &[u8], arguments: [u64; 2]) -> Option<[u64; 2]> {
        let mut sandbox = Sandbox::new(isa, memory, self.entry);
        sandbox.step_limit = MAX_GUEST_STEPS;
        sandbox.call(arguments, &mut ()).ok()
    }
}
