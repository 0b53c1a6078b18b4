//! Why a function is left to run as it is.

use thiserror::Error;

use crate::operation::Operation;

/// Why a function is not replaced.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Error)]
pub enum Rejection {
    /// An ordinary function, or one that has an effect on every call.
    #[error("not floating point")]
    NotFloatingPoint,
    /// It gave the results of `operation` on the first few operands.
    #[error("looks like {operation}, but {reason}")]
    Nearly {
        /// What it seemed to compute.
        operation: Operation,
        /// The first thing found against it.
        reason: Reason,
    },
}

/// What is wrong with a routine that looks like floating point. Where a variant holds one number,
/// it is the address of the instruction at fault.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Error)]
pub enum Reason {
    /// A test's result is not the hardware's.
    #[error(
        "for the arguments {:#x} and {:#x} it leaves {found:#x} where hardware gives {expected:#x}",
        arguments[0], arguments[1]
    )]
    Differs {
        /// The words above the return address.
        arguments: [u64; 2],
        /// The word that the routine left.
        found: u64,
        /// The word that hardware gives.
        expected: u64,
    },
    /// It can write to something other than its frame and its result.
    #[error("it can write outside its frame at {0:#x}")]
    Writes(u64),
    /// It can read its caller's frame, or an address that is not known to be in a table.
    #[error("it can read something other than its arguments and tables at {0:#x}")]
    Reads(u64),
    /// It can use a device, halt or fault.
    #[error("it can use a device, halt or fault at {0:#x}")]
    Effect(u64),
    /// It can leave the stack pointer somewhere unexpected.
    #[error("it moves the stack pointer out of place at {0:#x}")]
    Stack(u64),
    /// A branch, an address or the result can depend on stale words below the stack pointer, the
    /// stack pointer itself, the return address, or the upper half of a 32-bit argument.
    #[error("it can depend on something other than its operands at {0:#x}")]
    Depends(u64),
    /// An instruction may do something that it did in no test: take another branch, read another
    /// entry of a table, or give another value where every test gave the same.
    #[error("it may have a special case at {0:#x} that no test reached")]
    Untested(u64),
    /// It is beyond the limits on steps, code or stack.
    #[error("it is too long or too complex to check")]
    TooComplex,
}
