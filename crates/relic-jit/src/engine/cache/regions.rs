//! The regions in the cache. A region is reserved when it is planned, and installed when its
//! machine code is ready.

use std::ops::Range;

use super::Cache;
use super::targets::Owner;
use crate::backend::Callee;
use crate::engine::policy::CompileRequest;
use crate::engine::worker::CompiledRegion;
use crate::host::{Host, Section};
use crate::ir::{ExitRecord, Preconditions, SideEntry};
use crate::layout::RegionId;
use crate::link::Link;
use crate::ranges::Ranges;

/// A region's prologue is aligned to the blocks in which the host fetches instructions.
const ALIGNMENT: usize = 16;

pub struct CachedRegion {
    pub request: CompileRequest,
    /// Its number of guest instructions.
    pub size: usize,
    /// The guest bytes that it is compiled from.
    pub code: Ranges,
    /// This and the following fields are empty until the region is installed.
    pub preconditions: Option<Preconditions>,
    /// Its root, then its side entries.
    pub entries: Vec<SideEntry>,
    pub exits: Vec<ExitRecord>,
    /// The bytes that it writes without a check: its stack zone and its globals.
    pub writes: Ranges,
    /// The number of its entries that have not been closed.
    open_entries: usize,
}

impl CachedRegion {
    /// The stack pointer at the entry `pc`, as an offset from that at the root.
    pub fn offset_at(&self, pc: u64) -> i32 {
        self.entries.iter().find(|entry| entry.pc == pc).expect("an entry of the region").offset
    }

    fn record_bytes(&self) -> usize {
        self.exits.iter().map(|exit| size_of_val(exit) + size_of_val(&exit.words[..])).sum()
    }
}

impl Cache {
    pub fn region(&self, id: RegionId) -> Option<&CachedRegion> {
        self.regions.get(&id)
    }

    /// The region that runs from `pc`, and the address at which it is entered there.
    pub fn region_at(&self, pc: u64) -> Option<(&CachedRegion, usize)> {
        let (id, entry_points) = self.targets.get(&pc)?.region.as_ref()?;
        Some((&self.regions[id], entry_points.checked))
    }

    /// Adds a region that is about to be compiled, and protects its `code`. If that code is written
    /// in the meantime, the reservation is dropped like any other region.
    pub fn reserve_region(
        &mut self,
        request: CompileRequest,
        code: Ranges,
        size: usize,
    ) -> RegionId {
        self.protect_code(&code);
        self.last_region = self.last_region.wrapping_add(1);
        let id = RegionId(self.last_region);
        self.drop_region(id);
        let (entries, exits, writes) = Default::default();
        let region = CachedRegion {
            request,
            size,
            code,
            preconditions: None,
            entries,
            exits,
            writes,
            open_entries: 0,
        };
        self.regions.insert(id, region);
        id
    }

    /// Installs the machine code of a reserved region, and returns its host addresses. Returns
    /// `None` if it did not fit, in which case the cache has been flushed.
    pub fn install_region(
        &mut self,
        id: RegionId,
        compiled: CompiledRegion,
    ) -> Option<Range<usize>> {
        let CompiledRegion { code, preconditions, side_entries, exits } = compiled;
        let (host, root) = (&mut self.runtime.host, self.regions[&id].request.root);
        // The root's prologue falls through into the region, across any padding.
        host.align(ALIGNMENT);
        let mut prologues = vec![host.region_prologue(root, 0)];
        host.align(code.alignment);
        let start = host.buffer().address();
        host.buffer().put(&code.bytes);
        // Its constants may end at any byte, and Arm's instructions must be aligned.
        host.buffer().put(&[0; 3][..code.bytes.len().wrapping_neg() % 4]);
        for &SideEntry { pc, offset } in &side_entries {
            host.in_section(Section::Side, |host| {
                prologues.push(host.region_prologue(pc, offset));
                host.jump(start);
            });
        }
        let branches = code.branches.iter().map(|&(offset, callee)| match callee {
            Callee::Stub(stub) => (start + offset, stub, None),
            Callee::Guest(pc) => {
                (start + offset, host.in_section(Section::Cold, |it| it.leave_at(pc)), Some(pc))
            }
        });
        let branches: Vec<_> = branches.collect();
        if !self.runtime.has_room() {
            self.flush();
            return None;
        }
        self.runtime.commit();

        let region = self.regions.get_mut(&id).expect("a reserved region");
        region.writes =
            preconditions.globals.iter().chain([&preconditions.zone]).cloned().collect();
        region.entries = [&[SideEntry { pc: root, offset: 0 }], &side_entries[..]].concat();
        (region.preconditions, region.exits, region.open_entries) =
            (Some(preconditions), exits, prologues.len());
        region.writes.iter().for_each(|bytes| self.region_writes.insert(bytes));
        self.record_bytes += region.record_bytes();
        for (SideEntry { pc, .. }, entry_points) in
            region.entries.clone().into_iter().zip(prologues)
        {
            self.close_entry(pc);
            self.change_target(pc, |target| target.region = Some((id, entry_points)));
            // A trace that runs through an entry would keep the guest out of the region.
            let entry = pc..pc + 1;
            self.drop_traces(&entry, |trace| trace.head != pc && trace.path.overlaps(&entry));
        }
        for (site, unlinked, pc) in branches {
            match pc {
                Some(pc) => self.add_link(pc, Owner::Region(id), Link::unchecked(site, unlinked)),
                None => self.runtime.retarget(site, unlinked),
            }
        }
        Some(start..start + code.bytes.len())
    }

    /// Stops any region from being entered at `pc`. A region with no entry left is dropped.
    pub fn close_entry(&mut self, pc: u64) {
        let Some(&(id, _)) = self.targets.get(&pc).and_then(|it| it.region.as_ref()) else {
            return;
        };
        self.change_target(pc, |target| target.region = None);
        let region = self.regions.get_mut(&id).expect("an installed region");
        region.open_entries -= 1;
        if region.open_entries == 0 {
            self.drop_region(id);
        }
    }

    /// Drops the regions that `chosen` selects, and returns whether there were any.
    pub(super) fn drop_regions(&mut self, chosen: impl Fn(&CachedRegion) -> bool) -> bool {
        let chosen_ids: Vec<_> =
            self.regions.iter().filter(|(_, it)| chosen(it)).map(|(&id, _)| id).collect();
        chosen_ids.iter().for_each(|&id| self.drop_region(id));
        self.region_writes =
            self.regions.values().flat_map(|region| region.writes.iter()).collect();
        !chosen_ids.is_empty()
    }

    pub fn drop_region(&mut self, id: RegionId) {
        let Some(region) = self.regions.remove(&id) else { return };
        self.unprotect(&region.code);
        self.record_bytes -= region.record_bytes();
        for &SideEntry { pc, .. } in &region.entries {
            self.change_target(pc, |target| _ = target.region.take_if(|(it, _)| *it == id));
        }
        self.runtime.forget_callers();
        self.stats.regions.dropped += u64::from(region.preconditions.is_some());
    }
}
