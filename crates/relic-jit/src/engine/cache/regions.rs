//! The regions in the cache, from their planning on.

use std::ops::Range;

use super::Cache;
use super::targets::Owner;
use crate::backend::Callee;
use crate::engine::policy::CompileRequest;
use crate::engine::worker::Compiled;
use crate::host::{Host, Section};
use crate::ir::{ExitRecord, Needs, SideEntry};
use crate::layout::RegionId;
use crate::link::Link;
use crate::ranges::Ranges;

/// A region's entrance is aligned as the host fetches instructions.
const ALIGNMENT: usize = 16;

pub struct CachedRegion {
    pub request: CompileRequest,
    /// Guest instructions.
    pub size: usize,
    pub code: Ranges,
    /// The rest is empty until it is installed.
    pub needs: Option<Needs>,
    /// Its root, then its side entries.
    pub entries: Vec<SideEntry>,
    pub exits: Vec<ExitRecord>,
    /// Its stack zone and its globals.
    pub writes: Ranges,
    /// The entries that no later region has taken over.
    open_entries: usize,
}

impl CachedRegion {
    /// How far the stack pointer at the entry `pc` is from that at the root.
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
        let (id, entrance) = self.targets.get(&pc)?.region.as_ref()?;
        Some((&self.regions[id], entrance.checked))
    }

    /// Enters a region of `size` instructions, made from `code`, that is about to be compiled.
    pub fn reserve_region(
        &mut self,
        request: CompileRequest,
        code: Ranges,
        size: usize,
    ) -> RegionId {
        self.mark_code(&code);
        self.last_region = self.last_region.wrapping_add(1);
        let id = RegionId(self.last_region);
        self.drop_region(id);
        let (entries, exits, writes) = Default::default();
        let region = CachedRegion {
            request,
            size,
            code,
            needs: None,
            entries,
            exits,
            writes,
            open_entries: 0,
        };
        self.regions.insert(id, region);
        id
    }

    /// Puts a reserved region to use, and gives the host addresses of its code. `None` means that
    /// it did not fit, and that the cache has been flushed.
    pub fn install_region(&mut self, id: RegionId, compiled: Compiled) -> Option<Range<usize>> {
        let Compiled { code, needs, side_entries, exits } = compiled;
        let (host, root) = (&mut self.runtime.host, self.regions[&id].request.root);
        // The entrance of the root runs on into the region, through whatever padding that needs.
        host.align(ALIGNMENT);
        let mut entrances = vec![host.region_entrance(root, 0)];
        host.align(code.alignment);
        let start = host.buffer().address();
        host.buffer().put(&code.bytes);
        // Its constants may end at any byte, and Arm's instructions must be aligned.
        host.buffer().put(&[0; 3][..code.bytes.len().wrapping_neg() % 4]);
        for &SideEntry { pc, offset } in &side_entries {
            host.aside(Section::Side, |host| {
                entrances.push(host.region_entrance(pc, offset));
                host.jump(start);
            });
        }
        let branches = code.branches.iter().map(|&(offset, callee)| match callee {
            Callee::Stub(stub) => (start + offset, stub, None),
            Callee::Guest(pc) => {
                (start + offset, host.aside(Section::Cold, |it| it.leave_at(pc)), Some(pc))
            }
        });
        let branches: Vec<_> = branches.collect();
        if !self.runtime.has_room() {
            self.flush();
            return None;
        }
        self.runtime.commit();

        let region = self.regions.get_mut(&id).expect("a reserved region");
        region.writes = needs.globals.iter().chain([&needs.zone]).cloned().collect();
        region.entries = [&[SideEntry { pc: root, offset: 0 }], &side_entries[..]].concat();
        (region.needs, region.exits, region.open_entries) = (Some(needs), exits, entrances.len());
        region.writes.iter().for_each(|bytes| self.region_writes.insert(bytes));
        self.record_bytes += region.record_bytes();
        for (SideEntry { pc, .. }, entrance) in region.entries.clone().into_iter().zip(entrances) {
            self.close_entry(pc);
            self.change_target(pc, |target| target.region = Some((id, entrance)));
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

    /// Lets no region run from `pc`. One that has no entry left is dropped.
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

    /// Drops the regions that are `chosen`, and says whether there were any.
    pub(super) fn drop_regions(&mut self, chosen: impl Fn(&CachedRegion) -> bool) -> bool {
        let doomed: Vec<_> =
            self.regions.iter().filter(|(_, it)| chosen(it)).map(|(&id, _)| id).collect();
        doomed.iter().for_each(|&id| self.drop_region(id));
        self.region_writes =
            self.regions.values().flat_map(|region| region.writes.iter()).collect();
        !doomed.is_empty()
    }

    pub fn drop_region(&mut self, id: RegionId) {
        let Some(region) = self.regions.remove(&id) else { return };
        self.unmark(&region.code);
        self.record_bytes -= region.record_bytes();
        for &SideEntry { pc, .. } in &region.entries {
            self.change_target(pc, |target| _ = target.region.take_if(|(it, _)| *it == id));
        }
        self.runtime.forget_callers();
        self.stats.regions.dropped += u64::from(region.needs.is_some());
    }
}
