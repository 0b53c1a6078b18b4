//! What the run has shown so far: which code is hot, where it branches, and where it points.
//!
//! The interpreter fills a table that is indexed by the low bits of an address and has no tags. A
//! clash can only make a guess worse, never a result wrong, and it keeps the profile small and
//! quick. The counts of traces, which are far larger, are added to maps from time to time.

use std::collections::BTreeSet;

use relic_ivm::internal::Jump;
use rustc_hash::{FxHashMap, FxHashSet};

/// Entries of the table: more than the bytes of code that Ghostscript runs.
const TABLE: usize = 1 << 21;
/// The most targets kept for one computed jump. SQLite's bytecode loop uses about eighty.
const MAX_TARGETS: usize = 160;
/// The most entries in each map. A map that is full is started again.
const MAX_SITES: usize = 1 << 18;
/// The opcode of `add`, in both editions. A `jump` after it is nearly always to `pc + constant`.
const ADD: u8 = 0x20;

/// Where a load or store through a pointer is expected to land.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reach {
    BelowStack,
    /// There, or in the stack but at least this many bytes above the stack pointer.
    Above(i32),
    Anywhere,
}

/// What a jump was, going by the shape of the code.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum JumpKind {
    Call,
    Return,
    Other,
}

#[derive(Clone, Copy)]
enum Column {
    /// At a jump, the times it was taken; at a conditional one's second byte, the times it was not.
    /// At a load or store, how near above the stack pointer it has come, as a complement in words.
    Site,
    /// Arrivals at the start of a block, under the flags below.
    Heat,
}

const RETURN_SITE: u16 = 1 << 15;
const FUNCTION: u16 = 1 << 14;
/// The target of a computed jump.
const CASE: u16 = 1 << 13;
/// A store that has landed below the end of the code, as one to a global does.
const AMONG_CODE: u16 = 1 << 12;
const ARRIVALS: u16 = AMONG_CODE - 1;

pub struct Profile {
    table: Box<[u16; 2 * TABLE]>,
    threshold: u16,
    targets: FxHashMap<u64, Vec<(u64, u32)>>,
    stray_pointers: FxHashSet<u64>,
    /// The addresses that have been called.
    functions: BTreeSet<u64>,
    /// By site, the times that traces took a jump and did not.
    traced_jumps: FxHashMap<u64, [u64; 2]>,
    /// By head, the times that a trace was entered.
    traced_arrivals: FxHashMap<u64, u64>,
}

fn bounded<T>(map: &mut FxHashMap<u64, T>) -> &mut FxHashMap<u64, T> {
    if map.len() == MAX_SITES {
        map.clear();
    }
    map
}

impl Profile {
    /// An address is hot after `threshold` arrivals.
    pub fn new(threshold: u16) -> Self {
        let table = vec![0; 2 * TABLE].into_boxed_slice().try_into().expect("the table's size");
        let (targets, stray_pointers, functions, traced_jumps, traced_arrivals) =
            Default::default();
        let threshold = threshold.min(ARRIVALS);
        Self { table, threshold, targets, stray_pointers, functions, traced_jumps, traced_arrivals }
    }

    #[inline(always)]
    fn get(&self, column: Column, address: u64) -> u16 {
        self.table[address as usize % TABLE * 2 + column as usize]
    }

    #[inline(always)]
    fn cell(&mut self, column: Column, address: u64) -> &mut u16 {
        &mut self.table[address as usize % TABLE * 2 + column as usize]
    }

    /// Counts an arrival at `pc`, and says whether it was hot already.
    #[inline(always)]
    pub fn warm(&mut self, pc: u64) -> bool {
        let hot = self.is_hot(pc);
        *self.cell(Column::Heat, pc) += u16::from(!hot);
        hot
    }

    #[inline(always)]
    pub fn is_hot(&self, pc: u64) -> bool {
        self.get(Column::Heat, pc) & ARRIVALS >= self.threshold
    }

    /// Addresses that have code are kept hot, so that the interpreter leaves on reaching one.
    pub fn set_hot(&mut self, pc: u64, hot: bool) {
        let arrivals = if hot { self.threshold } else { 0 };
        *self.cell(Column::Heat, pc) = self.get(Column::Heat, pc) & !ARRIVALS | arrivals;
    }

    pub fn is_return_site(&self, pc: u64) -> bool {
        self.get(Column::Heat, pc) & RETURN_SITE != 0
    }

    pub fn is_function(&self, pc: u64) -> bool {
        self.get(Column::Heat, pc) & FUNCTION != 0
    }

