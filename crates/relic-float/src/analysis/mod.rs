//! Shows, for all operands inside the guard, that a routine is pure and does nothing untested.
//!
//! This is abstract interpretation. It runs the routine on sets of operands, knowing of each value
//! some bits, a few intervals, and which bits can depend on anything but the operands. A branch
//! splits a state in two, and a side whose sets come out empty is unreachable. Loops are unrolled,
//! and states are merged where paths meet so that their number stays small.
//!
//! The analysis follows only the control-flow graph that the tests recorded. Wherever it cannot
//! rule out that an instruction does what it did in no test, it reports a [`Gap`]:
//!
//! - a branch or a jump to somewhere new;
//! - a load of a table entry that no test read, unless it continues a run of equal entries that one
//!   did;
//! - the other value of a flag that was the same in every test. This finds a special case that has
//!   no branch, such as `result ^= (x == 0x1234)`.
//!
//! If there is no gap, the graph holds every path, so what was checked along it holds for all calls.
//! The exceptions are the few paths that [`crate::theorems`] rules out, which are not examined.

mod classes;
mod execute;
mod explore;
mod expressions;
mod findings;
mod intervals;
mod patterns;
mod relations;
mod schedule;
mod state;
#[cfg(test)]
mod tests;
mod transfer;
mod values;

pub use explore::analyse;
pub use findings::{Findings, Gap};
