//! From film to files: listings, scans, checkpoints and the small reel.

mod checkpoints;
#[path = "../common/mod.rs"]
mod common;
mod frames;
mod listings;
mod pictures;
mod records;
mod reel;
mod safety;
#[path = "../run/support.rs"]
mod support;
