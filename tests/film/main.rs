//! From film to files: listings, scans, checkpoints and the small reel.

#[path = "../common/mod.rs"]
mod common;
mod listings;
#[path = "../run/support.rs"]
mod support;
