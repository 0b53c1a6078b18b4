//! Deciding when to compile, and seeing a region through to the cache.

use std::ops::Range;

use relic_ivm::internal::{Context, State};

use super::Dispatcher;
use super::perf_map::region_name;
use super::ranges::Ranges;
use super::worker::Worker;
use crate::backend::Job;
use crate::plan::{Guest, Plan, StackZone, Unseen, plan};
use crate::translate::{Site, translate};

/// After so many tries at one root, unseen paths lead on to other regions and ask for no more.
const SETTLED: u32 = 8;
/// Code that is rewritten so often is left to the interpreter.
const VOLATILE: u8 = 2;
/// The most roots, and rewritten bytes, that are remembered.
const MAX_REMEMBERED: usize = 1 << 16;

/// What has happened at one root.
#[derive(Clone, Copy)]
pub struct History {
    pub compilations: u32,
    pub lowest_sp: u64,
}

/// A root that is waiting for the compiler.
#[derive(Clone, Copy, Default)]
pub struct Wish {
    votes: u32,
    sp: u64,
}

impl Dispatcher {
    pub(super) fn history(&mut self, root: u64) -> &mut History {
        if self.histories.len() > MAX_REMEMBERED {
            self.histories.clear();
        }
        self.histories.entry(root).or_insert(History { compilations: 0, lowest_sp: u64::MAX })
    }

    /// Asks for a region at `root`, which has been reached with `sp`.
    pub(super) fn wish_for(&mut self, root: u64, sp: u64) {
        if self.wishes.len() < MAX_REMEMBERED {
            let wish = self.wishes.entry(root).or_default();
            *wish = Wish { votes: wish.votes + 1, sp };
        }
    }

    /// Charges `steps` to a region, and asks for it anew once they would have paid for that.
    pub(super) fn regret(&mut self, id: u32, steps: u64, sp: u64) {
        let Some(entry) = self.cache.get_mut(id) else { return };
        entry.regret += steps;
        let (root, regret, size) = (entry.root, entry.regret, entry.size as u64);
        let price = u64::from(self.tuning.threshold) * (size + 50);
        if regret > price << (self.history(root).compilations.min(40) / 2) {
            self.cache.get_mut(id).expect("just seen").regret = 0;
            self.wish_for(root, sp);
        }
    }

    /// Drops the regions that were made from `bytes`.
    pub(super) fn note_rewritten(&mut self, bytes: Range<u64>) {
        if self.cache.invalidate(bytes.clone()) {
            if self.rewritten.len() > MAX_REMEMBERED {
                self.rewritten.clear();
            }
            for address in bytes {
                let times = self.rewritten.entry(address).or_default();
                *times = times.saturating_add(1);
            }
        }
    }

    /// Takes in what the compiler has finished, and gives it the most wanted root.
    pub(super) fn tend_compiler(&mut self, state: &State, context: &Context) {
        self.take_compiled(false, context);
        let is_busy = self.worker.as_ref().is_some_and(|worker| worker.pending > 0);
        if self.wishes.is_empty() || is_busy || self.budget.is_in_debt() {
            return;
        }
        let (&root, &wish) = self.wishes.iter().max_by_key(|(_, wish)| wish.votes).expect("a wish");
        self.wishes.remove(&root);
        self.wishes.retain(|_, wish| {
            wish.votes = wish.votes * 3 / 4;
            wish.votes > 0
        });
        self.start_compiling(state, context, root, wish.sp);
        self.take_compiled(self.tuning.waits, context);
    }

    fn take_compiled(&mut self, waits: bool, context: &Context) {
        let Some((id, compiled)) = self.worker.as_mut().and_then(|worker| worker.take(waits))
        else {
            return;
        };
        let Some((code, stubs)) = compiled else { return self.can_compile = false };
        let (address, size) = (code.address(), code.size());
        let Some(entry) = self.cache.install(id, code, stubs) else { return };
        // What the region holds will not be interpreted again, unless it is needed on its own.
        self.wishes.retain(|&root, _| !entry.code.overlaps(&(root..root.saturating_add(1))));
        entry.ways_in.iter().for_each(|way| self.profile.set_hot(way.pc, true));

        if let Some(perf_map) = &mut self.perf_map {
            perf_map.add(address, size, &region_name(context, entry.root));
        }
    }

    fn start_compiling(&mut self, state: &State, context: &Context, root: u64, sp: u64) {
        let memory_size = state.memory.len() as u64;
        if sp > memory_size {
            return;
        }

        let history = self.history(root);
        history.compilations += 1;
        let history = *history;
        let mut gap = self.cache.gap_round(sp);
        let mut stack = StackZone::new(gap.clone(), sp, history.lowest_sp);
        let mut plan = self.plan_at(state, root, history, &stack, 0..0);
        let mut code: Ranges = plan.code().collect();
        // The region's own code may be on the stack, or just under it.
        if code.overlaps(&stack.bytes) {
            gap = code.narrow(gap, sp);
            stack = StackZone::new(gap, sp, history.lowest_sp);
            plan = self.plan_at(state, root, history, &stack, stack.bytes.clone());
            code = plan.code().collect();
        }
        self.budget.planned(plan.size);
        if plan.nodes[0].block.instructions.is_empty() {
            return;
        }
        let is_writable =
            |bytes: Range<u64>| !code.overlaps(&bytes) && !self.cache.is_marked(bytes);
        let region =
            translate(&plan, &Site { stack: &stack, memory_size, is_writable: &is_writable });
        let id = self.cache.reserve(&region, code, plan.size);

        self.worker = self.worker.take().or_else(Worker::start);
        match &mut self.worker {
            Some(worker) => worker.send(Job {
                region,
                id,
                name: region_name(context, root),
                links: self.cache.runtime.links(),
            }),
            None => self.can_compile = false,
        }
    }

    fn plan_at(
        &self,
        state: &State,
        root: u64,
        history: History,
        stack: &StackZone,
        avoid: Range<u64>,
    ) -> Plan {
        let is_volatile =
            |address| self.rewritten.get(&address).is_some_and(|&times| times >= VOLATILE);
        let is_off_limits = |mut bytes: Range<u64>| {
            self.cache.has_breakpoint(bytes.start)
                || bytes.start < avoid.end && avoid.start < bytes.end
                || !self.rewritten.is_empty() && bytes.any(is_volatile)
        };
        let (isa, memory, profile) = (state.isa, &*state.memory, &self.profile);
        let guest =
            Guest { isa, memory, profile, stack: stack.clone(), is_off_limits: &is_off_limits };
        let unseen = match self.tuning.threshold {
            0 => Unseen::Follow,
            _ if history.compilations >= SETTLED => Unseen::Chain,
            _ => Unseen::Exit,
        };
        plan(&guest, root, self.tuning.region_size, unseen)
    }
}
