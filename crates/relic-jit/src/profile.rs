//! What the run has shown so far: which code is hot, which way branches go, and where pointers
//! point. Both compilers base their guesses on it.
//!
//! The interpreter updates the profile at every jump, load and store, so updates must be cheap.
//! They go to a flat table with two 16-bit cells for each guest address (see [`Column`]). The table
//! is indexed by the low bits of the address and has no tags, so two addresses can share cells.
//! That is safe because the profile is only ever a hint: compiled code checks every guess, and a
//! wrong one costs time but never changes a result.
//!
//! Traces keep counters of their own, which grow far beyond 16 bits. The cache adds those to
//! separate maps from time to time, and the queries here return the sum of both.
//!
//! The iVM has no call or return instruction, so they are recognised by shape. For example, if a
//! `jump` at 100 goes to 500 and leaves 101 on top of the stack, it is taken for a call: 500 is
//! flagged as a function, and 101 as a return site. A later computed jump to 101 is taken for a
//! return.

use std::collections::BTreeSet;

use relic_ivm::internal::Jump;
use rustc_hash::{FxHashMap, FxHashSet};

/// The number of addresses that the table tells apart: more than the bytes of code that Ghostscript
/// runs.
const TABLE_ADDRESSES: usize = 1 << 21;
/// The most targets kept for one computed jump. SQLite's bytecode loop uses about eighty.
const MAX_TARGETS: usize = 160;
/// The most entries in each map, which bounds the profile's memory. A full map is emptied.
const MAX_SITES: usize = 1 << 18;
/// The opcode of `add`, in both editions. A `jump` after it nearly always goes to `pc + constant`,
/// and so is not treated as a computed jump.
const ADD: u8 = 0x20;

/// Where a load or store through a pointer is expected to land.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PointerTarget {
    /// Below the stack: in the heap, or at a global.
    BelowStack,
    /// Below the stack, or in it but at least this many bytes above the stack pointer.
    Above(i32),
    /// Anywhere in memory.
    Anywhere,
}

/// The likely purpose of a jump, judging by the shape of the code.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum JumpKind {
    Call,
    Return,
    Other,
}

/// The two cells that the table has for each address.
#[derive(Clone, Copy)]
enum Column {
    /// What the instruction at this address has done.
    ///
    /// - At a jump: the times that it was taken.
    /// - At the second byte of a conditional jump: the times that it was not taken.
    /// - At a load or store: its least distance above the stack pointer, in words, with the bits
    ///   inverted. So 0 means that it has always been below the stack pointer.
    Site,
    /// The arrivals at a block that starts here in the low bits, and the flags below in the high
    /// bits.
    Arrivals,
}

/// A call has left this address on the stack.
const RETURN_SITE: u16 = 1 << 15;
/// This address has been called.
const FUNCTION: u16 = 1 << 14;
/// A computed jump has gone to this address.
const COMPUTED_TARGET: u16 = 1 << 13;
/// The access here has landed below the end of the code, as one to a global does.
const BELOW_CODE_END: u16 = 1 << 12;
/// The mask for the count of arrivals.
const ARRIVALS_MASK: u16 = BELOW_CODE_END - 1;

/// The profile of one run.
pub struct Profile {
    table: Box<[u16; 2 * TABLE_ADDRESSES]>,
    /// The number of arrivals that makes an address hot.
    threshold: u16,
    /// For each computed jump, its targets and how often each was seen.
    targets: FxHashMap<u64, Vec<(u64, u32)>>,
    /// The loads and stores for which no cheap guard holds.
    stray_pointers: FxHashSet<u64>,
    /// The addresses that have been called.
    functions: BTreeSet<u64>,
    /// For each jump, the times that traces took it and did not take it.
    traced_jumps: FxHashMap<u64, [u64; 2]>,
    /// For each head, the times that a trace was entered there.
    traced_arrivals: FxHashMap<u64, u64>,
}

/// Returns `map`, after emptying it if it is full.
fn clear_if_full<T>(map: &mut FxHashMap<u64, T>) -> &mut FxHashMap<u64, T> {
    if map.len() == MAX_SITES {
        map.clear();
    }
    map
}

impl Profile {
    /// Creates an empty profile in which an address is hot after `threshold` arrivals.
    pub fn new(threshold: u16) -> Self {
        let table =
            vec![0; 2 * TABLE_ADDRESSES].into_boxed_slice().try_into().expect("the table's size");
        let (targets, stray_pointers, functions, traced_jumps, traced_arrivals) =
            Default::default();
        let threshold = threshold.min(ARRIVALS_MASK);
        Self { table, threshold, targets, stray_pointers, functions, traced_jumps, traced_arrivals }
    }

    #[inline(always)]
    fn get(&self, column: Column, address: u64) -> u16 {
        self.table[address as usize % TABLE_ADDRESSES * 2 + column as usize]
    }

    #[inline(always)]
    fn cell(&mut self, column: Column, address: u64) -> &mut u16 {
        &mut self.table[address as usize % TABLE_ADDRESSES * 2 + column as usize]
    }

