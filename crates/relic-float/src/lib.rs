//! Recognises an iVM program's software floating point by what it does.
//!
//! This crate serves the `relic` command, and its interface may change in any release.
#![allow(dead_code)]

mod number;
mod operation;
mod operator;
mod probe;
mod rejection;
mod routine;
mod sandbox;

use relic_ivm::Isa;

pub use number::{Format, Integer};
pub use operation::{Operation, UpperHalf};
pub use rejection::{Reason, Rejection};
pub use routine::Routine;

/// Decides whether hardware can stand in for the function at `entry`.
///
/// `seen` holds the two words above the return address in some of the function's calls so far.
///
/// # Errors
/// The function is not floating point, or it could not be shown to match the hardware.
pub fn recognise(
    isa: Isa,
    memory: &[u8],
    entry: u64,
    _seen: &[[u64; 2]],
) -> Result<Routine, Rejection> {
    let mut sandbox = sandbox::Sandbox::new(isa, memory, entry);
    let (operation, _) = probe::guess(&mut sandbox).ok_or(Rejection::NotFloatingPoint)?;
    Err(Rejection::Nearly { operation, reason: Reason::TooComplex })
}
