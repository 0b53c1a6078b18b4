//! When code is compiled, compiled again and dropped. Every such decision is made here.
//!
//! **Compiled.** The interpreter counts arrivals at each basic block. After
//! [`Tuning::trace_threshold`] of them the block becomes the head of a trace, at once. Traces count
//! their steps, and those counts are collected from time to time, by function. A function is due
//! for a region once its traces have run [`Tuning::region_threshold`] times over, or several
//! times that if it is not a tight loop. The one that has lately been hottest goes first, to a thread
//! that is idle. The region starts at the function's entry if calls of it are short, and otherwise at
//! its hottest trace.
//!
//! **Compiled again.** A trace whose pointer guard fails is compiled again at once, with a wider
//! check. A region does not count its steps, but the paths that it lacks run in traces, and its
//! failed guards are charged to its function as if they were steps. So the function becomes due
//! again, at a threshold that doubles with every second region.
//!
//! **Dropped.** Code is dropped when its guest bytes are written or get a breakpoint, when the stack
//! no longer fits it, or when newer code takes over all its entries. Bytes that have been rewritten
//! twice are left to the interpreter. When the code cache is full, everything is dropped.
//!
//! **Not worth it.** A [`Budget`] weighs the time that compiled code has saved against the time
//! that it has cost. A program that defeats the JIT is left to the plain interpreter for most of
//! its run.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::budget::Budget;
use crate::plan::Limits;
use crate::ranges::Ranges;
use crate::runtime::MAX_FUEL;
use crate::tuning::Tuning;

/// Counts are collected after this many steps for each trace, which takes a hundredth of the time.
const STEPS_TO_COLLECT: u64 = 8000;
/// However few traces there are, this many are assumed.
const LEAST_TRACES: u64 = 32;
/// A region costs as much to compile as this many more instructions would.
const REGION_OVERHEAD: u64 = 100;
/// A function whose calls take more steps than this, on average, spends its time in loops.
const LONG_CALL: u64 = 50_000;
/// A region is dearer to enter than a trace, so a function whose calls take fewer steps than this
/// is only ever inlined.
const SHORTEST_CALL: u64 = 150;
/// A function is a tight loop if its calls take at least so many steps, in so few instructions. A
/// region keeps its variables in registers, and saves about half of its time.
const LOOPING_CALL: u64 = 1000;
const TIGHT_LOOP: usize = 1500;
/// In other code a region saves little more than a tenth, so it must be this many times as hot.
const FLAT_CODE_FACTOR: u64 = 8;
/// A path is left out of a region if it was taken less than once in this many of the threshold.
const COLD_PATH: u64 = 100;
/// A failed guard in a region costs about as much time as this many steps in a trace.
const EXIT_COST: u64 = 4000;
/// A region saves nearly all the time of a trace's floating-point call, which is as much as it
/// would save on this many ordinary steps.
const FLOAT_CALL_COST: u64 = 2000;
/// Code that is rewritten this often is left to the interpreter.
const VOLATILE: u8 = 2;
/// The most functions, and rewritten bytes, that are remembered.
const MAX_REMEMBERED: usize = 1 << 16;
/// The most requests that wait between two collections.
const MAX_REQUESTS: usize = 16;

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

/// A region that is wanted.
#[derive(Clone, Copy)]
pub struct CompileRequest {
    pub root: u64,
    /// A stack pointer with which `root` has been reached.
    pub sp: u64,
    pub function: u64,
    priority: u64,
}

/// What has happened in one function.
#[derive(Default)]
struct History {
    /// Steps in its traces since its last region was planned.
    steps: u64,
    regions: u32,
    /// The roots of regions that could not hold all that was hot.
    full_roots: Vec<u64>,
    /// The region whose guards have failed, with the steps that it was charged.
    failing: Option<(CompileRequest, u64)>,
    is_compiling: bool,
}

pub struct Policy {
    tuning: Tuning,
    pub budget: Budget,
    histories: FxHashMap<u64, History>,
    /// The most wanted last.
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

    /// The fuel for one stay in compiled code. It grows with the run, since each stay ends with a
    /// look at the pause and at the compiler's threads.
    pub fn slice(&self, steps_so_far: u64) -> u64 {
        (steps_so_far / 256).clamp(self.tuning.least_slice, MAX_FUEL / 2)
    }

