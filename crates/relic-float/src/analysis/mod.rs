//! Shows, for all operands inside the guard, that a routine is pure and does nothing untested.
//!
//! Tests alone cannot show that a routine has no special case for one rare operand. So this module
//! uses abstract interpretation: it runs the routine on sets of operands. For each value it tracks
//! some known bits, a few intervals, and which bits are *undefined*, meaning that they can depend
//! on something other than the operands. A branch splits a state in two, and a side whose sets come
//! out empty is unreachable. Loops are unrolled, and states are merged where paths meet so that
//! their number stays small.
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
//! If there is no gap, the graph holds every path, so what was checked along it holds for all
//! calls. The exceptions are the few paths that [`crate::theorems`] rules out, which are not
//! examined.
//!
//! What must always hold: a set may be too large, but never too small. One that is too large can
//! only make a correct routine be refused. One that is too small could hide a path.
//!
//! Start reading at `explore`, which drives `execute` over each class of operands from `classes`. A
//! `state` is a stack of `expressions`, each with a set of `values`, and `transfer` says what each
//! operator does to such sets.

mod classes;
mod execute;
mod explore;
mod expressions;
mod findings;
mod frame;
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
