//! The regions that exist, and the rule that keeps them true.
//!
//! The bytes that a region was made from are marked from the moment it is planned. Whoever writes
//! to a marked byte must be the interpreter, and the region is dropped before any compiled code
//! runs again. Compiled code tests the marks when it stores through a pointer; the bytes that it
//! writes untested (its stack zone and globals) must have none, or it is dropped too.

use std::ops::Range;

use relic_core::Traps;
use rustc_hash::FxHashMap;

use super::ranges::Ranges;
use crate::backend::{Code, Stubs};
use crate::ir::{ExitRecord, Needs, Region, SideEntry};
use crate::runtime::Runtime;

/// Machine code and exit records, in bytes. Past it, all is dropped and compiled again as needed.
const MAX_BYTES: usize = 32 << 20;
/// What a region takes at the least: a page, and its books.
const BYTES_EACH: usize = 6 << 10;

pub struct Entry {
    pub root: u64,
    /// Its root and side entries, less those that it has lost to later regions.
    pub ways_in: Vec<SideEntry>,
    pub needs: Needs,
    pub exits: Vec<ExitRecord>,
    pub code: Ranges,
    /// Guest instructions.
    pub size: usize,
    /// Steps lost to its side exits.
    pub regret: u64,
    writes: Ranges,
    bytes: usize,
}

pub struct Cache {
    pub runtime: Runtime,
    entries: FxHashMap<u32, Entry>,
    /// The region that runs from each address, and the offset of the stack pointer there.
    installed: FxHashMap<u64, (u32, i32)>,
    traps: Traps,
    watched: Ranges,
    last_id: u32,
    bytes: usize,
}

impl Cache {
    pub fn new(runtime: Runtime) -> Self {
        let (entries, installed, traps, watched) = Default::default();
        Self { runtime, entries, installed, traps, watched, last_id: 0, bytes: 0 }
    }

    /// The region for `pc`, and how far the stack pointer there is from that at its root.
    pub fn at(&self, pc: u64) -> Option<(u32, &Entry, i32)> {
        self.installed.get(&pc).map(|&(id, offset)| (id, &self.entries[&id], offset))
    }

    pub fn get_mut(&mut self, id: u32) -> Option<&mut Entry> {
        self.entries.get_mut(&id)
    }

    pub fn has_breakpoint(&self, pc: u64) -> bool {
        self.traps.breakpoints.contains(&pc)
    }

    pub fn is_marked(&self, bytes: Range<u64>) -> bool {
        let marks = self.runtime.marks();
        let within = |address: u64| address.min(marks.len() as u64) as usize;
        marks[within(bytes.start)..within(bytes.end)].iter().any(|&mark| mark != 0)
    }

    /// The bytes that any region was made from.
    pub fn code(&self) -> Ranges {
        self.entries.values().flat_map(|entry| entry.code.iter()).collect()
    }

    fn marked(&self) -> impl Iterator<Item = &Ranges> {
        self.entries.values().map(|entry| &entry.code).chain([&self.watched])
    }

    fn find_marks_end(&mut self) {
        self.runtime.set_marks_end(self.marked().map(Ranges::end).max().unwrap_or(0));
    }

    /// The bytes round `address` that hold no code and no watchpoint.
    pub fn gap_round(&self, address: u64) -> Range<u64> {
        self.marked()
            .fold(0..self.runtime.marks().len() as u64, |gap, ranges| ranges.narrow(gap, address))
    }

    /// Enters a region of `size` instructions, made from `code`, that is about to be compiled.
    pub fn reserve(&mut self, region: &Region, code: Ranges, size: usize) -> u32 {
        if self.bytes > MAX_BYTES {
            self.drop_where(|_| true);
        }
        self.drop_where(|entry| entry.writes.meets(&code));
        self.mark(&code, 1);
        let exits: Vec<_> = region.exits.iter().map(|exit| exit.record.clone()).collect();
        let records = exits.iter().map(|exit| size_of_val(exit) + size_of_val(&exit.words[..]));
        let bytes = BYTES_EACH + records.sum::<usize>();
        let (needs, writes) = (region.needs.clone(), region.needs.writes.iter().cloned().collect());
        self.bytes += bytes;
        // 0 means that no exit was taken.
        self.last_id = self.last_id.wrapping_add(1).max(1);
        self.remove(self.last_id);
        let root = SideEntry { pc: region.root, offset: 0 };
        let ways_in = [&[root], &region.side_entries[..]].concat();
        let entry =
            Entry { root: root.pc, ways_in, needs, exits, code, size, regret: 0, writes, bytes };
        self.entries.insert(self.last_id, entry);
        self.find_marks_end();
        self.last_id
    }

