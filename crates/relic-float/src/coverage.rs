//! Records what the tests made a routine do: its control-flow graph, and the values that each
//! instruction produced.

use std::collections::BTreeSet;

use relic_ivm::Isa;
use relic_ivm::internal::{Decoded, Op};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::rejection::Reason;
use crate::sandbox::{Observer, read};
use crate::theorems::{Evidence, Unrounded};

/// The most sites in a routine. libgcc's largest has about 4,000.
const MAX_SITES: usize = 30_000;
/// How far past a call its return address may lie, for an assembler that pads with `nop`.
const MAX_CALL_PADDING: u64 = 16;
/// A site's hypotheses are accepted once they have held in this many runs. Runs that produced one
/// of its first two values do not count.
const MIN_EVIDENCE: u32 = 20;
/// The runs in which a site must have produced 0 before it is assumed always to.
const MIN_EXACT_RUNS: u32 = 64;
/// Only larger constants are worth trying as operands. Smaller ones are mostly offsets and counts.
const MAX_SMALL_CONSTANT: u64 = 0xffff;

/// An index into [`Coverage::sites`]. The entry is site 0.
pub type SiteId = usize;

/// One result of an instruction: a value, whether a branch was taken, or a jump's target.
#[derive(Clone, Copy, Debug, Default)]
pub struct Outcome {
    pub value: u64,
    pub count: u32,
    /// The operands of the first test that had it.
    pub operands: [u64; 2],
}

/// An instruction in one chain of calls. A function that is called from two places has two sites
/// for each instruction.
#[derive(Debug)]
pub struct Site {
    pub pc: u64,
    pub instruction: Decoded,
    /// The stack pointer before the instruction, as the sandbox has it.
    pub sp: u64,
    /// The address of the latest load or store.
    pub address: u64,
    /// The addresses and sites that have come next.
    pub successors: Vec<(u64, SiteId)>,
    /// The first two different outcomes. One that has not occurred has a count of 0.
    pub outcomes: [Outcome; 2],
    /// The number of runs with some other outcome.
    pub other_runs: u32,
    /// The hypotheses that no run has contradicted.
    evidence: Evidence,
    /// Whether a theorem applied to every test that ran the instruction.
    under_theorem: bool,
    /// The chain of calls, as an index into [`Coverage::contexts`].
    context: usize,
}

impl Site {
    /// The number of times that the instruction had any outcome.
    pub fn runs(&self) -> u32 {
        self.outcomes[0].count + self.outcomes[1].count + self.other_runs
    }

    /// The value that every run gave, if there is just one.
    pub fn only_value(&self) -> Option<u64> {
        (self.outcomes[1].count == 0).then_some(self.outcomes[0].value)
    }

    pub fn successor(&self, pc: u64) -> Option<SiteId> {
        self.successors.iter().find(|successor| successor.0 == pc).map(|successor| successor.1)
    }

    /// Whether the instruction ran often, only where a theorem applied, and always gave 0.
    pub fn is_zero_under_theorem(&self) -> bool {
        self.under_theorem && self.runs() >= MIN_EXACT_RUNS && self.only_value() == Some(0)
    }

    /// The hypotheses about the instruction that enough runs support.
    pub fn accepted_evidence(&self) -> Evidence {
        if self.other_runs >= MIN_EVIDENCE { self.evidence } else { Evidence::NONE }
    }
}

/// A chain of calls.
#[derive(Clone, Copy)]
struct Context {
    caller: usize,
    return_address: Option<u64>,
}

/// The record of all tests so far.
pub struct Coverage<'a> {
    pub sites: Vec<Site>,
    /// The addresses in the guest's memory that were loaded from.
    pub loaded: FxHashSet<u64>,
    /// The steps of all tests.
    pub steps: u64,
    isa: Isa,
    memory: &'a [u8],
    contexts: Vec<Context>,
    index: FxHashMap<(usize, u64), SiteId>,
    /// A cache of each site's latest successor. Most sites have only one.
    latest: Vec<(u64, SiteId)>,
    /// The site that the running test is at, or [`Self::OUTSIDE`].
    current: SiteId,
    operands: [u64; 2],
    unrounded: Option<Unrounded>,
}

impl<'a> Coverage<'a> {
    const OUTSIDE: SiteId = SiteId::MAX;

    pub fn new(isa: Isa, memory: &'a [u8]) -> Self {
        Self {
            sites: Vec::new(),
            loaded: FxHashSet::default(),
            steps: 0,
            isa,
            memory,
            contexts: vec![Context { caller: 0, return_address: None }],
            index: FxHashMap::default(),
            latest: Vec::new(),
            current: Self::OUTSIDE,
            operands: [0; 2],
            unrounded: None,
        }
    }

