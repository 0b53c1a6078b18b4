//! Formats grades for the terminal, a spreadsheet, CI, each student, and Gradescope.

mod feedback;
mod junit;
mod scores;

pub use self::feedback::{feedback, feedback_names, gradescope};
pub use self::junit::junit;
pub use self::scores::{csv, table};
