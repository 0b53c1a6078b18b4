//! Which code runs at each guest address, and the links that lead there.

use super::{Cache, TraceId};
use crate::host::{Entrance, Host};
use crate::layout::RegionId;
use crate::link::Link;

/// The code that a link is part of.
#[derive(Clone, Copy)]
pub enum Owner {
    Trace(TraceId),
    Region(RegionId),
}

#[derive(Default)]
pub struct Target {
    pub trace: Option<TraceId>,
    /// A region is preferred to a trace.
    pub region: Option<(RegionId, Entrance)>,
    links: Vec<(Owner, Link)>,
}

impl Target {
    pub fn has_code(&self) -> bool {
        self.trace.is_some() || self.region.is_some()
    }
}

impl Cache {
    fn entrance(&self, target: &Target) -> Option<Entrance> {
        let of_trace =
            || Some(self.traces[target.trace?.0 as usize].as_ref()?.trace.entrance.clone());
        target.region.as_ref().map(|(_, entrance)| entrance.clone()).or_else(of_trace)
    }

    pub fn has_code(&self, pc: u64) -> bool {
        self.targets.get(&pc).is_some_and(Target::has_code)
    }

    /// Registers a committed link to `pc`, and sends it to the code that is there now.
    pub(super) fn add_link(&mut self, pc: u64, owner: Owner, link: Link) {
        let entrance = self.targets.get(&pc).and_then(|target| self.entrance(target));
        self.runtime.retarget(link.site, link.target(entrance.as_ref()));
        self.targets.entry(pc).or_default().links.push((owner, link));
    }

    /// Changes what runs at `pc`, and has everything that leads there follow.
    pub(super) fn change_target(&mut self, pc: u64, change: impl FnOnce(&mut Target)) {
        let mut target = self.targets.remove(&pc).unwrap_or_default();
        let had_code = target.has_code();
        change(&mut target);
        target.links.retain(|(owner, _)| match owner {
            Owner::Trace(id) => self.traces[id.0 as usize].is_some(),
            Owner::Region(id) => self.regions.contains_key(id),
        });
        let entrance = self.entrance(&target);
        for (_, link) in &target.links {
            self.runtime.retarget(link.site, link.target(entrance.as_ref()));
        }
        if had_code {
            // The old code may be anywhere in its entry's chain, so the chain is built afresh.
            *self.runtime.table_entry(pc) = self.runtime.host.stubs().not_in_table;
        }
        if entrance.is_some() {
            self.profile.set_hot(pc, true);
        }
        self.targets.insert(pc, target);
    }

    /// Puts the code for `pc`, if any, at the front of its chain in the lookup table. It must just
    /// have been looked for there in vain, or the chain could become a ring.
    pub fn add_to_table(&mut self, pc: u64) {
        if let Some(entrance) = self.targets.get(&pc).and_then(|target| self.entrance(target)) {
            let next = std::mem::replace(self.runtime.table_entry(pc), entrance.tagged);
            self.runtime.retarget(entrance.tag_branch, next);
        }
    }
}
