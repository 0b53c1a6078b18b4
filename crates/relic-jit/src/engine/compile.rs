//! Carries out the policy's decisions: compiles traces and regions, and puts them in the cache.
//!
//! A trace is compiled at once, on the guest's thread. A region takes three stages. It is planned
//! on the guest's thread, which also protects its guest code. A worker then compiles it while the
//! guest runs on. Finally it is installed, unless its code was rewritten in the meantime.

use std::ops::Range;
use std::time::Instant;

use relic_ivm::internal::{Context, State};

use super::Dispatcher;
use super::policy::{CompileRequest, Policy, Progress};
use super::worker::{self, JobResult};
use crate::backend::Linkage;
use crate::baseline;
use crate::float::Routines;
use crate::guest::Guest;
use crate::host::Host;
use crate::plan::plan;
use crate::profile::Profile;
use crate::ranges::Ranges;
use crate::stack_zone::StackZone;

fn guest<'a>(
    state: &'a State,
    context: &'a Context,
    stack: StackZone,
    (profile, policy, routines): (&'a Profile, &'a Policy, &'a Routines),
) -> Guest<'a> {
    let (breakpoints, volatile) = (&context.traps.breakpoints, policy.volatile());
    Guest { isa: state.isa, memory: &state.memory, profile, stack, routines, breakpoints, volatile }
}

impl Dispatcher {
    /// Finds a stack zone around `sp` that is clear of protected bytes and of the code at `pc`.
    pub(super) fn find_zone(&mut self, sp: u64, pc: u64) -> Option<StackZone> {
        let code_map = &self.cache.runtime.code_map;
        let mut free = (sp <= code_map.memory_size()).then(|| code_map.gap_around(sp))?;
        if free.contains(&pc) {
            // Code below the stack and the stack itself each get half of the space between them.
            free = if pc < sp { pc.midpoint(sp) + 1..free.end } else { free.start..pc };
        }
        self.policy.budget.searched();
        self.lowest_sp = if free.contains(&self.lowest_sp) { self.lowest_sp.min(sp) } else { sp };
        Some(StackZone::new(free, sp, self.lowest_sp))
    }

    /// Returns the traces' zone if it is usable for code at `pc` with this stack pointer, and
    /// otherwise a new one.
    fn zone_for(&mut self, sp: u64, pc: u64) -> Option<StackZone> {
        let zone = StackZone { bytes: self.cache.runtime.zone().clone(), sp };
        let is_usable =
            sp <= zone.bytes.end && zone.has_room_to_grow() && !zone.bytes.contains(&pc);
        if is_usable { Some(zone) } else { self.find_zone(sp, pc) }
    }

    /// Makes room in the cache for new code at `pc`, and returns the stack zone to compile it for.
    fn prepare_to_compile(&mut self, sp: u64, pc: u64) -> Option<StackZone> {
        if self.cache.is_full(self.tuning.cache_bytes) {
            self.cache.flush();
        }
        self.zone_for(sp, pc)
    }

    /// Compiles and installs a trace at `state.pc`, if one can start there.
    pub(super) fn compile_trace(&mut self, state: &State, context: &Context) {
        let (start, head) = (Instant::now(), state.pc);
        let Some(stack) = self.prepare_to_compile(state.sp, head) else { return };
        if stack.bytes != *self.cache.runtime.zone() {
            self.cache.runtime.set_zone(stack.bytes.clone());
        }

        let before = self.cache.code_bytes();
        let (first_counter, layout) = (self.cache.next_counter(), self.cache.runtime.layout());
        let (profile, has_code, guards, host) = self.cache.parts_for_compiling();
        let guest = &guest(state, context, stack, (profile, &self.policy, &self.floats.routines));
        let stops_at = &|pc| profile.is_hot(pc) && has_code(pc);
        let (length, links) = (self.tuning.trace_length, &mut self.links);
        let job =
            baseline::Job { guest, head, length, stops_at, first_counter, layout, guards, links };
        let trace = self.baseline.compile(job, host);
        drop(has_code);
        self.policy.budget.compiled_trace(trace.as_ref().map_or(0, |trace| trace.instructions));
        let Some(trace) = trace else { return self.cache.profile.set_hot(head, false) };
        if !self.cache.runtime.has_room() {
            self.links.clear();
            return self.cache.flush();
        }
        self.cache.runtime.commit();

        // The blocks inside the trace start counting again. One gets a trace of its own only if it
        // is also reached often by another path.
        for &pc in self.baseline.blocks_passed() {
            self.cache.profile.set_hot(pc, false);
        }
        for (linkage, _) in self.links.iter().filter(|(_, link)| link.is_call) {
            self.cache.profile.note_function(*linkage);
        }
        if let Some(perf_map) = &mut self.perf_map {
            for code in &trace.machine_code {
                perf_map.add(code.clone(), head, context.symbols);
            }
        }
        let bytes = self.cache.code_bytes() - before;
        self.cache.stats.traces.add_compiled(trace.instructions, bytes);
        self.cache.add_trace(trace, state.sp, self.links.drain(..));
        self.cache.stats.traces.time += start.elapsed();
    }

