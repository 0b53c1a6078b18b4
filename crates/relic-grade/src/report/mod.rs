//! The grades in words: for the terminal, a spreadsheet, CI, each student, and Gradescope.
//!
//! Names and output come from students, so each format escapes them in its own way.

mod feedback;
mod junit;
mod scores;

pub use self::feedback::{feedback, feedback_names, gradescope};
pub use self::junit::junit;
pub use self::scores::{csv, table};
