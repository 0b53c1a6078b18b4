//! Which code runs at each guest address, and the branches that lead there.
//!
//! A jump to a constant address is a [`Link`], which is patched whenever the code at that address
//! changes. A computed jump goes through the lookup table, to a chain of code for addresses with
//! the same low bits. Each member of the chain compares `pc` with its own address, and passes a
//! mismatch on to the next.

use super::{Cache, TraceId};
use crate::host::{EntryPoints, Host};
use crate::layout::RegionId;
use crate::link::Link;

/// The code that a link is part of.
#[derive(Clone, Copy)]
pub enum Owner {
    Trace(TraceId),
    Region(RegionId),
}

/// The code for one guest address.
#[derive(Default)]
pub struct Target {
    pub trace: Option<TraceId>,
    /// A region is preferred to a trace.
    pub region: Option<(RegionId, EntryPoints)>,
    /// The direct branches to this address.
    links: Vec<(Owner, Link)>,
}

impl Target {
    pub fn has_code(&self) -> bool {
        self.trace.is_some() || self.region.is_some()
    }
}

impl Cache {
    fn entry_points(&self, target: &Target) -> Option<EntryPoints> {
        let of_trace =
            || Some(self.traces[target.trace?.0 as usize].as_ref()?.trace.entry_points.clone());
        target.region.as_ref().map(|(_, entry_points)| entry_points.clone()).or_else(of_trace)
    }

    pub fn has_code(&self, pc: u64) -> bool {
        self.targets.get(&pc).is_some_and(Target::has_code)
    }

    /// Registers a committed link to `pc`, and points it at the code that is there now.
    pub(super) fn add_link(&mut self, pc: u64, owner: Owner, link: Link) {
        let entry_points = self.targets.get(&pc).and_then(|target| self.entry_points(target));
        self.runtime.retarget(link.site, link.target(entry_points.as_ref()));
        self.targets.entry(pc).or_default().links.push((owner, link));
    }

    /// Changes what runs at `pc`, and updates the links and the table entry that lead there.
    pub(super) fn change_target(&mut self, pc: u64, change: impl FnOnce(&mut Target)) {
        let mut target = self.targets.remove(&pc).unwrap_or_default();
        let had_code = target.has_code();
        change(&mut target);
        target.links.retain(|(owner, _)| match owner {
            Owner::Trace(id) => self.traces[id.0 as usize].is_some(),
            Owner::Region(id) => self.regions.contains_key(id),
        });
        let entry_points = self.entry_points(&target);
        for (_, link) in &target.links {
            self.runtime.retarget(link.site, link.target(entry_points.as_ref()));
        }
        if had_code {
            // The old code may be anywhere in the chain, so the chain is emptied. Later misses
            // refill it.
            *self.runtime.table_entry(pc) = self.runtime.host.stubs().not_in_table;
        }
        if entry_points.is_some() {
            self.profile.set_hot(pc, true);
        }
        self.targets.insert(pc, target);
    }

    /// Puts the code for `pc`, if any, at the front of its chain in the lookup table. Call this
    /// only just after a lookup of `pc` has missed, since adding code twice would make the chain a
    /// cycle.
    pub fn add_to_table(&mut self, pc: u64) {
        if let Some(entry_points) =
            self.targets.get(&pc).and_then(|target| self.entry_points(target))
        {
            let next = std::mem::replace(self.runtime.table_entry(pc), entry_points.tagged);
            self.runtime.retarget(entry_points.tag_branch, next);
        }
    }
}
