//! Collects the counters of traces, for the policy and for the profile.
//!
//! A trace has a counter at each side branch, at each call and at its end, and none on its main
//! path. The rest is derived. For example, if a trace left by its one branch 3 times and by its end
//! 97 times, then it was entered 100 times and that branch stayed on the path 97 times.

use super::{Cache, TraceId};
use crate::baseline::{CounterKind, CounterSite};
use crate::engine::policy::Activity;

/// The meaning of each counter in the runtime, by index.
#[derive(Default)]
pub struct Counters {
    counters: Vec<Counter>,
}

struct Counter {
    trace: TraceId,
    /// The guest steps that one count stands for.
    steps: u32,
    /// Whether this counter comes no later than the trace's first call. Each arrival passes exactly
    /// one such counter, unless a guard fails first.
    counts_arrivals: bool,
    /// The count that has been collected but not yet added to the profile.
    unreported: u64,
}

impl Counters {
    pub fn len(&self) -> usize {
        self.counters.len()
    }

    pub fn add(&mut self, trace: TraceId, counter_sites: &[CounterSite]) {
        let mut counts_arrivals = true;
        for &CounterSite { steps, kind } in counter_sites {
            self.counters.push(Counter { trace, steps, counts_arrivals, unreported: 0 });
            counts_arrivals &= !matches!(kind, CounterKind::Call { .. });
        }
    }
}

impl Cache {
    pub fn next_counter(&self) -> u32 {
        self.counters.len() as u32
    }

    /// The steps that traces have counted since the last collection.
    pub fn uncollected_steps(&self) -> u64 {
        let counts = self.runtime.shared().counters.iter().zip(&self.counters.counters);
        counts.map(|(&count, counter)| u64::from(count) * u64::from(counter.steps)).sum()
    }

    /// Reads and resets the counters, and returns the activity of each live trace that has run.
    pub fn collect_counts(&mut self) -> Vec<Activity> {
        let mut active: Vec<(TraceId, u64, u64)> = Vec::new();
        let counts = self.runtime.shared_mut().counters.iter_mut().zip(&mut self.counters.counters);
        for (count, counter) in counts.filter(|(count, _)| **count != 0) {
            let count = u64::from(std::mem::take(count));
            counter.unreported += count;
            if active.last().is_none_or(|&(id, ..)| id != counter.trace) {
                active.push((counter.trace, 0, 0));
            }
            let (_, arrivals, steps) = active.last_mut().expect("just added");
            *arrivals += if counter.counts_arrivals { count } else { 0 };
            *steps += count * u64::from(counter.steps);
        }

        let mut activities = Vec::with_capacity(active.len());
        for (id, arrivals, steps) in active {
            self.stats.traces.steps += steps;
            let Some(cached) = &mut self.traces[id.0 as usize] else { continue };
            let (head, instructions, sp) =
                (cached.trace.head, cached.trace.instructions, cached.sp);
            let function = self.profile.function_of(head);
            let float_calls = arrivals * cached.trace.float_calls as u64;
            activities.push(Activity {
                head,
                function,
                sp,
                instructions,
                arrivals,
                steps,
                float_calls,
            });
            // The profile is updated only when the count has grown by half, which is cheap and
            // accurate enough.
            cached.unreported += arrivals;
            if 2 * cached.unreported > cached.reported {
                self.report_counts(id);
            }
        }
        activities
    }

    /// Tells the profile how often each jump of a trace has gone each way.
    pub(super) fn report_counts(&mut self, id: TraceId) {
        let Some(cached) = &mut self.traces[id.0 as usize] else { return };
        self.profile.add_traced_arrivals(cached.trace.head, cached.unreported);
        cached.reported += std::mem::take(&mut cached.unreported);
        let counters = &mut self.counters.counters[cached.trace.first_counter as usize..];
        // Going backwards, this is how often the main path continued past the current site.
        let mut continued = 0;
        for (counter_site, counter) in cached.trace.counter_sites.iter().zip(counters).rev() {
            let count = std::mem::take(&mut counter.unreported);
            match counter_site.kind {
                _ if count + continued == 0 => {}
                CounterKind::Branch { site, taken: true } => {
                    self.profile.add_traced_jumps(site, count, continued)
                }
                CounterKind::Branch { site, taken: false } => {
                    self.profile.add_traced_jumps(site, continued, count)
                }
                CounterKind::Call { site } => {
                    self.profile.add_traced_jumps(site, count, 0);
                    continued = 0;
                }
                CounterKind::End => {}
            }
            continued += count;
        }
    }
}
