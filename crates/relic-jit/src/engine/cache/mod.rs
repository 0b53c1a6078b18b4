//! The compiled code that exists, and the rule that keeps it true.
//!
//! The guest bytes that code was made from are marked in the code map, a region's from the moment it
//! is planned. Only the interpreter may write to a marked byte, and the code is dropped before any
//! compiled code runs again. Compiled code tests the map when it stores through a pointer. The
//! bytes that it writes untested, which are the stack zones and a region's globals, must not be
//! marked: where they become so, the zone is given up or the region dropped.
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
    /// By id. A dropped trace leaves a gap.
    traces: Vec<Option<CachedTrace>>,
    /// The traces that were made from each stretch of guest memory.
    traces_by_page: FxHashMap<u64, Vec<TraceId>>,
    counters: Counters,
    regions: FxHashMap<RegionId, CachedRegion>,
    last_region: u32,
    /// All that regions write untested.
    region_writes: Ranges,
    /// The bytes of the regions' exit records.
    record_bytes: usize,
    targets: FxHashMap<u64, Target>,
    traps: Traps,
    watched: Ranges,
    /// No code has been marked from here on.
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

    /// Marks bytes that code relies on, so that writes to them are noticed.
    pub fn mark_code(&mut self, code: &Ranges) {
        self.code_end = self.code_end.max(code.end());
        self.mark(code);
    }

    fn mark(&mut self, bytes: &Ranges) {
        if self.region_writes.meets(bytes) {
            self.drop_regions(|region| region.writes.meets(bytes));
        }
        if bytes.overlaps(self.runtime.zone()) {
            self.runtime.set_zone(0..0);
        }
        bytes.iter().for_each(|range| self.runtime.code_map.mark(range));
    }

    pub fn unmark(&mut self, bytes: &Ranges) {
        bytes.iter().for_each(|range| self.runtime.code_map.unmark(range));
    }

    /// The bytes that any code was made from.
    pub fn code(&self) -> Ranges {
        let traces = self.traces.iter().flatten().map(|cached| &cached.trace.code);
        traces
            .chain(self.regions.values().map(|region| &region.code))
            .flat_map(Ranges::iter)
            .collect()
    }

    /// Drops the code that was made from `bytes`, and says whether there was any.
    pub fn invalidate(&mut self, bytes: Range<u64>) -> bool {
        if !self.runtime.code_map.is_marked(bytes.clone()) {
            return false;
        }
        self.drop_traces(&bytes, |trace| trace.code.overlaps(&bytes))
            | self.drop_regions(|region| region.code.overlaps(&bytes))
    }

    /// Drops just the code that the change of traps touches.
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
        self.unmark(&unwatched);
        self.runtime.code_map.shorten(self.code_end);
        self.mark(&watched);
        (self.watched, self.traps) = (watched, traps.clone());
    }

    /// The machine code in the cache, dropped or not.
    pub fn code_bytes(&mut self) -> usize {
        Section::ALL.map(|section| self.runtime.bytes_used(section)).iter().sum()
    }

    /// What the baseline compiler reads and writes. The function says whether an address has code.
    pub fn parts_for_compiling(
        &mut self,
    ) -> (&Profile, impl Fn(u64) -> bool, &mut Guards, &mut Native) {
        let has_code = |pc| self.targets.get(&pc).is_some_and(Target::has_code);
        (&self.profile, has_code, &mut self.guards, &mut self.runtime.host)
    }

    /// Whether all must be dropped before more is compiled, given a limit in bytes.
    pub fn is_full(&mut self, limit: usize) -> bool {
        self.code_bytes() + self.guards.bytes() + self.record_bytes > limit
            || self.counters.len() > COUNTERS / 2
    }

    /// Drops all code, and frees its memory.
    pub fn flush(&mut self) {
        self.collect_counts();
        // With no links left, dropping code retargets nothing.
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
