//! When code is compiled, recompiled and dropped.
//!
//! Compiling costs time, and most code never runs often enough to repay it. So code earns each tier
//! by running in the tier below. The decisions here affect only speed, never results.
//!
//! # Traces
//!
//! - **Compiled** at once, when the interpreter has reached a block [`Tuning::trace_threshold`]
//!   times.
//! - **Recompiled** when a pointer guard fails. The profile records where the pointer went, the
//!   trace is dropped, and the next arrival compiles it with a wider check.
//! - **Dropped** when the stack no longer fits it, or when a new region has an entry in the middle
//!   of its path.
//!
//! # Regions
//!
//! - **Compiled** when a function's traces have run long enough. Traces count their steps, and from
//!   time to time [`Policy::rank`] adds those up by function. A function needs about
//!   [`Tuning::region_threshold`] steps for each of its instructions, or [`FLAT_CODE_FACTOR`] times
//!   that if it is not a tight loop. Of those that qualify, the one that has lately been hottest
//!   for its size goes to the next idle thread. The region starts at the function's entry, or at
//!   its hottest trace if its calls are long. A function whose calls are very short is only ever
//!   inlined.
//! - **Recompiled** when the function qualifies again. A region does not count its steps, but the
//!   paths that it lacks run in traces, which do. A region whose pointer guards keep failing also
//!   qualifies, as each failure is charged [`EXIT_COST`] steps. The steps required double with
//!   every second region of a function, so recompiling soon stops.
//! - **Dropped** when it has no entry left. An entry is closed when a newer region takes it over,
//!   or when it is reached with a stack that the region was not compiled for. A region is also
//!   dropped when bytes that it writes without a check become code or get a watchpoint.
//!
//! # Both
//!
//! Code is dropped when its guest bytes are written or get a breakpoint. A byte that has been
//! rewritten [`VOLATILE_REWRITES`] times is left to the interpreter from then on. When the code
//! cache is full, everything is dropped. When the JIT has cost more time than it has saved, the
//! [`Budget`] suspends it for a while.
//!
//! # Example
//!
//! With [`Tuning::AUTO`], a function of 200 instructions that loops gets traces after a dozen
//! turns. It gets a region after 20,000 × (200 + [`REGION_OVERHEAD`]) = 6 million steps in them. If
//! a path that the region lacks then becomes hot, the steps on that path earn a second region,
//! which includes it.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::budget::Budget;
use crate::plan::Limits;
use crate::ranges::Ranges;
use crate::runtime::MAX_FUEL;
use crate::tuning::Tuning;

/// Counts are collected once this many steps have passed for each trace in the cache. Collecting
/// then takes about a hundredth of the time.
const COLLECTION_STEPS_PER_TRACE: u64 = 8000;
/// The interval between collections assumes at least this many traces, so that a small program is
/// not interrupted too often.
const MIN_TRACES: u64 = 32;
/// The fixed cost of compiling a region, as a number of extra instructions.
const REGION_OVERHEAD: u64 = 100;
/// A function whose calls average this many steps spends its time in loops, so its region starts at
/// its hottest trace and not at its entry.
const LONG_CALL_STEPS: u64 = 50_000;
/// A region costs more to enter than a trace, so a function whose calls average fewer steps than
/// this gets no region of its own.
const MIN_CALL_STEPS: u64 = 150;
/// A function is a tight loop if its calls average at least this many steps, and it has at most
/// [`MAX_TIGHT_LOOP_SIZE`] instructions. A region keeps such a loop's variables in registers, and
/// saves about half of its time.
const MIN_TIGHT_LOOP_STEPS: u64 = 1000;
const MAX_TIGHT_LOOP_SIZE: usize = 1500;
/// In other code a region saves little more than a tenth, so it must be this many times as hot.
const FLAT_CODE_FACTOR: u64 = 8;
/// A path is left out of a region if its count is below the region threshold divided by this.
const COLD_PATH_DIVISOR: u64 = 100;
/// A failed guard in a region costs about as much time as this many steps in a trace.
const EXIT_COST: u64 = 4000;
/// A floating-point call in a trace counts as this many steps. A region saves nearly all the time
/// of such a call, which is as much as it saves on that many ordinary steps.
const FLOAT_CALL_COST: u64 = 2000;
/// A byte of compiled code that has been rewritten this many times is left to the interpreter.
const VOLATILE_REWRITES: u8 = 2;
/// The most functions, and the most rewritten bytes, that are remembered. This bounds the policy's
/// memory: beyond it, the records are cleared.
const MAX_REMEMBERED: usize = 1 << 16;
/// The most requests that wait between two collections.
const MAX_REQUESTS: usize = 16;
/// A slice of fuel is this fraction of the compiled steps so far. A young run then returns often
/// to install new regions, and a long one wastes little time in the dispatcher.
const SLICE_DIVISOR: u64 = 256;
/// The longest slice leaves room, below the runtime's limit, for the extra fuel that a region needs
/// on entry.
const MAX_SLICE: u64 = MAX_FUEL / 2;
/// The steps that a function needs for its next region double after this many regions.
const REGIONS_PER_DOUBLING: u32 = 2;
/// The doubling stops here, far beyond any real run, so that the shift cannot overflow.
const MAX_DOUBLINGS: u32 = 40;

