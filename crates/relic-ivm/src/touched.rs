//! Asks the host which pages of a mapping were ever touched, so that the rest need not be read.
//!
//! Linux answers through `/proc/self/pagemap`, which has an entry of 8 bytes for each page. For a
//! mapping of 1 TiB, even those entries take seconds to read. So a large mapping is split into
//! areas of 1 GiB, and `/proc/self/smaps`, which has totals for each area, shows which to skip.
//!
//! A range is left out only if the kernel says that it has no page in RAM or in swap. If the kernel
//! cannot be asked, the answer is the whole mapping. That is so on Windows and macOS, whose calls
//! for this would need `unsafe` code.

use std::fs::{self, File};
use std::io::{self, Read, Seek, SeekFrom};
use std::ops::Range;

/// A mapping up to this size is quicker to read than to ask about.
const MAX_SMALL_BYTES: usize = 1 << 20;
/// The size of an area. At this size, the largest memory has 1,024 areas, far below the kernel's
/// default limit of 65,530 for a process, and the `pagemap` of one area is only 2 MiB.
const AREA_BYTES: usize = 1 << 30;
/// How many entries of `pagemap` are read with one system call.
const ENTRIES_PER_READ: usize = 1 << 13;
/// The bits of an entry of `pagemap` that say "in RAM" and "in swap".
const PRESENT_OR_SWAPPED: u64 = 0b11 << 62;

/// Makes the kernel keep totals for each [`AREA_BYTES`] of `mapping`.
///
/// The kernel merges neighbouring areas unless their flags differ, so every second one is excluded
/// from core dumps. That flag changes nothing else.
#[cfg(target_os = "linux")]
pub(crate) fn split_into_areas(mapping: &memmap2::MmapMut) {
    for start in (0..mapping.len()).step_by(AREA_BYTES).skip(1).step_by(2) {
        let length = AREA_BYTES.min(mapping.len() - start);
        // If this fails, the areas are larger, and the same pages take longer to find.
        let _ = mapping.advise_range(memmap2::Advice::DontDump, start, length);
    }
}

/// Ranges of the anonymous mapping `memory`, in order, outside which it is all zero. Each starts at
/// a multiple of `alignment`, which is a power of two.
pub(crate) fn touched_ranges(memory: &[u8], alignment: usize) -> Vec<Range<usize>> {
    let asks = cfg!(target_os = "linux") && memory.len() > MAX_SMALL_BYTES;
    let answer = asks.then(|| touched_pages(memory, alignment).ok()).flatten();
    answer.unwrap_or_else(|| whole(memory))
}

fn whole(memory: &[u8]) -> Vec<Range<usize>> {
    std::iter::once(0..memory.len()).collect()
}

fn touched_pages(memory: &[u8], alignment: usize) -> io::Result<Vec<Range<usize>>> {
    let page = host_page_size().filter(|&size| size >= alignment);
    let page = page.ok_or(io::ErrorKind::Unsupported)?;
    let mut pagemap = File::open("/proc/self/pagemap")?;
    let mut read_entries = |address: usize, entries: &mut [[u8; 8]]| {
        pagemap.seek(SeekFrom::Start((address / page * 8) as u64))?;
        pagemap.read_exact(entries.as_flattened_mut())
    };
    let is_touched = |entry: [u8; 8]| u64::from_ne_bytes(entry) & PRESENT_OR_SWAPPED != 0;

    // Some sandboxes answer with zeros. This thread's stack is certainly in use, so it tests that.
    let mut on_stack = [[0; 8]];
    read_entries(on_stack.as_ptr() as usize, &mut on_stack)?;
    if !is_touched(on_stack[0]) {
        return Err(io::ErrorKind::Unsupported.into());
    }

    let areas = (memory.len() > AREA_BYTES).then(|| touched_areas(memory)).flatten();
    let mut ranges = Vec::new();
    let mut entries = vec![[0; 8]; ENTRIES_PER_READ];
    for area in areas.unwrap_or_else(|| whole(memory)) {
        for batch in area.clone().step_by(ENTRIES_PER_READ * page) {
            let count = (area.end - batch).div_ceil(page).min(ENTRIES_PER_READ);
            read_entries(memory.as_ptr() as usize + batch, &mut entries[..count])?;
            for index in (0..count).filter(|&index| is_touched(entries[index])) {
                let start = batch + index * page;
                ranges.push(start..memory.len().min(start + page));
            }
        }
    }
    Ok(ranges)
}

