//! Owns the result of one `mmap`, on every Unix.

use std::io;

use libc::{MAP_FAILED, c_int};

/// A range of mapped pages. Dropping it unmaps them.
pub struct View {
    pub address: usize,
    length: usize,
}

impl View {
    /// Maps `length` bytes, near `hint` if that is not 0.
    pub fn new(
        hint: usize,
        length: usize,
        protection: c_int,
        flags: c_int,
        file: c_int,
    ) -> io::Result<Self> {
        // SAFETY: Without `MAP_FIXED`, a new mapping replaces nothing.
        match unsafe { libc::mmap(hint as *mut _, length, protection, flags, file, 0) } {
            MAP_FAILED => Err(io::Error::last_os_error()),
            address => Ok(Self { address: address as usize, length }),
        }
    }
}

impl Drop for View {
    fn drop(&mut self) {
        // SAFETY: The pages are ours, and their owner has stopped using them.
        unsafe { libc::munmap(self.address as *mut _, self.length) };
    }
}