    /// Puts compiled code to use, unless its region has been dropped meanwhile.
    pub fn install(&mut self, id: u32, code: Code, stubs: Stubs) -> Option<&Entry> {
        let entry = self.entries.get_mut(&id)?;
        entry.bytes += code.size();
        self.bytes += code.size();
        self.runtime.add(id, code, stubs);
        for SideEntry { pc, offset } in entry.ways_in.clone() {
            self.close(pc);
            self.installed.insert(pc, (id, offset));
            self.runtime.link(pc, id);
        }
        self.entries.get(&id)
    }

    /// Lets no region run from `pc`. One that has no way in left is dropped.
    pub fn close(&mut self, pc: u64) {
        let Some((id, _)) = self.installed.remove(&pc) else { return };
        self.runtime.unlink(pc);
        let ways_in = &mut self.entries.get_mut(&id).expect("an installed region").ways_in;
        ways_in.retain(|way| way.pc != pc);
        if ways_in.is_empty() {
            self.remove(id);
        }
    }

    /// Drops the regions made from `bytes`, and says whether there were any.
    pub fn invalidate(&mut self, bytes: Range<u64>) -> bool {
        let before = self.entries.len();
        if self.is_marked(bytes.clone()) {
            self.drop_where(|entry| entry.code.overlaps(&bytes));
        }
        self.entries.len() < before
    }

    /// Drops just the regions that the change of traps touches.
    pub fn set_traps(&mut self, traps: &Traps) {
        if *traps == self.traps {
            return;
        }
        let changed: Ranges = (&traps.breakpoints ^ &self.traps.breakpoints)
            .into_iter()
            .map(|pc| pc..pc.saturating_add(1))
            .collect();
        let end = self.runtime.marks().len() as u64;
        let watched: Ranges =
            traps.watchpoints.iter().map(|it| it.start..it.end.min(end)).collect();
        self.drop_where(|entry| {
            let stops_there = entry
                .exits
                .iter()
                .any(|exit| changed.overlaps(&(exit.pc..exit.pc.saturating_add(1))));
            stops_there || entry.code.meets(&changed) || entry.writes.meets(&watched)
        });
        self.mark(&watched, 1);
        let unwatched = std::mem::replace(&mut self.watched, watched);
        self.mark(&unwatched, -1);
        self.traps = traps.clone();
        self.find_marks_end();
    }

    fn drop_where(&mut self, is_doomed: impl Fn(&Entry) -> bool) {
        let doomed: Vec<_> =
            self.entries.iter().filter(|(_, it)| is_doomed(it)).map(|(&id, _)| id).collect();
        doomed.into_iter().for_each(|id| self.remove(id));
    }

    fn remove(&mut self, id: u32) {
        let Some(entry) = self.entries.remove(&id) else { return };
        self.bytes -= entry.bytes;
        self.mark(&entry.code, -1);
        self.runtime.remove(id);
        for SideEntry { pc, offset } in entry.ways_in {
            if self.installed.get(&pc) == Some(&(id, offset)) {
                self.installed.remove(&pc);
            }
        }
    }

    /// A count that reaches its most stays there: a needless mark only costs a side exit.
    fn mark(&mut self, ranges: &Ranges, change: i8) {
        for range in ranges.iter() {
            let marks = &mut self.runtime.marks_mut()[range.start as usize..range.end as usize];
            marks
                .iter_mut()
                .filter(|mark| **mark != u8::MAX)
                .for_each(|mark| *mark = mark.wrapping_add_signed(change));
        }
    }
}