    /// Installs the regions that are finished, and gives each idle worker the best waiting request.
    pub(super) fn poll_workers(&mut self, state: &State, context: &mut Context) {
        while let Some(done) = self.workers.take(false) {
            self.install(done, context);
        }
        let now = Progress { steps: state.steps, compiled_steps: self.compiled_steps };
        if self.policy.should_collect_counts(now, self.cache.trace_count(), self.can_start_region())
        {
            let start = Instant::now();
            self.policy.rank(now, &mut self.cache.collect_counts());
            self.cache.stats.regions.time += start.elapsed();
        }
        while self.can_start_region()
            && let Some(request) = self.policy.next_request()
        {
            self.plan_region(request, state, context);
            if self.tuning.waits
                && let Some(done) = self.workers.take(true)
            {
                self.install(done, context);
            }
        }
    }

    fn can_start_region(&self) -> bool {
        self.tuning.makes_regions && self.workers.has_idle_thread()
    }

    /// Plans a region, reserves its place in the cache, and sends it to a worker.
    fn plan_region(&mut self, request: CompileRequest, state: &State, context: &mut Context) {
        let start = Instant::now();
        let Some(stack) = self.prepare_to_compile(request.sp, request.root) else { return };
        let parts = (&self.cache.profile, &self.policy, &self.floats.routines);
        let guest = guest(state, context, stack.clone(), parts);
        let plan = plan(&guest, request.root, self.policy.region_limits());
        if plan.nodes[0].block.instructions.is_empty() {
            return self.policy.budget.searched();
        }
        self.policy.note_planned(request, plan.size);
        let code: Ranges = plan.code().collect();
        let protected = code.iter().chain(self.protected_globals.iter()).collect();
        let id = self.cache.reserve_region(request, code, plan.size);
        let linkage = Linkage {
            layout: self.cache.runtime.layout(),
            stubs: *self.cache.runtime.host.stubs(),
            id,
        };
        let (function, memory_size) = (request.function, state.memory.len() as u64);
        if let Err(error) = self.workers.send(worker::Job {
            plan,
            function,
            stack,
            memory_size,
            protected,
            linkage,
        }) {
            self.give_up_regions(&format!("it cannot start a thread: {error}"), context);
        }
        self.cache.stats.regions.time += start.elapsed();
    }

    /// Turns the optimising tier off for the rest of the run, with a warning.
    fn give_up_regions(&mut self, cause: &str, context: &mut Context) {
        self.tuning.makes_regions = false;
        context.console.warn(&format!(
            "the JIT goes on more slowly, without its optimising tier, because {cause}"
        ));
    }

    /// Installs a worker's result, if the region is still valid.
    fn install(
        &mut self,
        JobResult { id, function, compiled, time }: JobResult,
        context: &mut Context,
    ) {
        let start = Instant::now();
        self.policy.note_compiled(function);
        self.cache.stats.regions.background_time += time;
        let Some(compiled) = compiled else {
            self.cache.drop_region(id);
            return self.give_up_regions("Cranelift has failed", context);
        };
        let Some(region) = self.cache.region(id) else { return };
        let (request, size) = (region.request, region.size);

        // The worker had no access to the code map, which may also have grown since. If the region
        // would write a protected byte without a check, it must be compiled again.
        let is_protected =
            |bytes: &&Range<u64>| self.cache.runtime.code_map.is_protected((*bytes).clone());
        let protected: Vec<_> =
            compiled.preconditions.globals.iter().filter(is_protected).cloned().collect();
        if !protected.is_empty() || is_protected(&&compiled.preconditions.zone) {
            protected.into_iter().for_each(|bytes| self.protected_globals.insert(bytes));
            self.cache.drop_region(id);
            return self.policy.request_region(request.root, request.sp, function);
        }
        let Some(code) = self.cache.install_region(id, compiled) else { return };
        if let Some(perf_map) = &mut self.perf_map {
            perf_map.add(code.clone(), request.root, context.symbols);
        }
        self.cache.stats.regions.add_compiled(size, code.len());
        self.cache.stats.regions.time += start.elapsed();
    }
}
