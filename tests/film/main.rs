//! From film to files: listings, scans, checkpoints and the small reel.

mod checkpoints;
#[path = "../common/mod.rs"]
mod common;
mod listings;
mod reel;
#[path = "../run/support.rs"]
mod support;
