//! Recognises an iVM program's software floating point by what it does.
//!
//! The iVM has no floating point, so its programs call routines that do it with integers. Start at
//! [`recognise()`], which decides whether hardware can replace one function, and describes it as a
//! [`Routine`] or gives a [`Rejection`]. It never looks at a name, an address or a pattern of
//! bytes. It has three stages:
//!
//! 1. `probe`: a few calls in a sandbox guess the [`Operation`]. An ordinary function fails the
//!    first.
//! 2. `tester`: some thousands of seeded tests compare the function with the hardware.
//! 3. `analysis`: following all paths shows that the function is pure, and that it has no
//!    branch, flag or table entry that no test tried. Where it might, more tests look for that
//!    case, and the function is refused if they cannot find it.
//!
//! Hardware replaces only the calls that meet the operation's *guard*, a condition that excludes
//! NaN and conversions out of range. (It has nothing to do with the *guard bits* of rounding.)
//! Purity and coverage are shown for every such call, given a few facts about sums and quotients
//! that `theorems.rs` states. That the results are the hardware's is evidence and not proof: code
//! that the tests ran could still be wrong for some other operand.
//!
//! This crate serves the `relic` command, and its interface may change in any release.
//!
//! ```
//! use relic_float::{Rejection, recognise};
//! use relic_ivm::Isa;
//!
//! // A function that only returns.
//! assert_eq!(recognise(Isa::V2, &[0x02], 0, &[]), Err(Rejection::NotFloatingPoint));
//! ```
#![warn(missing_docs)]

mod analysis;
mod coverage;
mod number;
mod operands;
mod operation;
mod operator;
mod probe;
mod recognise;
mod rejection;
mod routine;
mod sandbox;
mod tester;
mod theorems;

pub use number::{Format, Integer};
pub use operation::{Operation, UpperHalf};
pub use recognise::recognise;
pub use rejection::{Reason, Rejection};
pub use routine::Routine;
