//! Memory that can hold machine code, and data within reach of that code.
//!
//! Code is written a few hundred bytes at a time, so changing a page's protection for each write
//! would cost more than compiling does. Each system has another way in which no page is ever both
//! writable and executable: on Linux and Windows the code is mapped twice, and on macOS each thread
//! sees it as either writable or executable.

#[cfg_attr(target_os = "macos", path = "macos.rs")]
#[cfg_attr(all(unix, not(target_os = "macos")), path = "unix.rs")]
#[cfg_attr(windows, path = "windows.rs")]
mod system;
#[cfg(unix)]
mod unix_view;

use std::io;

/// A multiple of every host's page size, and of the unit in which Windows maps views.
const GRANULE: usize = 1 << 16;

/// Zeroed pages for code and for data, within 2 GiB of each other.
pub struct Mapping {
    pages: system::Pages,
    code_bytes: usize,
}

impl Mapping {
    pub fn new(code_bytes: usize, data_bytes: usize) -> io::Result<Self> {
        let [code_bytes, data_bytes] =
            [code_bytes, data_bytes].map(|bytes| bytes.next_multiple_of(GRANULE));
        Ok(Self { pages: system::Pages::new(code_bytes, data_bytes)?, code_bytes })
    }

    /// The address at which the code runs.
    pub fn code(&self) -> usize {
        self.pages.code
    }

    /// The address of the data, which is readable and writable.
    pub fn data(&self) -> usize {
        self.pages.data
    }

    fn offset_of(&self, address: usize, length: usize) -> usize {
        let offset = address.wrapping_sub(self.code());
        assert!(offset <= self.code_bytes && length <= self.code_bytes - offset);
        offset
    }

    /// The four bytes of code at `address`.
    pub fn read(&self, address: usize) -> [u8; 4] {
        self.offset_of(address, 4);
        // SAFETY: The bytes lie in the code's pages, which are readable.
        unsafe { (address as *const [u8; 4]).read() }
    }

    /// Replaces the code at `address`, and flushes the instruction cache where the host needs that.
    pub fn write(&mut self, address: usize, bytes: &[u8]) {
        let offset = self.offset_of(address, bytes.len());
        if !bytes.is_empty() {
            // SAFETY: The range lies in the code's pages, and `&mut self` keeps them from use.
            unsafe { self.pages.write(offset, bytes) }
        }
    }
}
