//! Collecting what traces have counted, for the policy and for the profile.

use super::{Cache, TraceId};
use crate::baseline::{Tally, TallyKind};
use crate::engine::policy::Activity;

/// What each counter in the runtime stands for.
#[derive(Default)]
pub struct Counters {
    counters: Vec<Counter>,
}

struct Counter {
    trace: TraceId,
    steps: u32,
    /// Each arrival at the trace passes exactly one of the counters up to its first call.
    counts_arrivals: bool,
    /// Collected, but not yet in the profile.
    unreported: u64,
}

impl Counters {
    pub fn len(&self) -> usize {
        self.counters.len()
    }

    pub fn add(&mut self, trace: TraceId, tallies: &[Tally]) {
        let mut counts_arrivals = true;
        for &Tally { steps, kind } in tallies {
            self.counters.push(Counter { trace, steps, counts_arrivals, unreported: 0 });
            counts_arrivals &= !matches!(kind, TallyKind::Call { .. });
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

    /// Takes the counts out of the runtime, and says what each trace that has run has done.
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
            // Reporting whenever the count has grown by half keeps the profile close, and cheap.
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
        // The times that the main path went on past the tally at hand.
        let mut went_on = 0;
        for (tally, counter) in cached.trace.tallies.iter().zip(counters).rev() {
            let count = std::mem::take(&mut counter.unreported);
            match tally.kind {
                _ if count + went_on == 0 => {}
                TallyKind::Branch { site, taken: true } => {
                    self.profile.add_traced_jumps(site, count, went_on)
                }
                TallyKind::Branch { site, taken: false } => {
                    self.profile.add_traced_jumps(site, went_on, count)
                }
                TallyKind::Call { site } => {
                    self.profile.add_traced_jumps(site, count, 0);
                    went_on = 0;
                }
                TallyKind::End => {}
            }
            went_on += count;
        }
    }
}