/// How far the run has got.
#[derive(Clone, Copy, Default)]
pub struct Progress {
    /// The machine's step count, which a debugger can set back.
    pub steps: u64,
    /// The steps taken in compiled code, which only grow.
    pub compiled_steps: u64,
}

/// What one trace has done since counts were last collected.
#[derive(Clone, Copy)]
pub struct Activity {
    pub head: u64,
    pub function: u64,
    /// The stack pointer for which it was compiled.
    pub sp: u64,
    pub instructions: usize,
    pub arrivals: u64,
    pub steps: u64,
    /// About how many floating-point calls it has left to the helper.
    pub float_calls: u64,
}

/// A request to compile a region.
#[derive(Clone, Copy)]
pub struct CompileRequest {
    pub root: u64,
    /// A stack pointer with which `root` has been reached.
    pub sp: u64,
    pub function: u64,
    /// The request with the highest priority is compiled first.
    priority: u64,
}

/// What has happened in one function.
#[derive(Default)]
struct History {
    /// Steps in its traces since its last region was planned.
    steps: u64,
    /// The number of regions that have been planned for it.
    regions: u32,
    /// The roots of its regions that reached the size limit. A new region from the same root would
    /// leave out the same code, so none is requested.
    full_roots: Vec<u64>,
    /// The region in which a guard last failed, and the steps charged for its failures so far.
    failing: Option<(CompileRequest, u64)>,
    is_compiling: bool,
}

/// Decides which regions to compile, and which code to leave to the interpreter.
pub struct Policy {
    tuning: Tuning,
    pub budget: Budget,
    histories: FxHashMap<u64, History>,
    /// The waiting requests. The last is compiled first.
    requests: Vec<CompileRequest>,
    collected_at: Progress,
    /// How often each byte has been written while it was compiled code.
    rewritten: FxHashMap<u64, u8>,
    volatile: Ranges,
}

impl Policy {
    pub fn new(tuning: Tuning) -> Self {
        let (histories, requests, collected_at, rewritten, volatile) = Default::default();
        let budget = Budget::new(tuning.initial_credit);
        Self { tuning, budget, histories, requests, collected_at, rewritten, volatile }
    }

    /// The fuel for one entry into compiled code. The dispatcher checks for a pause and polls the
    /// workers only between entries.
    pub fn slice(&self, steps_so_far: u64) -> u64 {
        (steps_so_far / SLICE_DIVISOR).clamp(self.tuning.min_slice, MAX_SLICE)
    }

    /// How much the planner may put in a region.
    pub fn region_limits(&self) -> Limits {
        let Tuning { region_size, trace_threshold, region_threshold, makes_traces, .. } =
            self.tuning;
        // Without traces, the only counts are the interpreter's, which stop at the trace threshold.
        let hot_count = if makes_traces { region_threshold } else { trace_threshold.into() };
        let min_count = if makes_traces {
            u64::from(trace_threshold).max(hot_count / COLD_PATH_DIVISOR)
        } else {
            hot_count.min(1)
        };
        Limits { size: region_size, min_count, hot_count }
    }

    /// Whether it is time to collect the counts of this many traces. They are of use only when a
    /// region could be started at once.
    pub fn should_collect_counts(
        &self,
        now: Progress,
        traces: usize,
        can_start_region: bool,
    ) -> bool {
        // The counters have 32 bits, so they are collected before they can wrap, needed or not.
        let is_overdue =
            now.compiled_steps - self.collected_at.compiled_steps > u64::from(u32::MAX);
        let interval = COLLECTION_STEPS_PER_TRACE.min(self.tuning.region_threshold)
            * MIN_TRACES.max(traces as u64);
        let is_due = now.steps.abs_diff(self.collected_at.steps) >= interval;
        is_overdue || self.tuning.makes_traces && can_start_region && is_due
    }

    fn history(&mut self, function: u64) -> &mut History {
        if self.histories.len() > MAX_REMEMBERED {
            self.histories.clear();
        }
        self.histories.entry(function).or_default()
    }

    /// Replaces the waiting requests, given what the traces have done since the last call.
    pub fn rank(&mut self, now: Progress, activities: &mut [Activity]) {
        self.collected_at = now;
        self.requests.clear();
        activities.sort_unstable_by_key(|activity| activity.function);
        for traces in activities.chunk_by(|a, b| a.function == b.function) {
            let request = self.request_for(traces);
            self.requests.extend(request);
        }
        self.requests.sort_unstable_by_key(|request| request.priority);
        self.requests.drain(..self.requests.len().saturating_sub(MAX_REQUESTS));
    }