    pub fn region_limits(&self) -> Limits {
        let Tuning { region_size, trace_threshold, region_threshold, makes_traces, .. } =
            self.tuning;
        // Without traces, the interpreter's few counts are all that there is.
        let hot_count = if makes_traces { region_threshold } else { trace_threshold.into() };
        let least_count = if makes_traces {
            u64::from(trace_threshold).max(hot_count / COLD_PATH)
        } else {
            hot_count.min(1)
        };
        Limits { size: region_size, least_count, hot_count }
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
        let interval =
            STEPS_TO_COLLECT.min(self.tuning.region_threshold) * LEAST_TRACES.max(traces as u64);
        let is_due = now.steps.abs_diff(self.collected_at.steps) >= interval;
        is_overdue || self.tuning.makes_traces && can_start_region && is_due
    }

    fn history(&mut self, function: u64) -> &mut History {
        if self.histories.len() > MAX_REMEMBERED {
            self.histories.clear();
        }
        self.histories.entry(function).or_default()
    }

    /// Decides which regions are wanted, from the traces that have run since the last call.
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

    fn request_for(&mut self, traces: &[Activity]) -> Option<CompileRequest> {
        let (function, Tuning { region_threshold, region_size, .. }) =
            (traces[0].function, self.tuning);
        let recent: u64 = traces.iter().map(|it| it.steps + FLOAT_CALL_COST * it.float_calls).sum();
        let size = traces.iter().map(|trace| trace.instructions).sum::<usize>().min(region_size);
        let entry = traces.iter().find(|trace| trace.head == function);
        let call_steps = recent / entry.map_or(1, |entry| entry.arrivals.max(1));
        let history = self.history(function);
        if history.is_compiling || call_steps < SHORTEST_CALL.min(region_threshold) {
            return None;
        }
        history.steps += recent;
        let is_tight_loop = call_steps >= LOOPING_CALL && size <= TIGHT_LOOP;
        let threshold = region_threshold * if is_tight_loop { 1 } else { FLAT_CODE_FACTOR };
        if history.steps < history.price(threshold, size) {
            return None;
        }
        let has_room = |trace: &&Activity| !history.full_roots.contains(&trace.head);
        let hottest = traces.iter().filter(has_room).max_by_key(|trace| trace.steps)?;
        let root = entry.filter(has_room).filter(|_| call_steps < LONG_CALL).unwrap_or(hottest);
        // Steps saved for each instruction compiled.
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

    /// A pointer guard has failed in the region of `size` instructions that `request` was for.
    pub fn note_failed_guard(&mut self, request: CompileRequest, size: usize) {
        let threshold = self.tuning.region_threshold;
        let history = self.history(request.function);
        let charged =
            history.failing.filter(|(it, _)| it.root == request.root).map_or(0, |it| it.1);
        history.failing = Some((request, charged + EXIT_COST));
        if !history.is_compiling && charged >= history.price(threshold, size) {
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

    /// A region of `size` instructions has been planned, and goes to be compiled.
    pub fn note_planned(&mut self, request: CompileRequest, size: usize) {
        self.budget.planned_region(size);
        let is_full = size >= self.tuning.region_size;
        let history = self.history(request.function);
        (history.steps, history.failing, history.is_compiling) = (0, None, true);
        history.regions += 1;
        history.full_roots.extend(is_full.then_some(request.root));
    }

    /// The compiler has finished with a region of `function`, whether or not it is still wanted.
    pub fn note_compiled(&mut self, function: u64) {
        self.history(function).is_compiling = false;
        self.requests.retain(|request| request.function != function);
    }

    /// Code has been dropped because these bytes were written.
    pub fn note_rewritten(&mut self, bytes: Range<u64>) {
        if self.rewritten.len() > MAX_REMEMBERED {
            (self.rewritten, self.volatile) = Default::default();
        }
        for address in bytes {
            let times = self.rewritten.entry(address).or_default();
            *times = times.saturating_add(1);
            if *times == VOLATILE {
                self.volatile.insert(address..address + 1);
            }
        }
    }

    /// The bytes that are not to be compiled.
    pub fn volatile(&self) -> &Ranges {
        &self.volatile
    }
}

impl History {
    /// The steps that pay for the function's next region.
    fn price(&self, threshold: u64, size: usize) -> u64 {
        (threshold * (size as u64 + REGION_OVERHEAD))
            .saturating_mul(1 << (self.regions / 2).min(40))
    }
}
