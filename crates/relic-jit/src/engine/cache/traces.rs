//! The traces in the cache.

use std::ops::Range;

use super::Cache;
use super::targets::Owner;
use crate::baseline::Trace;
use crate::link::Link;

/// Traces are indexed by pages of guest memory of this size, which hold only a few traces each.
const PAGE_BYTES: u64 = 512;

/// Identifies a trace until the cache is next flushed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct TraceId(pub u32);

pub struct CachedTrace {
    pub trace: Trace,
    /// The stack pointer for which it was compiled.
    pub sp: u64,
    /// The arrivals that the profile has been told of, and those that it has not.
    pub reported: u64,
    pub unreported: u64,
}

fn pages(bytes: &Range<u64>) -> Range<u64> {
    bytes.start / PAGE_BYTES..bytes.end.div_ceil(PAGE_BYTES)
}

impl Cache {
    /// The number of traces compiled since the last flush, including dropped ones.
    pub fn trace_count(&self) -> usize {
        self.traces.len()
    }

    pub fn trace_at(&self, pc: u64) -> Option<&Trace> {
        let id = self.targets.get(&pc)?.trace?;
        self.traces[id.0 as usize].as_ref().map(|cached| &cached.trace)
    }

    /// Installs a trace whose machine code has been committed.
    pub fn add_trace(&mut self, trace: Trace, sp: u64, links: impl Iterator<Item = (u64, Link)>) {
        let (id, head) = (TraceId(self.traces.len() as u32), trace.head);
        self.protect_code(&trace.code);
        for page in trace.code.iter().flat_map(|bytes| pages(&bytes)) {
            let ids = self.traces_by_page.entry(page).or_default();
            ids.extend((ids.last() != Some(&id)).then_some(id));
        }
        self.counters.add(id, &trace.counter_sites);
        self.traces.push(Some(CachedTrace { trace, sp, reported: 0, unreported: 0 }));
        self.change_target(head, |target| target.trace = Some(id));
        links.for_each(|(pc, link)| self.add_link(pc, Owner::Trace(id), link));
    }

    /// Drops the traces on the pages of `bytes` that `chosen` selects, and returns whether there
    /// were any.
    pub fn drop_traces(&mut self, bytes: &Range<u64>, chosen: impl Fn(&Trace) -> bool) -> bool {
        let mut chosen_ids = Vec::new();
        for page in pages(&(bytes.start..bytes.end.min(self.code_end))) {
            let Some(ids) = self.traces_by_page.get_mut(&page) else { continue };
            ids.retain(|id| self.traces[id.0 as usize].is_some());
            let is_chosen = |id: &&TraceId| {
                self.traces[id.0 as usize].as_ref().is_some_and(|it| chosen(&it.trace))
            };
            chosen_ids.extend(ids.iter().filter(is_chosen));
        }
        chosen_ids.iter().for_each(|&id| self.drop_trace(id));
        !chosen_ids.is_empty()
    }

    pub fn drop_trace_at(&mut self, head: u64) {
        if let Some(id) = self.targets.get(&head).and_then(|target| target.trace) {
            self.drop_trace(id);
        }
    }

    pub(super) fn drop_trace(&mut self, id: TraceId) {
        self.report_counts(id);
        let Some(CachedTrace { trace, .. }) = self.traces[id.0 as usize].take() else { return };
        self.unprotect(&trace.code);
        self.change_target(trace.head, |target| target.trace = None);
        self.runtime.forget_callers();
        self.stats.traces.dropped += 1;
    }
}
