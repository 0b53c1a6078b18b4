//! The example programs, carried inside the executable.

use include_dir::{Dir, include_dir};

pub static DIRECTORY: Dir = include_dir!("$CARGO_MANIFEST_DIR/examples");