/// What is left of `memory` without the areas that the kernel reports as empty.
fn touched_areas(memory: &[u8]) -> Option<Vec<Range<usize>>> {
    let smaps = fs::read("/proc/self/smaps").ok()?;
    let empty = empty_areas(&String::from_utf8_lossy(&smaps))?;
    let start = memory.as_ptr() as usize;
    Some(subtract(start..start + memory.len(), &empty))
}

/// The addresses of the areas in the text of `smaps` that have no page in RAM and none in swap.
///
/// `None` means that no area at all has a page in RAM. That cannot be true of a running process,
/// but it is what emulators report.
fn empty_areas(smaps: &str) -> Option<Vec<Range<usize>>> {
    let address = |hex| usize::from_str_radix(hex, 16).ok();
    let (mut empty, mut area, mut has_nothing_in_ram) = (Vec::new(), None, false);
    let mut is_credible = false;
    for line in smaps.lines() {
        let mut words = line.split_ascii_whitespace();
        match (words.next(), words.next()) {
            (Some("Rss:"), Some("0")) => has_nothing_in_ram = true,
            (Some("Rss:"), _) => is_credible = true,
            (Some("Swap:"), Some("0")) if has_nothing_in_ram => empty.extend(area.take()),
            (Some(heading), _) if !heading.ends_with(':') => {
                let bounds = heading.split_once('-');
                area = bounds.and_then(|(start, end)| Some(address(start)?..address(end)?));
                has_nothing_in_ram = false;
            }
            _ => {}
        }
    }
    is_credible.then_some(empty)
}

/// The parts of `all` that are in none of the sorted `holes`, as offsets from its start.
fn subtract(all: Range<usize>, holes: &[Range<usize>]) -> Vec<Range<usize>> {
    let offset = |address: usize| address.clamp(all.start, all.end) - all.start;
    let (mut parts, mut start) = (Vec::new(), 0);
    for hole in holes {
        parts.push(start..offset(hole.start));
        start = start.max(offset(hole.end));
    }
    parts.push(start..all.len());
    parts.retain(|part| !part.is_empty());
    parts
}

fn host_page_size() -> Option<usize> {
    const AT_PAGESZ: usize = 6;
    let auxiliary = fs::read("/proc/self/auxv").ok()?;
    let words: Vec<_> = auxiliary.as_chunks().0.iter().map(|&w| usize::from_ne_bytes(w)).collect();
    let pair = words.chunks_exact(2).find(|pair| pair[0] == AT_PAGESZ)?;
    Some(pair[1])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_area_is_empty_only_with_nothing_in_ram_and_nothing_in_swap() {
        let smaps = "\
            1000-2000 rw-p 00000000 00:00 0\nRss: 0 kB\nSwap: 0 kB\nSwapPss: 0 kB\n\
            2000-3000 rw-p 00000000 00:00 0\nRss: 4 kB\nSwap: 0 kB\n\
            3000-4000 rw-p 00000000 00:00 0\nRss: 0 kB\nSwap: 4 kB\nSwapPss: 0 kB\n\
            4000-5000 rw-p 00000000 00:00 0\nSwap: 0 kB\n\
            5000-7000 rw-p 00000000 00:00 0\nRss: 0 kB\nSwap: 0 kB\nVmFlags: rd wr\n";
        assert_eq!(empty_areas(&smaps.replace("Rss: 4", "Rss: 0")), None);
        let empty = empty_areas(smaps).unwrap();
        assert_eq!(empty, [0x1000..0x2000, 0x5000..0x7000]);
        assert_eq!(subtract(0..0x8000, &empty), [0..0x1000, 0x2000..0x5000, 0x7000..0x8000]);
        assert_eq!(subtract(0x1800..0x6000, &empty).pop(), Some(0x800..0x3800));
    }

    #[test]
    #[cfg(target_os = "linux")]
    fn only_the_touched_areas_of_a_large_mapping_are_searched() {
        let mut options = memmap2::MmapOptions::new();
        let mut mapping = options.len(64 * AREA_BYTES).no_reserve_swap().map_anon().unwrap();
        split_into_areas(&mapping);
        mapping[9 * AREA_BYTES + 5] = 1;
        let areas = touched_areas(&mapping).unwrap();
        // The first and last areas may have been merged with a neighbouring mapping.
        let is_inner = |area: &&Range<usize>| area.start > 0 && area.end < mapping.len();
        let inner: Vec<_> = areas.iter().filter(is_inner).collect();
        assert_eq!(inner, [&(9 * AREA_BYTES..10 * AREA_BYTES)]);
    }
}
