//! Learning platforms. Each has a module that knows the names in its download and the headings of
//! its sheet; `download` and `roster` do the rest in the same way for all.
//!
//! To add a platform, implement [`Platform`] in a new module and list it in [`PLATFORMS`].

mod blackboard;
mod brightspace;
mod canvas;
mod gradescope;
mod interface;
mod moodle;

pub use self::interface::{Columns, Platform, ScoreColumn, Upload};

/// Every platform. Those whose names and headings are the easiest to mistake come last.
pub static PLATFORMS: [&dyn Platform; 5] = [
    &gradescope::Gradescope,
    &brightspace::Brightspace,
    &blackboard::Blackboard,
    &moodle::Moodle,
    &canvas::Canvas,
];