    pub fn is_call_or_case(&self, pc: u64) -> bool {
        self.get(Column::Heat, pc) & (FUNCTION | CASE) != 0
    }

    /// The start of the function that `pc` is in, taking each function to be in one piece.
    pub fn function_of(&self, pc: u64) -> u64 {
        self.functions.range(..=pc).next_back().copied().unwrap_or(0)
    }

    #[inline(always)]
    pub fn note_function(&mut self, entry: u64) {
        if !self.is_function(entry) {
            *self.cell(Column::Heat, entry) |= FUNCTION;
            self.functions.insert(entry);
        }
    }

    #[inline(always)]
    pub fn note_access(&mut self, site: u64, address: u64, sp: u64) {
        if let Some(above) = address.checked_sub(sp) {
            let nearness = !((above / 8).min(0xfffe) as u16);
            let cell = self.cell(Column::Site, site);
            *cell = nearness.max(*cell);
        }
    }

    #[inline(always)]
    pub fn note_among_code(&mut self, site: u64) {
        *self.cell(Column::Heat, site) |= AMONG_CODE;
    }

    /// Whether the store at `site` needs the code map. Others only check that they are past it.
    pub fn is_among_code(&self, site: u64) -> bool {
        self.get(Column::Heat, site) & AMONG_CODE != 0
    }

    /// The access at `site` has failed a guard for a reason other than landing above the stack
    /// pointer.
    pub fn note_stray_pointer(&mut self, site: u64) {
        if self.stray_pointers.len() < MAX_SITES {
            self.stray_pointers.insert(site);
        }
    }

    #[inline(always)]
    pub fn note_jump(&mut self, jump: Jump) -> JumpKind {
        let Jump { site, pc, .. } = jump;
        let next = site + 1 + u64::from(jump.taken.is_some());
        let count = self.cell(Column::Site, site + u64::from(jump.taken == Some(false)));
        *count = count.saturating_add(1);
        if jump.taken.is_none() && jump.memory.get((site as usize).wrapping_sub(1)) != Some(&ADD) {
            if self.is_return_site(pc) && jump.top_of_stack() != Some(next) {
                return JumpKind::Return;
            }
            self.note_target(site, pc);
        }
        if pc != next && jump.top_of_stack() == Some(next) {
            *self.cell(Column::Heat, next) |= RETURN_SITE;
            self.note_function(pc);
            return JumpKind::Call;
        }
        JumpKind::Other
    }

    /// The computed jump or call at `site` has gone to `target`.
    pub fn note_target(&mut self, site: u64, target: u64) {
        *self.cell(Column::Heat, target) |= CASE;
        let targets = bounded(&mut self.targets).entry(site).or_default();
        if targets.len() < MAX_TARGETS {
            match targets.iter_mut().find(|(known, _)| *known == target) {
                Some((_, count)) => *count = count.saturating_add(1),
                None => targets.push((target, 1)),
            }
        }
    }

    pub fn add_traced_jumps(&mut self, site: u64, taken: u64, not_taken: u64) {
        let counts = bounded(&mut self.traced_jumps).entry(site).or_default();
        *counts = [counts[0] + taken, counts[1] + not_taken];
    }

    pub fn add_traced_arrivals(&mut self, head: u64, arrivals: u64) {
        *bounded(&mut self.traced_arrivals).entry(head).or_default() += arrivals;
    }

    pub fn reach(&self, site: u64) -> Reach {
        match self.get(Column::Site, site) {
            _ if !self.stray_pointers.is_empty() && self.stray_pointers.contains(&site) => {
                Reach::Anywhere
            }
            0 => Reach::BelowStack,
            nearness => Reach::Above(8 * i32::from(!nearness)),
        }
    }

    /// The times that the jump at `site` was taken, and, if it is conditional, was not.
    pub fn branch_counts(&self, site: u64) -> [u64; 2] {
        let traced = self.traced_jumps.get(&site).copied().unwrap_or_default();
        [0, 1].map(|side| {
            traced[side] + u64::from(self.get(Column::Site, site.wrapping_add(side as u64)))
        })
    }

    /// The times that a trace with this head has been entered.
    pub fn traced_arrivals(&self, head: u64) -> u64 {
        self.traced_arrivals.get(&head).copied().unwrap_or(0)
    }

    /// Where the computed jump at `site` has gone, each with a guess at how often.
    pub fn jump_targets(&self, site: u64) -> Vec<(u64, u64)> {
        let targets = self.targets.get(&site).into_iter().flatten();
        targets
            .map(|&(target, count)| (target, u64::from(count) + self.traced_arrivals(target)))
            .collect()
    }
}