    /// Adds the recent steps of one function's traces to its history, and returns a request if the
    /// function now qualifies for a region.
    fn request_for(&mut self, traces: &[Activity]) -> Option<CompileRequest> {
        let (function, Tuning { region_threshold, region_size, .. }) =
            (traces[0].function, self.tuning);
        let recent: u64 = traces.iter().map(|it| it.steps + FLOAT_CALL_COST * it.float_calls).sum();
        let size = traces.iter().map(|trace| trace.instructions).sum::<usize>().min(region_size);
        let entry = traces.iter().find(|trace| trace.head == function);
        let call_steps = recent / entry.map_or(1, |entry| entry.arrivals.max(1));
        let history = self.history(function);
        if history.is_compiling || call_steps < MIN_CALL_STEPS.min(region_threshold) {
            return None;
        }
        history.steps += recent;
        let is_tight_loop = call_steps >= MIN_TIGHT_LOOP_STEPS && size <= MAX_TIGHT_LOOP_SIZE;
        let threshold = region_threshold * if is_tight_loop { 1 } else { FLAT_CODE_FACTOR };
        if history.steps < history.steps_required(threshold, size) {
            return None;
        }
        let has_room = |trace: &&Activity| !history.full_roots.contains(&trace.head);
        let hottest = traces.iter().filter(has_room).max_by_key(|trace| trace.steps)?;
        let root =
            entry.filter(has_room).filter(|_| call_steps < LONG_CALL_STEPS).unwrap_or(hottest);
        // This estimates the steps saved for each instruction that is compiled.
        let priority = recent / (size as u64 + REGION_OVERHEAD);
        Some(CompileRequest { root: root.head, sp: root.sp, function, priority })
    }

    /// With the baseline tier off there are no counts to rank, so a region is requested wherever a
    /// trace would have been compiled. Returns whether one was requested at `pc`.
    pub fn request_region_without_traces(
        &mut self,
        pc: u64,
        sp: u64,
        is_uncompiled_and_hot: impl FnOnce(u64) -> bool,
    ) -> bool {
        let is_wanted = !self.tuning.makes_traces && is_uncompiled_and_hot(pc);
        if is_wanted {
            self.request_region(pc, sp, pc);
        }
        is_wanted
    }

    /// Requests a region ahead of all that are waiting.
    pub fn request_region(&mut self, root: u64, sp: u64, function: u64) {
        self.requests.truncate(MAX_REQUESTS - 1);
        self.requests.push(CompileRequest { root, sp, function, priority: 0 });
    }

    /// Charges a failed pointer guard to the region of `size` instructions that was compiled for
    /// `request`, and requests it again once the failures have cost enough.
    pub fn note_failed_guard(&mut self, request: CompileRequest, size: usize) {
        let threshold = self.tuning.region_threshold;
        let history = self.history(request.function);
        let charged =
            history.failing.filter(|(it, _)| it.root == request.root).map_or(0, |it| it.1);
        history.failing = Some((request, charged + EXIT_COST));
        if !history.is_compiling && charged >= history.steps_required(threshold, size) {
            self.request_region(request.root, request.sp, request.function);
        }
    }

    /// The region to compile next, if there is one and the budget allows it.
    pub fn next_request(&mut self) -> Option<CompileRequest> {
        loop {
            let request = self.requests.pop().filter(|_| !self.budget.is_over_budget())?;
            if !self.history(request.function).is_compiling {
                return Some(request);
            }
        }
    }

    /// Records that a region of `size` instructions has been planned and is going to a worker.
    pub fn note_planned(&mut self, request: CompileRequest, size: usize) {
        self.budget.planned_region(size);
        let is_full = size >= self.tuning.region_size;
        let history = self.history(request.function);
        (history.steps, history.failing, history.is_compiling) = (0, None, true);
        history.regions += 1;
        history.full_roots.extend(is_full.then_some(request.root));
    }

    /// Records that a worker has finished a region of `function`, whether or not it is still valid.
    pub fn note_compiled(&mut self, function: u64) {
        self.history(function).is_compiling = false;
        self.requests.retain(|request| request.function != function);
    }

    /// Records that code was dropped because these bytes were written.
    pub fn note_rewritten(&mut self, bytes: Range<u64>) {
        if self.rewritten.len() > MAX_REMEMBERED {
            (self.rewritten, self.volatile) = Default::default();
        }
        for address in bytes {
            let times = self.rewritten.entry(address).or_default();
            *times = times.saturating_add(1);
            if *times == VOLATILE_REWRITES {
                self.volatile.insert(address..address + 1);
            }
        }
    }

    /// The bytes that are rewritten too often to be compiled.
    pub fn volatile(&self) -> &Ranges {
        &self.volatile
    }
}

impl History {
    /// The steps that the function needs for its next region, of `size` instructions.
    fn steps_required(&self, threshold: u64, size: usize) -> u64 {
        (threshold * (size as u64 + REGION_OVERHEAD))
            .saturating_mul(1 << (self.regions / REGIONS_PER_DOUBLING).min(MAX_DOUBLINGS))
    }
}
