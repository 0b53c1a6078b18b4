//! Code on Windows: a section backed by the paging file, with a view to write and a view to run.

use std::io;
use std::os::windows::io::{AsRawHandle, FromRawHandle, OwnedHandle};
use std::ptr;

use windows_sys::Win32::Foundation::INVALID_HANDLE_VALUE;
use windows_sys::Win32::System::Diagnostics::Debug::FlushInstructionCache;
use windows_sys::Win32::System::Memory::{
    CreateFileMappingW, FILE_MAP, FILE_MAP_EXECUTE, FILE_MAP_WRITE, MEMORY_MAPPED_VIEW_ADDRESS,
    MapViewOfFile, PAGE_EXECUTE_READ, PAGE_EXECUTE_READWRITE, PAGE_READWRITE, UnmapViewOfFile,
    VirtualProtect,
};
use windows_sys::Win32::System::Threading::GetCurrentProcess;

/// A view that is unmapped when it is dropped.
struct View(usize);

impl View {
    fn new(section: &OwnedHandle, access: FILE_MAP, length: usize) -> io::Result<Self> {
        // SAFETY: The handle is open, and a new view replaces nothing.
        match unsafe { MapViewOfFile(section.as_raw_handle(), access, 0, 0, length) }.Value {
            address if address.is_null() => Err(io::Error::last_os_error()),
            address => Ok(Self(address as usize)),
        }
    }
}

impl Drop for View {
    fn drop(&mut self) {
        // SAFETY: The view is ours, and its owner has stopped using it.
        unsafe { UnmapViewOfFile(MEMORY_MAPPED_VIEW_ADDRESS { Value: self.0 as *mut _ }) };
    }
}

pub struct Pages {
    pub code: usize,
    pub data: usize,
    writable: View,
    _code_and_data: View,
}

impl Pages {
    pub fn new(code_bytes: usize, data_bytes: usize) -> io::Result<Self> {
        let length = code_bytes + data_bytes;
        let size = u32::try_from(length).map_err(|_| io::ErrorKind::OutOfMemory)?;
        // SAFETY: The null pointers ask for defaults, and a handle that comes back is ours alone.
        let section = unsafe {
            let (file, protection) = (INVALID_HANDLE_VALUE, PAGE_EXECUTE_READWRITE);
            match CreateFileMappingW(file, ptr::null(), protection, 0, size, ptr::null()) {
                handle if handle.is_null() => return Err(io::Error::last_os_error()),
                handle => OwnedHandle::from_raw_handle(handle),
            }
        };
        let writable = View::new(&section, FILE_MAP_WRITE, code_bytes)?;
        // One view keeps the data near the code. Each part loses a right before anything is in it.
        let both = View::new(&section, FILE_MAP_WRITE | FILE_MAP_EXECUTE, length)?;
        let (code, data) = (both.0, both.0 + code_bytes);
        for (start, length, protection) in
            [(code, code_bytes, PAGE_EXECUTE_READ), (data, data_bytes, PAGE_READWRITE)]
        {
            // SAFETY: The pages are in our view, and nothing uses them yet.
            if unsafe { VirtualProtect(start as *const _, length, protection, &mut 0) } == 0 {
                return Err(io::Error::last_os_error());
            }
        }
        Ok(Self { code, data, writable, _code_and_data: both })
    }

    /// # Safety
    /// The bytes must fit in the code's pages at `offset`, and none of that code may be running.
    pub unsafe fn write(&mut self, offset: usize, bytes: &[u8]) {
        let (to, code) = ((self.writable.0 + offset) as *mut u8, self.code + offset);
        // SAFETY: The caller guarantees that the range is inside the pages and not in use.
        unsafe {
            to.copy_from_nonoverlapping(bytes.as_ptr(), bytes.len());
            FlushInstructionCache(GetCurrentProcess(), code as *const _, bytes.len());
        }
    }
}
