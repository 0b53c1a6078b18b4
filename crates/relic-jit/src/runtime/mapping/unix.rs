//! Code on Linux and the BSDs: shared pages, mapped once to be written and once to run.

use std::fs::File;
use std::io;
use std::os::fd::AsRawFd;

use libc::{MAP_ANON, MAP_FAILED, MAP_FIXED, MAP_PRIVATE, MAP_SHARED};
use libc::{PROT_EXEC, PROT_READ, PROT_WRITE, c_int};

use super::unix_view::View;

const READ_WRITE: c_int = PROT_READ | PROT_WRITE;

pub struct Pages {
    pub code: usize,
    pub data: usize,
    writable: View,
    _code_and_data: View,
}

impl Pages {
    pub fn new(code_bytes: usize, data_bytes: usize) -> io::Result<Self> {
        let both = View::new(0, code_bytes + data_bytes, READ_WRITE, MAP_PRIVATE | MAP_ANON, -1)?;
        let code = both.address;
        let writable = match share_anonymously(code, code_bytes) {
            Some(writable) => writable,
            None => share_through_file(code, code_bytes)?,
        };
        // SAFETY: The pages are ours, and nothing uses them yet.
        if unsafe { libc::mprotect(code as *mut _, code_bytes, PROT_READ | PROT_EXEC) } != 0 {
            return Err(io::Error::last_os_error());
        }
        Ok(Self { code, data: code + code_bytes, writable, _code_and_data: both })
    }

    /// # Safety
    /// The bytes must fit in the code's pages at `offset`, and none of that code may be running.
    pub unsafe fn write(&mut self, offset: usize, bytes: &[u8]) {
        let to = (self.writable.address + offset) as *mut u8;
        // SAFETY: The caller guarantees that the range is inside the pages and not in use.
        unsafe { to.copy_from_nonoverlapping(bytes.as_ptr(), bytes.len()) };
        #[cfg(target_arch = "aarch64")]
        {
            unsafe extern "C" {
                fn __clear_cache(start: usize, end: usize);
            }
            // SAFETY: The range is mapped. Arm's data caches behave as if they were indexed by
            // physical address, so cleaning them through this view covers the writable one too.
            unsafe { __clear_cache(self.code + offset, self.code + offset + bytes.len()) };
        }
    }
}

/// Gives a new view, and puts a second view of its pages at `address`, in place of unused pages of
/// ours. `perf` names only code in anonymous pages, so this is tried first. Emulators lack it.
#[cfg(target_os = "linux")]
fn share_anonymously(address: usize, length: usize) -> Option<View> {
    let view =
        View::new(0, length, READ_WRITE, MAP_SHARED | MAP_ANON | libc::MAP_NORESERVE, -1).ok()?;
    let flags = libc::MREMAP_MAYMOVE | libc::MREMAP_FIXED;
    // SAFETY: An old size of 0 asks for a copy of the mapping, and the caller gives up `address`.
    let second = unsafe { libc::mremap(view.address as *mut _, 0, length, flags, address) };
    (second != MAP_FAILED).then_some(view)
}

#[cfg(not(target_os = "linux"))]
fn share_anonymously(_address: usize, _length: usize) -> Option<View> {
    None
}

/// The same, by way of a file in memory.
fn share_through_file(address: usize, length: usize) -> io::Result<View> {
    let file = anonymous_file()?;
    resize(&file, length)?;
    let (flags, file) = (MAP_SHARED | MAP_FIXED, file.as_raw_fd());
    // SAFETY: The caller gives up the pages at `address`.
    match unsafe { libc::mmap(address as *mut _, length, PROT_READ, flags, file, 0) } {
        MAP_FAILED => Err(io::Error::last_os_error()),
        _ => View::new(0, length, READ_WRITE, MAP_SHARED, file),
    }
}

/// `ulimit -f` counts this file too, and going past it would raise a signal that ends the process.
fn resize(file: &File, bytes: usize) -> io::Result<()> {
    let mut limit = libc::rlimit { rlim_cur: 0, rlim_max: 0 };
    // SAFETY: It writes only to `limit`.
    let is_known = unsafe { libc::getrlimit(libc::RLIMIT_FSIZE, &mut limit) } == 0;
    if is_known && limit.rlim_cur < bytes as libc::rlim_t {
        return Err(io::Error::other("the limit on the size of a file is too low"));
    }
    file.set_len(bytes as u64)
}

#[cfg(any(target_os = "linux", target_os = "android", target_os = "freebsd"))]
fn anonymous_file() -> io::Result<File> {
    use std::os::fd::FromRawFd;
    // SAFETY: The name is a C string, and a descriptor that comes back belongs to no one else.
    unsafe {
        match libc::memfd_create(c"relic-jit".as_ptr(), libc::MFD_CLOEXEC) {
            -1 => Err(io::Error::last_os_error()),
            descriptor => Ok(File::from_raw_fd(descriptor)),
        }
    }
}

#[cfg(not(any(target_os = "linux", target_os = "android", target_os = "freebsd")))]
fn anonymous_file() -> io::Result<File> {
    Err(io::ErrorKind::Unsupported.into())
}
