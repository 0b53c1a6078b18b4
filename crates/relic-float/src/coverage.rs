//! What the tests have made a routine do: its control-flow graph, and what each instruction gave.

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
/// A hypothesis is believed once this many runs bear it out, beyond those with the first two values.
const MIN_EVIDENCE: u32 = 20;
/// The runs in which some bits must have been zero before they are believed always to be.
const MIN_EXACT_RUNS: u32 = 64;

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
    pub others: u32,
    evidence: Evidence,
    /// Whether a theorem applied to every test that ran the instruction.
    under_theorem: bool,
    context: usize,
}

impl Site {
    /// The number of times that the instruction had any outcome.
    pub fn runs(&self) -> u32 {
        self.outcomes[0].count + self.outcomes[1].count + self.others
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

    /// The parts of the unrounded result that the instruction is believed to give.
    pub fn believed(&self) -> Evidence {
        if self.others >= MIN_EVIDENCE { self.evidence } else { Evidence::NONE }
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
    /// For each site, the successor that it had last. Most have only one.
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
        // Entries that begin at neighbouring addresses are single bytes.
        let wide = self.loaded.iter().filter(|&&address| !self.loaded.contains(&(address + 1)));
        let entries =
            wide.flat_map(|&address| [4, 8].map(|bytes| read(self.memory, address, bytes)));
        immediates.chain(entries.flatten()).filter(|&constant| constant > 0xffff).collect()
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

    /// The iVM has no call instruction. A call is a jump that leaves the address after it on top of
    /// the stack. A wrong guess here only makes the sites finer or coarser.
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
            others: 0,
            evidence: Evidence::ALL,
            under_theorem: true,
            context,
        });
        // No instruction lies at this address, so the first step from here looks further.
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
            None => site.others += 1,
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
