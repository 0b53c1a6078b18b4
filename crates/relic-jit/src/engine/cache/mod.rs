//! The code cache: all traces and regions, and the rules that keep them from going stale.
//!
//! An iVM program may write anywhere, including its own code. So the guest bytes that code was
//! compiled from are *protected* in the code map, and a region's are protected from the moment it
//! is planned. Watched bytes are protected too. These rules always hold:
//!
//! - Only the interpreter writes to a protected byte, and the code that depends on that byte is
//!   dropped before any compiled code runs again.
//! - Compiled code checks each store through a pointer, and takes a side exit if it might hit a
//!   protected byte.
//! - Compiled code writes its stack zone, and a region its globals, with no check. So if one of
//!   those bytes becomes protected, the traces' zone is given up or the region is dropped.
//!
//! Dropped machine code stays where it is, unreachable, until the whole cache is flushed.

mod counters;
mod regions;
mod targets;
mod traces;

use std::io;
use std::ops::Range;

use relic_core::Traps;
use rustc_hash::FxHashMap;

use self::counters::Counters;
use self::regions::CachedRegion;
use self::targets::Target;
use self::traces::{CachedTrace, TraceId};
use crate::baseline::Guards;
use crate::host::{Native, Section};
use crate::layout::{COUNTERS, RegionId};
use crate::profile::Profile;
use crate::ranges::Ranges;
use crate::runtime::Runtime;
use crate::stats::Stats;

pub struct Cache {
    pub runtime: Runtime,
    pub profile: Profile,
    pub guards: Guards,
    pub stats: Stats,
    /// Indexed by [`TraceId`]. A dropped trace leaves `None`.
    traces: Vec<Option<CachedTrace>>,
    /// The traces that were compiled from each page of guest memory.
    traces_by_page: FxHashMap<u64, Vec<TraceId>>,
    counters: Counters,
    regions: FxHashMap<RegionId, CachedRegion>,
    /// The number of the latest [`RegionId`].
    last_region: u32,
    /// Includes every byte that a region writes without a check.
    region_writes: Ranges,
    /// The bytes of the regions' exit records.
    record_bytes: usize,
    /// What runs at each guest address.
    targets: FxHashMap<u64, Target>,
    traps: Traps,
    watched: Ranges,
    /// No code has been protected at or above this address, though a watchpoint may be.
    code_end: u64,
}

impl Cache {
    pub fn new(memory_size: u64, profile: Profile) -> io::Result<Self> {
        let (guards, stats, traces, traces_by_page, counters, regions) = Default::default();
        let (region_writes, targets, traps, watched) = Default::default();
        Ok(Self {
            runtime: Runtime::new(memory_size)?,
            profile,
            guards,
            stats,
            traces,
            traces_by_page,
            counters,
            regions,
            last_region: 0,
            region_writes,
            record_bytes: 0,
            targets,
            traps,
            watched,
            code_end: 0,
        })
    }

    /// Protects bytes that compiled code depends on, so that writes to them are noticed.
    pub fn protect_code(&mut self, code: &Ranges) {
        self.code_end = self.code_end.max(code.end());
        self.protect(code);
    }

    /// Protects `bytes`, after getting rid of everything that could write them without a check.
    fn protect(&mut self, bytes: &Ranges) {
        if self.region_writes.meets(bytes) {
            self.drop_regions(|region| region.writes.meets(bytes));
        }
        if bytes.overlaps(self.runtime.zone()) {
            self.runtime.set_zone(0..0);
        }
        bytes.iter().for_each(|range| self.runtime.code_map.protect(range));
    }

    pub fn unprotect(&mut self, bytes: &Ranges) {
        bytes.iter().for_each(|range| self.runtime.code_map.unprotect(range));
    }

    /// The guest bytes that any trace or region was compiled from.
    pub fn code(&self) -> Ranges {
        let traces = self.traces.iter().flatten().map(|cached| &cached.trace.code);
        traces
            .chain(self.regions.values().map(|region| &region.code))
            .flat_map(Ranges::iter)
            .collect()
    }

    /// Drops the code that was compiled from `bytes`, and returns whether there was any.
    pub fn invalidate(&mut self, bytes: Range<u64>) -> bool {
        if !self.runtime.code_map.is_protected(bytes.clone()) {
            return false;
        }
        self.drop_traces(&bytes, |trace| trace.code.overlaps(&bytes))
            | self.drop_regions(|region| region.code.overlaps(&bytes))
    }

    /// Takes on new breakpoints and watchpoints, and drops only the code that the change affects.
    pub fn set_traps(&mut self, traps: &Traps) {
        if *traps == self.traps {
            return;
        }
        for pc in &traps.breakpoints ^ &self.traps.breakpoints {
            self.invalidate(pc..pc.saturating_add(1));
            // A region that stopped at a breakpoint which is now gone would go on stopping there.
            self.drop_regions(|region| region.exits.iter().any(|exit| exit.pc == pc));
        }
        let end = self.runtime.code_map.memory_size();
        let watched: Ranges =
            traps.watchpoints.iter().map(|it| it.start..it.end.min(end)).collect();
        let unwatched = std::mem::take(&mut self.watched);
        self.unprotect(&unwatched);
        self.runtime.code_map.shorten(self.code_end);
        self.protect(&watched);
        (self.watched, self.traps) = (watched, traps.clone());
    }

    /// The bytes of machine code in the cache, including dropped code.
    pub fn code_bytes(&mut self) -> usize {
        Section::ALL.map(|section| self.runtime.bytes_used(section)).iter().sum()
    }

    /// Borrows the parts that the baseline compiler needs. The closure says whether an address has
    /// code.
    pub fn parts_for_compiling(
        &mut self,
    ) -> (&Profile, impl Fn(u64) -> bool, &mut Guards, &mut Native) {
        let has_code = |pc| self.targets.get(&pc).is_some_and(Target::has_code);
        (&self.profile, has_code, &mut self.guards, &mut self.runtime.host)
    }

    /// Whether the cache must be flushed before more is compiled, given a limit in bytes. It is
    /// also full once half of the counters are in use, so that no trace can run out of them.
    pub fn is_full(&mut self, limit: usize) -> bool {
        self.code_bytes() + self.guards.bytes() + self.record_bytes > limit
            || self.counters.len() > COUNTERS / 2
    }

    /// Drops all code, and frees its memory.
    pub fn flush(&mut self) {
        self.collect_counts();
        // The links are forgotten first, so that dropping the code does not patch them in vain.
        self.targets.clear();
        for id in 0..self.traces.len() {
            self.drop_trace(TraceId(id as u32));
        }
        self.drop_regions(|_| true);
        (self.traces, self.traces_by_page, self.counters, self.guards) = Default::default();
        self.targets.clear();
        self.runtime.clear();
        self.stats.flushes += 1;
    }
}
