//! Asks the host which pages of a mapping were ever touched, to spare reading all of them.

use std::fs::{self, File};
use std::io::{self, Read, Seek, SeekFrom};
use std::ops::Range;

use crate::memory::PAGE;

/// Below this, reading the memory is quicker than asking.
const SMALL: usize = 1 << 20;
/// The bits of a Linux `pagemap` entry that say "in memory" and "in swap".
const BACKED: u64 = 0b11 << 62;

/// Ranges of `memory` outside which it is all zero. Each starts at a multiple of [`PAGE`].
pub(crate) fn touched_pages(memory: &[u8]) -> Vec<Range<usize>> {
    let asked = (cfg!(target_os = "linux") && memory.len() > SMALL).then(|| from_pagemap(memory));
    asked.and_then(Result::ok).unwrap_or_else(|| std::iter::once(0..memory.len()).collect())
}

fn from_pagemap(memory: &[u8]) -> io::Result<Vec<Range<usize>>> {
    let page = host_page_size().ok_or(io::ErrorKind::Unsupported)?;
    let mut pagemap = File::open("/proc/self/pagemap")?;
    let mut read_entries = |address: usize, entries: &mut [[u8; 8]]| {
        pagemap.seek(SeekFrom::Start((address / page * 8) as u64))?;
        pagemap.read_exact(entries.as_flattened_mut())
    };
    let is_backed = |entry: [u8; 8]| u64::from_ne_bytes(entry) & BACKED != 0;

    // Some sandboxes answer with zeros. This thread's stack is certainly in use.
    let mut own = [[0; 8]];
    read_entries(own.as_ptr() as usize, &mut own)?;
    if !is_backed(own[0]) {
        return Err(io::ErrorKind::Unsupported.into());
    }

    let mut ranges = Vec::new();
    let mut entries = vec![[0; 8]; 1 << 13];
    for batch in (0..memory.len()).step_by(entries.len() * page) {
        let count = (memory.len() - batch).div_ceil(page).min(entries.len());
        read_entries(memory.as_ptr() as usize + batch, &mut entries[..count])?;
        for index in (0..count).filter(|&index| is_backed(entries[index])) {
            let start = batch + index * page;
            ranges.push(start..memory.len().min(start + page));
        }
    }
    Ok(ranges)
}

fn host_page_size() -> Option<usize> {
    const AT_PAGESZ: usize = 6;
    let auxiliary = fs::read("/proc/self/auxv").ok()?;
    let words: Vec<_> = auxiliary.as_chunks().0.iter().map(|&w| usize::from_ne_bytes(w)).collect();
    let pair = words.chunks_exact(2).find(|pair| pair[0] == AT_PAGESZ)?;
    (pair[1] >= PAGE).then_some(pair[1])
}
