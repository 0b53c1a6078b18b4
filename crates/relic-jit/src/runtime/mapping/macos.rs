//! Code on macOS: a `MAP_JIT` mapping, as Apple's "Porting just-in-time compilers to Apple
//! silicon" describes.

use std::io;

use libc::{MAP_ANON, MAP_FAILED, MAP_JIT, MAP_PRIVATE, PROT_EXEC, PROT_READ, PROT_WRITE, c_int};

unsafe extern "C" {
    fn sys_icache_invalidate(start: usize, length: usize);
}

/// Apple's processors switch a `MAP_JIT` mapping for each thread. On Intel's, the pages that are
/// written must have their protection changed.
const SWITCHES_BY_THREAD: bool = cfg!(target_arch = "aarch64");
const INTEL_PAGE: usize = 4096;

/// A range of mapped pages. Dropping it unmaps them.
struct View {
    address: usize,
    length: usize,
}

impl View {
    fn near(hint: usize, length: usize, protection: c_int, flags: c_int) -> io::Result<Self> {
        let flags = flags | MAP_PRIVATE | MAP_ANON;
        // SAFETY: Without `MAP_FIXED`, a new mapping replaces nothing.
        match unsafe { libc::mmap(hint as *mut _, length, protection, flags, -1, 0) } {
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

pub struct Pages {
    pub code: usize,
    pub data: usize,
    _views: [View; 2],
}

impl Pages {
    pub fn new(code_bytes: usize, data_bytes: usize) -> io::Result<Self> {
        let code = View::near(0, code_bytes, PROT_READ | PROT_WRITE | PROT_EXEC, MAP_JIT)?;
        if !SWITCHES_BY_THREAD {
            protect(code.address, code_bytes, PROT_READ | PROT_EXEC);
        }
        let data = View::near(code.address + code_bytes, data_bytes, PROT_READ | PROT_WRITE, 0)?;
        if code.address.abs_diff(data.address) > 1 << 30 {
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
