//! Turns an iVM program into printed pages of hex, and typed or scanned pages back into the
//! program.
//!
//! A *listing* is the whole print-out. It has *pages* of *lines* `SSS CCC octets`: the line's
//! number, its [`Checksum`] and its part of the program. A page is *typed* text or a *picture*.
//!
//! To print, start at [`Layout`]. To read files, start at [`PageFiles`] and [`Listing`]. To read
//! text that is already in memory, call [`decode`]:
//!
//! ```
//! use relic_core::Source;
//! use relic_listing::{Layout, decode};
//!
//! let program = b"any octets";
//! let pages: Vec<_> = Layout::TEXT.pages(program).map(|text| Source::new("page",
//! &text)).collect(); assert_eq!(decode(&pages)?.program, program);
//! # Ok::<(), relic_listing::Problems>(())
//! ```
//!
//! Reading never guesses. A line counts only if it passes its checksum as it stands, and a line
//! from a picture only if its digits are clear too. The one way to correct a bad line is to supply
//! a good copy of it.
//!
//! To read the source, start at `listing`, which ties the steps together. `typed` finds the lines
//! in text and `picture` finds them in pixels. `decode` joins the lines into a program, `suggest`
//! proposes what a mistyped line may have been, and `mend` writes out doubtful lines for a person
//! to check.
#![warn(missing_docs)]

mod checksum;
mod decode;
mod encode;
mod files;
mod font;
mod limits;
mod line;
mod listing;
mod mend;
mod picture;
mod print;
mod problems;
mod scans;
mod suggest;
mod typed;

pub use checksum::Checksum;
pub use decode::{Decoded, Unseen, decode};
pub use encode::Layout;
pub use files::{PageFiles, is_picture, write_pages};
pub use limits::MAX_LISTING_BYTES;
pub use line::PictureLine;
pub use listing::Listing;
pub use picture::transcribe;
pub use problems::Problems;
use sha2::{Digest, Sha256};

/// The SHA-256 of a program, in hex, to tell whether two copies of it are the same.
pub fn sha256(program: &[u8]) -> String {
    format!("{:x}", Sha256::digest(program))
}
