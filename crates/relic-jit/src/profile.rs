//! What the interpreter has seen: which code is hot, where it branches, and where it points.
//!
//! The tables are indexed by the low bits of an address and have no tags. A clash can only make a
//! guess worse, never a result wrong, and it keeps the profile small and quick.

use relic_ivm::internal::Jump;
use rustc_hash::{FxHashMap, FxHashSet};

const TABLE: usize = 1 << 21;
const MAX_TARGETS: usize = 96;
/// The most sites kept in either map.
const MAX_SITES: usize = 1 << 14;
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

#[derive(Clone, Copy)]
enum Column {
    /// At a jump, the times it was taken; at a conditional one's second byte, the times it was not.
    /// At a load or store, how near above the stack pointer it has come, as a complement in words.
    Site,
    /// Arrivals at a place where a region might start. The top bit marks where a call returns.
    Heat,
}

const RETURN_SITE: u16 = 1 << 15;

pub struct Profile {
    table: Box<[u16; 2 * TABLE]>,
    targets: FxHashMap<u64, Vec<(u64, u32)>>,
    stray_pointers: FxHashSet<u64>,
    threshold: u16,
}

impl Profile {
    /// An address is hot after `threshold` arrivals.
    pub fn new(threshold: u16) -> Self {
        let table = vec![0; 2 * TABLE].into_boxed_slice().try_into().expect("the table's size");
        let threshold = threshold.min(RETURN_SITE - 1);
        Self {
            table,
            targets: FxHashMap::default(),
            stray_pointers: FxHashSet::default(),
            threshold,
        }
    }

    #[inline(always)]
    fn get(&self, column: Column, address: u64) -> u16 {
        self.table[address as usize % TABLE * 2 + column as usize]
    }

    #[inline(always)]
    fn cell(&mut self, column: Column, address: u64) -> &mut u16 {
        &mut self.table[address as usize % TABLE * 2 + column as usize]
    }

    /// Counts an arrival at `pc`, and says whether it is hot.
    #[inline(always)]
    pub fn warm(&mut self, pc: u64) -> bool {
        let hot = self.is_hot(pc);
        *self.cell(Column::Heat, pc) += u16::from(!hot);
        hot
    }

    #[inline(always)]
    pub fn is_hot(&self, pc: u64) -> bool {
        self.get(Column::Heat, pc) & !RETURN_SITE >= self.threshold
    }

    pub fn is_return_site(&self, pc: u64) -> bool {
        self.get(Column::Heat, pc) & RETURN_SITE != 0
    }

    /// The ways into a region are kept hot, so that the interpreter leaves on reaching one.
    pub fn set_hot(&mut self, pc: u64, hot: bool) {
        let heat = if hot { self.threshold } else { 0 };
        *self.cell(Column::Heat, pc) = self.get(Column::Heat, pc) & RETURN_SITE | heat;
    }

    #[inline(always)]
    pub fn note_access(&mut self, site: u64, address: u64, sp: u64) {
        if let Some(above) = address.checked_sub(sp) {
            let nearness = !((above / 8).min(0xfffe) as u16);
            let cell = self.cell(Column::Site, site);
            *cell = nearness.max(*cell);
        }
    }

    /// The access at `site` landed just below the stack pointer.
    pub fn note_stray_pointer(&mut self, site: u64) {
        if self.stray_pointers.len() < MAX_SITES {
            self.stray_pointers.insert(site);
        }
    }

    /// Says whether the jump has led somewhere hot.
    #[inline(always)]
    pub fn note_jump(&mut self, jump: Jump) -> bool {
        let Jump { site, pc, .. } = jump;
        let next = site + 1 + u64::from(jump.taken.is_some());
        match jump.taken {
            Some(taken) => {
                self.count_branch(site, taken);
                if !taken {
                    return false;
                }
            }
            None => {
                let count = self.cell(Column::Site, site);
                *count = count.saturating_add(1);
                if jump.memory.get((site as usize).wrapping_sub(1)) != Some(&ADD) {
                    if self.is_return_site(pc) {
                        return self.is_hot(pc);
                    }
                    self.note_target(site, pc);
                }
            }
        }
        // Regions start at functions and at loops, so only calls and jumps back add heat.
        if jump.top_of_stack() == Some(next) {
            *self.cell(Column::Heat, next) |= RETURN_SITE;
        } else if pc >= next {
            return self.is_hot(pc);
        }
        self.warm(pc)
    }

    #[inline(always)]
    fn count_branch(&mut self, site: u64, taken: bool) {
        let count = self.cell(Column::Site, site + u64::from(!taken));
        if *count == u16::MAX {
            for address in [site, site + 1] {
                *self.cell(Column::Site, address) = self.get(Column::Site, address).div_ceil(2);
            }
        } else {
            *count += 1;
        }
    }

    fn note_target(&mut self, site: u64, target: u64) {
        if self.targets.len() == MAX_SITES {
            self.targets.clear();
        }
        let targets = self.targets.entry(site).or_default();
        if targets.len() < MAX_TARGETS {
            match targets.iter_mut().find(|(known, _)| *known == target) {
                Some((_, count)) => *count = count.saturating_add(1),
                None => targets.push((target, 1)),
            }
        }
    }

    pub fn reach(&self, site: u64) -> Reach {
        match self.get(Column::Site, site) {
            _ if self.stray_pointers.contains(&site) => Reach::Anywhere,
            0 => Reach::BelowStack,
            nearness => Reach::Above(8 * i32::from(!nearness)),
        }
    }

    /// The times that the jump at `site` was taken, and, if it is conditional, was not.
    pub fn branch_counts(&self, site: u64) -> [u16; 2] {
        [site, site.wrapping_add(1)].map(|address| self.get(Column::Site, address))
    }

    pub fn threshold(&self) -> u16 {
        self.threshold
    }

    pub fn jump_targets(&self, site: u64) -> &[(u64, u32)] {
        self.targets.get(&site).map_or(&[], Vec::as_slice)
    }

    pub fn knows_all_targets(&self, site: u64) -> bool {
        (1..MAX_TARGETS).contains(&self.jump_targets(site).len())
    }
}