    /// The large constants in the routine's code and tables, each once and in order.
    pub fn constants(&self) -> BTreeSet<u64> {
        let immediates = self.sites.iter().map(|site| site.instruction.immediate);
        // Loads from neighbouring addresses are from a table of bytes, which holds no large
        // constants.
        let wide = self.loaded.iter().filter(|&&address| !self.loaded.contains(&(address + 1)));
        let entries =
            wide.flat_map(|&address| [4, 8].map(|bytes| read(self.memory, address, bytes)));
        immediates
            .chain(entries.flatten())
            .filter(|&constant| constant > MAX_SMALL_CONSTANT)
            .collect()
    }

    /// Starts a test.
    pub fn begin(&mut self, operands: [u64; 2], unrounded: Option<Unrounded>) {
        (self.current, self.operands, self.unrounded) = (Self::OUTSIDE, operands, unrounded);
    }

    /// The site that follows the current one at `pc`, which may be a new one.
    #[cold]
    fn follow(&mut self, pc: u64, sp: u64, top: u64) -> Result<SiteId, Reason> {
        let from = self.current;
        if from == Self::OUTSIDE {
            return self.site(0, pc, sp);
        }
        let next = match self.sites[from].successor(pc) {
            Some(next) => next,
            None => {
                let context = self.context_after(from, pc, top);
                let next = self.site(context, pc, sp)?;
                self.sites[from].successors.push((pc, next));
                next
            }
        };
        self.latest[from] = (pc, next);
        Ok(next)
    }

    /// The chain of calls after site `from` continues at `pc`, with `top` on top of the stack.
    ///
    /// The iVM has no call instruction, so a call is taken to be a jump that leaves the address
    /// after it on top of the stack. A wrong guess is safe: it only makes the sites finer or
    /// coarser.
    fn context_after(&mut self, from: SiteId, pc: u64, top: u64) -> usize {
        let Site { context, instruction, .. } = self.sites[from];
        let Context { caller, return_address } = self.contexts[context];
        let jumped = instruction.op == Op::Jump || pc != instruction.next;
        if jumped && return_address == Some(pc) {
            caller
        } else if jumped && top.wrapping_sub(instruction.next) <= MAX_CALL_PADDING {
            self.contexts.push(Context { caller: context, return_address: Some(top) });
            self.contexts.len() - 1
        } else {
            context
        }
    }

    /// Finds or adds the site for `pc` in `context`.
    fn site(&mut self, context: usize, pc: u64, sp: u64) -> Result<SiteId, Reason> {
        if let Some(&site) = self.index.get(&(context, pc)) {
            return Ok(site);
        }
        if self.sites.len() == MAX_SITES {
            return Err(Reason::TooComplex);
        }
        self.sites.push(Site {
            pc,
            instruction: self.isa.decode(self.memory, pc).ok_or(Reason::Effect(pc))?,
            sp,
            address: 0,
            successors: Vec::new(),
            outcomes: Default::default(),
            other_runs: 0,
            evidence: Evidence::ALL,
            under_theorem: true,
            context,
        });
        // No instruction lies at this address, so the first step from the new site misses the
        // cache.
        self.latest.push((u64::MAX, 0));
        self.index.insert((context, pc), self.sites.len() - 1);
        Ok(self.sites.len() - 1)
    }
}

impl Observer for Coverage<'_> {
    #[inline(always)]
    fn step(&mut self, pc: u64, sp: u64, top: impl Fn() -> u64) -> Result<(), Reason> {
        self.steps += 1;
        self.current = match self.latest.get(self.current) {
            Some(&(latest, site)) if latest == pc => site,
            _ => self.follow(pc, sp, top())?,
        };
        Ok(())
    }

    #[inline(always)]
    fn produced(&mut self, value: u64, stack: impl Fn(u64) -> u64) {
        let site = &mut self.sites[self.current];
        match site.outcomes.iter_mut().find(|known| known.value == value || known.count == 0) {
            Some(known) if known.count > 0 => known.count += 1,
            Some(unused) => *unused = Outcome { value, count: 1, operands: self.operands },
            None => site.other_runs += 1,
        }
        site.under_theorem &= self.unrounded.is_some();
        if !site.evidence.is_empty() {
            site.evidence
                .update(self.unrounded, value, &|distance| stack(site.sp.wrapping_add(distance)));
        }
    }

    #[inline(always)]
    fn accessed(&mut self, address: u64) {
        self.sites[self.current].address = address;
        if address < self.memory.len() as u64 {
            self.loaded.insert(address);
        }
    }
}
