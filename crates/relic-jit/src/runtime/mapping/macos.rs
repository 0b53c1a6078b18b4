//! Code on macOS: a `MAP_JIT` mapping, as Apple's "Porting just-in-time compilers to Apple
//! silicon" describes.

use std::io;

use libc::{MAP_ANON, MAP_JIT, MAP_PRIVATE, PROT_EXEC, PROT_READ, PROT_WRITE, c_int};

use super::unix_view::View;

unsafe extern "C" {
    fn sys_icache_invalidate(start: usize, length: usize);
}

/// Apple's processors switch a `MAP_JIT` mapping for each thread. On Intel's, the pages that are
/// written must have their protection changed.
const SWITCHES_BY_THREAD: bool = cfg!(target_arch = "aarch64");
const INTEL_PAGE: usize = 4096;
/// Code reaches data within 2 GiB. Half of that leaves room for the size of both mappings.
const MAX_DATA_DISTANCE: usize = 1 << 30;

pub struct Pages {
    pub code: usize,
    pub data: usize,
    _views: [View; 2],
}

impl Pages {
    pub fn new(code_bytes: usize, data_bytes: usize) -> io::Result<Self> {
        let (read_write, flags) = (PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANON);
        let code = View::new(0, code_bytes, read_write | PROT_EXEC, flags | MAP_JIT, -1)?;
        if !SWITCHES_BY_THREAD {
            protect(code.address, code_bytes, PROT_READ | PROT_EXEC);
        }
        let data = View::new(code.address + code_bytes, data_bytes, read_write, flags, -1)?;
        if code.address.abs_diff(data.address) > MAX_DATA_DISTANCE {
            return Err(io::Error::other("no address near the code is free for its data"));
        }
        Ok(Self { code: code.address, data: data.address, _views: [code, data] })
    }

    /// # Safety
    /// The bytes must fit in the code's pages at `offset`, and none of that code may be running.
    pub unsafe fn write(&mut self, offset: usize, bytes: &[u8]) {
        let (start, length) = (self.code + offset, bytes.len());
        let set_writable = |is_writable: bool| match SWITCHES_BY_THREAD {
            // SAFETY: This thread runs no compiled code until it is switched back.
            true => unsafe { libc::pthread_jit_write_protect_np(c_int::from(!is_writable)) },
            false => {
                protect(start, length, PROT_READ | if is_writable { PROT_WRITE } else { PROT_EXEC })
            }
        };
        set_writable(true);
        // SAFETY: The caller guarantees that the range is inside the pages and not in use.
        unsafe { (start as *mut u8).copy_from_nonoverlapping(bytes.as_ptr(), length) };
        set_writable(false);
        // SAFETY: The range is mapped.
        unsafe { sys_icache_invalidate(start, length) };
    }
}

fn protect(start: usize, length: usize, protection: c_int) {
    let skipped = start % INTEL_PAGE;
    // SAFETY: Both callers pass pages of the code's mapping, while none of it runs.
    let status =
        unsafe { libc::mprotect((start - skipped) as *mut _, skipped + length, protection) };
    assert_eq!(status, 0, "the code's own pages can be protected");
}