    /// Counts an arrival at `pc`, and returns whether it was hot already.
    #[inline(always)]
    pub fn count_arrival(&mut self, pc: u64) -> bool {
        let hot = self.is_hot(pc);
        *self.cell(Column::Arrivals, pc) += u16::from(!hot);
        hot
    }

    #[inline(always)]
    pub fn is_hot(&self, pc: u64) -> bool {
        self.get(Column::Arrivals, pc) & ARRIVALS_MASK >= self.threshold
    }

    /// Makes `pc` hot, or resets its count. An address that has compiled code is kept hot, so that
    /// the interpreter hands over on reaching it.
    pub fn set_hot(&mut self, pc: u64, hot: bool) {
        let arrivals = if hot { self.threshold } else { 0 };
        *self.cell(Column::Arrivals, pc) =
            self.get(Column::Arrivals, pc) & !ARRIVALS_MASK | arrivals;
    }

    pub fn is_return_site(&self, pc: u64) -> bool {
        self.get(Column::Arrivals, pc) & RETURN_SITE != 0
    }

    pub fn is_function(&self, pc: u64) -> bool {
        self.get(Column::Arrivals, pc) & FUNCTION != 0
    }

    pub fn is_function_or_computed_target(&self, pc: u64) -> bool {
        self.get(Column::Arrivals, pc) & (FUNCTION | COMPUTED_TARGET) != 0
    }

    /// The start of the function that contains `pc`, assuming that each function is contiguous.
    pub fn function_of(&self, pc: u64) -> u64 {
        self.functions.range(..=pc).next_back().copied().unwrap_or(0)
    }

    #[inline(always)]
    pub fn note_function(&mut self, entry: u64) {
        if !self.is_function(entry) {
            *self.cell(Column::Arrivals, entry) |= FUNCTION;
            self.functions.insert(entry);
        }
    }

    /// Records that the load or store at `site` has accessed `address`.
    #[inline(always)]
    pub fn note_access(&mut self, site: u64, address: u64, sp: u64) {
        if let Some(above) = address.checked_sub(sp) {
            // The limit keeps the inverted distance from being 0, which means "never above".
            let inverted_distance = !((above / 8).min(0xfffe) as u16);
            let cell = self.cell(Column::Site, site);
            *cell = inverted_distance.max(*cell);
        }
    }

    #[inline(always)]
    pub fn note_below_code_end(&mut self, site: u64) {
        *self.cell(Column::Arrivals, site) |= BELOW_CODE_END;
    }

    /// Whether the store at `site` must look in the code map. Other stores only check that their
    /// address is above all code, which is cheaper.
    pub fn is_below_code_end(&self, site: u64) -> bool {
        self.get(Column::Arrivals, site) & BELOW_CODE_END != 0
    }

    /// Records that the access at `site` has landed where only [`PointerTarget::Anywhere`] allows:
    /// in the zone below the stack pointer, or so near address 0 that its base pointer may have
    /// wrapped.
    pub fn note_stray_pointer(&mut self, site: u64) {
        if self.stray_pointers.len() < MAX_SITES {
            self.stray_pointers.insert(site);
        }
    }

    /// Records a jump that the interpreter has made, and classifies it.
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
            *self.cell(Column::Arrivals, next) |= RETURN_SITE;
            self.note_function(pc);
            return JumpKind::Call;
        }
        JumpKind::Other
    }

    /// Records that the computed jump or call at `site` has gone to `target`.
    pub fn note_target(&mut self, site: u64, target: u64) {
        *self.cell(Column::Arrivals, target) |= COMPUTED_TARGET;
        let targets = clear_if_full(&mut self.targets).entry(site).or_default();
        if targets.len() < MAX_TARGETS {
            match targets.iter_mut().find(|(known, _)| *known == target) {
                Some((_, count)) => *count = count.saturating_add(1),
                None => targets.push((target, 1)),
            }
        }
    }

    pub fn add_traced_jumps(&mut self, site: u64, taken: u64, not_taken: u64) {
        let counts = clear_if_full(&mut self.traced_jumps).entry(site).or_default();
        *counts = [counts[0] + taken, counts[1] + not_taken];
    }

    pub fn add_traced_arrivals(&mut self, head: u64, arrivals: u64) {
        *clear_if_full(&mut self.traced_arrivals).entry(head).or_default() += arrivals;
    }

    /// Where the load or store at `site` is expected to land.
    pub fn pointer_target(&self, site: u64) -> PointerTarget {
        match self.get(Column::Site, site) {
            _ if !self.stray_pointers.is_empty() && self.stray_pointers.contains(&site) => {
                PointerTarget::Anywhere
            }
            0 => PointerTarget::BelowStack,
            inverted_distance => PointerTarget::Above(8 * i32::from(!inverted_distance)),
        }
    }

    /// The times that the jump at `site` was taken, and the times that it was not. The second count
    /// has a meaning only for a conditional jump.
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

    /// The targets of the computed jump at `site`, each with an estimate of how often it was taken.
    pub fn jump_targets(&self, site: u64) -> Vec<(u64, u64)> {
        let targets = self.targets.get(&site).into_iter().flatten();
        targets
            .map(|&(target, count)| (target, u64::from(count) + self.traced_arrivals(target)))
            .collect()
    }
}
