//! The guest's floating-point routines that `--fast-float` has replaced.
//!
//! The rule is the same on every tier. When the machine is at the entry of a replaced routine, the
//! call is done in hardware and takes no steps, provided that the routine's guard accepts the
//! operands and that its stack lies inside memory. Otherwise the guest's own code runs.
//!
//! Compiled code does most calls itself. It leaves one in [`CHECK_INTERVAL`] to the dispatcher,
//! which compares the result with that of the guest's own code.

use std::ops::Range;

use relic_float::{Operation, Routine, UpperHalf};
use relic_ivm::internal::State;
use rustc_hash::FxHashMap;

use crate::layout::ROUTINES;

/// One call in this many is compared with the guest's code. That takes some microseconds, which
/// adds about a hundredth to a run that does nothing but floating point.
pub const CHECK_INTERVAL: u64 = 1 << 17;

/// The size of [`Routines::filter`]: 1,024 bits, which a few dozen routines leave nearly empty.
const FILTER_WORDS: usize = 16;

/// A routine that is replaced, or was earlier in the run.
pub struct Replaced {
    pub routine: Routine,
    /// The steps at which its calls are replaced.
    pub steps: Range<u64>,
}

/// What a compiler needs to know to do one call inline.
#[derive(Clone, Debug)]
pub struct FloatCall {
    /// The routine's index, which is also that of its counter.
    pub routine: usize,
    pub operation: Operation,
    pub upper_half: UpperHalf,
    /// The offsets of the stack bytes that the guest's own code would use.
    pub stack: Range<i32>,
}

/// Every routine that has been replaced during the run.
#[derive(Default)]
pub struct Routines {
    all: Vec<Replaced>,
    /// For the entry of each routine that is still replaced, its index in `all`.
    current: FxHashMap<u64, usize>,
    /// A bit set indexed by the low bits of each entry. It rules out most addresses without a hash
    /// lookup.
    filter: [u64; FILTER_WORDS],
}

/// The offsets, from the return address, of the stack bytes that a call uses.
pub fn stack_of(routine: &Routine) -> Range<i64> {
    -(routine.stack_depth as i64)..8 * (1 + routine.operation.arity() as i64)
}

/// The arguments of a call whose return address is at `sp`, if its stack is inside `memory`.
pub fn arguments_of(routine: &Routine, sp: u64, memory: &[u8]) -> Option<[u64; 2]> {
    let stack = stack_of(routine);
    let _lowest = sp.checked_add_signed(stack.start)?;
    let words =
        memory.get(sp.try_into().ok()?..sp.checked_add_signed(stack.end)?.try_into().ok()?)?;
    let word =
        |index: usize| words.as_chunks().0.get(index).map_or(0, |&it| u64::from_le_bytes(it));
    Some([word(1), word(2)])
}

impl Routines {
    pub fn all(&self) -> &[Replaced] {
        &self.all
    }

    /// Whether no routine is replaced at present.
    pub fn is_empty(&self) -> bool {
        self.current.is_empty()
    }

    pub fn is_full(&self) -> bool {
        self.all.len() == ROUTINES
    }

    #[inline]
    fn filter_bit(entry: u64) -> (usize, u64) {
        ((entry >> 6) as usize % FILTER_WORDS, 1 << (entry % 64))
    }

    #[inline]
    fn may_be_entry(&self, pc: u64) -> bool {
        let (word, bit) = Self::filter_bit(pc);
        self.filter[word] & bit != 0
    }

    /// The index and the description of the replaced routine that starts at `entry`.
    #[inline]
    pub fn at(&self, entry: u64) -> Option<(usize, &Routine)> {
        if !self.may_be_entry(entry) {
            return None;
        }
        self.current.get(&entry).map(|&index| (index, &self.all[index].routine))
    }

    pub fn add(&mut self, routine: Routine, from_step: u64) {
        let (word, bit) = Self::filter_bit(routine.entry);
        self.filter[word] |= bit;
        self.current.insert(routine.entry, self.all.len());
        self.all.push(Replaced { routine, steps: from_step..u64::MAX });
    }

    /// Stops replacing the routines that `is_over` selects, from `step` on, and returns them.
    pub fn end(&mut self, step: u64, is_over: impl Fn(&Routine) -> bool) -> Vec<Routine> {
        let ended: Vec<_> =
            self.current.extract_if(|_, index| is_over(&self.all[*index].routine)).collect();
        let end = |(_, index): (u64, usize)| {
            self.all[index].steps.end = step;
            self.all[index].routine.clone()
        };
        ended.into_iter().map(end).collect()
    }

    /// The routine at `state.pc`, if its call at this step is done in hardware. `state` may be from
    /// earlier in the run.
    pub fn replaced_at(&self, state: &State) -> Option<&Routine> {
        let all = if self.may_be_entry(state.pc) { &self.all[..] } else { &[] };
        let routine = &all
            .iter()
            .find(|it| it.routine.entry == state.pc && it.steps.contains(&state.steps))?
            .routine;
        routine.apply(arguments_of(routine, state.sp, &state.memory)?).map(|_| routine)
    }

    /// Does a call for a trace, except for its return. Returns false, with nothing done, if the
    /// guard rejects the operands or the call is due to be checked.
    pub fn call_unless_due(
        &self,
        entry: u64,
        sp: u64,
        memory: &mut [u8],
        calls: &mut [u64],
    ) -> bool {
        let call = || {
            let (index, routine) =
                self.at(entry).filter(|&(it, _)| !calls[it].is_multiple_of(CHECK_INTERVAL))?;
            Some((index, routine.apply(arguments_of(routine, sp, memory)?)?))
        };
        let Some((index, [result, _])) = call() else { return false };
        memory[sp as usize + 8..][..8].copy_from_slice(&result.to_le_bytes());
        calls[index] += 1;
        true
    }
}
