//! The input frames: a folder of scans.
//!
//! [`list`] finds the pictures, and [`numbering`] reads what their names say about their order.
//! [`folder`] serves them to a program, [`saved`] keeps their state in a checkpoint, and [`survey`]
//! checks them all before a run.

mod folder;
mod list;
mod load;
mod numbering;
mod problem;
mod saved;
mod survey;

pub use self::folder::{FrameFolder, FrameOptions};
pub use self::list::{frame_paths, is_scan_name};
pub use self::problem::Problem;
pub use self::saved::SavedFrames;
pub use self::survey::Survey;
