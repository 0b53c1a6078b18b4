//! Writing files without losing anything that the user has.
//!
//! A command first lists what it reads and writes in a [`FileRoles`], which refuses an output that
//! would destroy another of its files. It then writes each output with [`replace_file`], so that
//! a crash or a full disk leaves the old content whole.

mod identity;
mod replace;
mod roles;

pub use identity::{canonical_path, is_stream};
pub use replace::{PartialFile, final_name, replace_file, sync_folder, sync_folder_of};
pub use roles::{FileRoles, Overlap};
