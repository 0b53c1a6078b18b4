//! The guest's memory. It starts as zeros, and a page takes up RAM only once it is touched.
//!
//! Windows also counts the whole of it against its limit of committed memory. Committing a page on
//! first use would need a handler for access violations, and so `unsafe` code outside the JIT.

use std::io;
use std::ops::{Deref, DerefMut};

use crate::touched;

/// The largest memory that a machine may have, in bytes.
pub const MAX_MEMORY: u64 = 1 << 40;

/// The unit in which snapshots and checkpoints save memory, in bytes.
pub const PAGE: usize = 4096;

/// Bytes that never move, so that compiled code can hold their address.
#[derive(Debug)]
pub struct Memory(Bytes);

#[cfg(not(target_family = "wasm"))]
type Bytes = memmap2::MmapMut;

#[cfg(not(target_family = "wasm"))]
fn zeroed(size: usize) -> io::Result<Bytes> {
    let mapping = memmap2::MmapOptions::new().len(size).no_reserve_swap().map_anon();
    if cfg!(windows) {
        let why = "Windows needs room for all of it in RAM or the paging file, touched or not";
        return mapping.map_err(|error| io::Error::new(error.kind(), format!("{error}; {why}")));
    }
    #[cfg(target_os = "linux")]
    let mapping = mapping.inspect(touched::split_into_areas);
    mapping
}

/// WebAssembly cannot map memory, so there all of it is allocated.
#[cfg(target_family = "wasm")]
type Bytes = Vec<u8>;

#[cfg(target_family = "wasm")]
fn zeroed(size: usize) -> io::Result<Bytes> {
    let mut bytes = Vec::new();
    bytes.try_reserve_exact(size)?;
    bytes.resize(size, 0);
    Ok(bytes)
}

impl Memory {
    /// Makes `size` bytes of zeros.
    ///
    /// # Errors
    ///
    /// Fails if the host cannot reserve that much.
    pub fn new(size: u64) -> io::Result<Self> {
        let size = usize::try_from(size).map_err(|_| io::ErrorKind::OutOfMemory)?;
        zeroed(size).map(Self)
    }

    /// The address and bytes of every page that is not all zero, in order.
    pub fn pages(&self) -> impl Iterator<Item = (u64, &[u8])> {
        touched::touched_ranges(self, PAGE)
            .into_iter()
            .flat_map(|range| range.step_by(PAGE))
            .map(|start| (start as u64, &self[start..self.len().min(start + PAGE)]))
            .filter(|(_, page)| **page != [0; PAGE][..page.len()])
    }
}

impl Deref for Memory {
    type Target = [u8];

    #[inline]
    fn deref(&self) -> &[u8] {
        &self.0
    }
}

impl DerefMut for Memory {
    #[inline]
    fn deref_mut(&mut self) -> &mut [u8] {
        &mut self.0
    }
}

/// The guide's GET: `size` octets from `address`, if they are all inside memory.
#[inline(always)]
pub(crate) fn get(memory: &[u8], address: u64, size: usize) -> Option<u64> {
    let start = usize::try_from(address).ok()?;
    let mut octets = [0; 8];
    octets[..size].copy_from_slice(memory.get(start..start.checked_add(size)?)?);
    Some(u64::from_le_bytes(octets))
}

/// The guide's PUT: the low `size` octets of `x` to `address`, if they all fit inside memory.
#[inline(always)]
pub(crate) fn put(memory: &mut [u8], address: u64, size: usize, x: u64) -> Option<()> {
    let start = usize::try_from(address).ok()?;
    memory.get_mut(start..start.checked_add(size)?)?.copy_from_slice(&x.to_le_bytes()[..size]);
    Some(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn pages_are_those_that_hold_something() {
        let mut memory = Memory::new((1 << 30) + 10).unwrap();
        for (address, byte) in [(5, 1), (9000, 0), (1 << 29, 2), ((1 << 30) + 9, 3)] {
            memory[address] = byte;
        }
        let pages: Vec<_> = memory.pages().map(|(start, bytes)| (start, bytes.len())).collect();
        assert_eq!(pages, [(0, PAGE), (1 << 29, PAGE), (1 << 30, 10)]);
    }

    #[test]
    #[cfg(target_os = "linux")]
    fn the_largest_memory_has_the_pages_that_were_written() {
        let mut memory = Memory::new(MAX_MEMORY).unwrap();
        let page = PAGE as u64;
        let written = [0, (5 << 30) - page, 5 << 30, (700 << 30) + page, MAX_MEMORY - page];
        for address in written {
            memory[address as usize + 1] = 1;
        }
        assert_eq!(std::hint::black_box(memory[300 << 30]), 0);
        assert_eq!(memory.pages().map(|(address, _)| address).collect::<Vec<_>>(), written);
    }
}
