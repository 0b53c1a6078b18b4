//! The printed listing: a program as pages of lines `SSS CCC octets`, and back.
//!
//! Reading never guesses. `typed` finds the lines in what was typed or scanned, `decode` keeps
//! those that pass their checksum, and `suggest` only proposes what a bad one might have been.

mod checksum;
mod decode;
mod encode;
mod limits;
mod line;
mod pages;
mod problems;
mod suggest;
mod typed;

pub use checksum::Checksum;
pub use decode::{Decoded, Unseen, decode};
pub use encode::Layout;
pub use limits::MAX_LISTING_BYTES;
pub use pages::{read_pages, write_pages};
pub use problems::Problems;
use sha2::{Digest, Sha256};

/// The SHA-256 of a program, in hex, to tell whether two copies of it are the same.
pub fn sha256(program: &[u8]) -> String {
    format!("{:x}", Sha256::digest(program))
}
