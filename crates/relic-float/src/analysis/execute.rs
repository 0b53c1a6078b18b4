//! Runs instructions on an abstract state, and checks each against purity and the tests.

use std::collections::BTreeSet;
use std::ops::Range;

use relic_ivm::internal::Op;

use super::expressions::Term;
use super::findings::{Findings, Gap, Untested};
use super::patterns::{begins_long_division, is_correction, is_flag, is_lost_in_exact_sum};
use super::relations;
use super::state::{FIRST_ARGUMENT, RETURN_ADDRESS, SECOND_ARGUMENT, State, Value, Word, slot_at};
use super::values::Values;
use crate::coverage::{Coverage, Site, SiteId};
use crate::operation::{Operation, UpperHalf};
use crate::operator::{Operator, width};
use crate::rejection::Reason;
use crate::sandbox::read;

/// The most entries in a table, and the most runs of equal entries.
const MAX_TABLE_ENTRIES: usize = 4096;
const MAX_TABLE_RUNS: usize = 256;
/// The most expressions in one state. libgcc's routines reach a few hundred.
const MAX_EXPRESSIONS: usize = 1024;
/// The most work in one analysis, counted in instructions and in expressions that are copied or
/// searched. It is four times what the hardest routine of libgcc needs.
const MAX_WORK: usize = 2_000_000;
/// The most gaps reported by one analysis.
const MAX_GAPS: usize = 48;

/// States that go on, each with its next site.
pub type Forks = Vec<(SiteId, State)>;

pub struct Executor<'a> {
    memory: &'a [u8],
    coverage: &'a Coverage<'a>,
    operation: Operation,
    upper_half: UpperHalf,
    gaps: Vec<Gap>,
    /// The start and end of each load from memory.
    loads: BTreeSet<(u64, u64)>,
    deepest_slot: usize,
    work: usize,
}

impl<'a> Executor<'a> {
    pub fn new(
        memory: &'a [u8],
        coverage: &'a Coverage<'a>,
        operation: Operation,
        upper_half: UpperHalf,
    ) -> Self {
        let (gaps, loads, deepest_slot) = (Vec::new(), BTreeSet::new(), RETURN_ADDRESS);
        Self { memory, coverage, operation, upper_half, gaps, loads, deepest_slot, work: 0 }
    }

    pub fn finish(mut self) -> Findings {
        self.loads.extend(self.coverage.sites.iter().map(|site| (site.pc, site.instruction.next)));
        let mut reads: Vec<Range<u64>> = Vec::new();
        for (start, end) in self.loads {
            match reads.last_mut() {
                Some(last) if start <= last.end => last.end = last.end.max(end),
                _ => reads.push(start..end),
            }
        }
        let stack_depth = 8 * (self.deepest_slot - RETURN_ADDRESS) as u64;
        Findings { gaps: self.gaps, reads, stack_depth }
    }

    /// Runs `state` from `site` until it ends, splits, or comes to a site where it `must_stop`. The
    /// states that go on are added to `forks`.
    ///
    /// # Errors
    /// An instruction may be impure, or the analysis has gone on too long.
    pub fn run(
        &mut self,
        mut site: SiteId,
        mut state: State,
        must_stop: impl Fn(SiteId) -> bool,
        forks: &mut Forks,
    ) -> Result<(), Reason> {
        self.work += state.expressions.len();
        loop {
            self.work += 1;
            if self.work > MAX_WORK || state.expressions.len() > MAX_EXPRESSIONS {
                return Err(Reason::TooComplex);
            }
            let Some(pc) = self.step(site, &mut state, forks)? else { return Ok(()) };
            match self.successor(site, pc, &state)? {
                Some(next) if must_stop(next) => {
                    forks.push((next, state));
                    return Ok(());
                }
                Some(next) => {
                    let sites = &self.coverage.sites;
                    state.is_dividing |=
                        begins_long_division(self.operation, &sites[site], &sites[next]);
                    site = next;
                }
                None => return Ok(()),
            }
        }
    }

    /// Runs one instruction. Gives the next address if `state` itself goes on.
    fn step(
        &mut self,
        id: SiteId,
        state: &mut State,
        forks: &mut Forks,
    ) -> Result<Option<u64>, Reason> {
        let site = &self.coverage.sites[id];
        let (op, next) = (site.instruction.op, site.instruction.next);
        let pushed = match op {
            Op::Nop => return Ok(Some(next)),
            Op::Jump => return self.jump(id, state, forks),
            Op::JumpZero | Op::JumpForward | Op::JumpBack => return self.branch(id, state, forks),
            Op::SetSp => {
                let address = as_pointer(state.slot(self.slot_in_reach(site, state.top)?));
                let slot = address.filter(|address| address % 8 == 0).and_then(slot_at);
                state.top = slot.ok_or(Reason::Stack(site.pc))?;
                return Ok(Some(next));
            }
            Op::Store1 | Op::Store2 | Op::Store4 | Op::Store8 => {
                let (address, word) = (self.pop(site, state)?, self.pop(site, state)?);
                let place = self.place_in_frame(site, address).ok_or(Reason::Writes(site.pc))?;
                state.store(place.0, place.1, width(op), word);
                return Ok(Some(next));
            }
            Op::GetPc => Term::Constant(next).into(),
            Op::GetSp => Value::Pointer(site.sp).into(),
            Op::Push0 | Op::Push1 | Op::Push2 | Op::Push4 | Op::Push8 => {
                Term::Constant(site.instruction.immediate).into()
            }
            _ => {
                let word = match op {
                    Op::Load1 | Op::Load2 | Op::Load4 | Op::Load8 => self.load(id, state, forks)?,
                    _ => Some(self.compute(site, state)?),
                };
                match word {
                    Some(word) if self.check_value(id, state, word) => word,
                    _ => return Ok(None),
                }
            }
        };
        self.push(site, state, pushed)?;
        Ok(Some(next))
    }

    /// The result of an arithmetic or logical instruction.
    fn compute(&mut self, site: &Site, state: &mut State) -> Result<Word, Reason> {
        self.work += state.expressions.len() / 16;
        let op = site.instruction.op;
        let constant = |value| Word::from(Term::Constant(value));
        let top = self.pop(site, state)?;
        let (operator, x, y) = match op {
            Op::Not => (Operator::Xor, top, constant(u64::MAX)),
            Op::Pow2 => (Operator::PowerOfTwo, top, constant(0)),
            Op::Extend1 | Op::Extend2 | Op::Extend4 => {
                let x = state.number(top);
                let sign = state.mask(x, 1 << (8 * width(op) - 1));
                let fill =
                    state.expressions.apply(Operator::Multiply, sign, Term::Constant(u64::MAX));
                (Operator::Or, x.into(), fill.into())
            }
            _ => (Operator::of(op).ok_or(Reason::Effect(site.pc))?, self.pop(site, state)?, top),
        };
        if operator == Operator::Add {
            for (pointer, offset) in [(x, y), (y, x)] {
                let Some(address) = as_pointer(pointer) else { continue };
                let offset = state.number(offset);
                if let Some(offset) = state.expressions.as_constant(offset) {
                    return Ok(Value::Pointer(address.wrapping_add(offset)).into());
                }
            }
        }
        let (x, y) = (state.number(x), state.number(y));
        Ok(relations::apply(&mut state.expressions, operator, x, y).into())
    }

    /// Compares what an instruction can give with what it gave in the tests. Gives false if that
    /// shows the state to be impossible.
    fn check_value(&mut self, id: SiteId, state: &mut State, word: Word) -> bool {
        let site = &self.coverage.sites[id];
        let Word { whole: Value::Number(term), low_half: None } = word else { return true };
        if state.assume_theorems(site, term, self.operation).is_err() {
            return false;
        }
        if is_lost_in_exact_sum(self.operation, site, state, term) {
            return state.assume(term, &Values::constant(0)).is_ok();
        }
        // An undefined value needs no tests, since it is not allowed to matter.
        let Some(only) = site.only_value().filter(|_| state.expressions.undefined_bits(term) == 0)
        else {
            return true;
        };
        if state.expressions.as_constant(term) == Some(only) || !is_flag(site, state, term) {
            return true;
        }
        if !is_correction(state, term)
            && let Some(other) = self.fork(state, term, &Values::except(only))
        {
            self.report(id, Untested::SecondValue, &other);
        }
        state.assume(term, &Values::constant(only)).is_ok()
    }

    fn branch(
        &mut self,
        id: SiteId,
        state: &mut State,
        forks: &mut Forks,
    ) -> Result<Option<u64>, Reason> {
        let site = &self.coverage.sites[id];
        let (next, target) = (site.instruction.next, site.instruction.branch_target());
        let condition = self.pop(site, state)?;
        // A branch to the next instruction is the shortest way to drop a word.
        if target == Some(next) {
            return Ok(target);
        }
        let condition = state.number(condition);
        match state.expressions.as_constant(condition) {
            Some(0) => return Ok(target),
            None if state.expressions.values(condition).contains(0) => {}
            _ => return Ok(Some(next)),
        }
        if state.expressions.undefined_bits(condition) != 0 {
            return Err(Reason::Depends(site.pc));
        }
        let condition = relations::branch_condition(&mut state.expressions, condition);
        for (values, pc) in
            [(Values::constant(0), target.unwrap_or(next)), (Values::except(0), next)]
        {
            if site.successor(pc).is_none() && is_correction(state, condition) {
                continue;
            }
            if let Some(side) = self.fork(state, condition, &values) {
                forks.extend(self.successor(id, pc, &side)?.map(|next| (next, side)));
            }
        }
        Ok(None)
    }

    fn jump(
        &mut self,
        id: SiteId,
        state: &mut State,
        forks: &mut Forks,
    ) -> Result<Option<u64>, Reason> {
        let site = &self.coverage.sites[id];
        let target = self.pop(site, state)?;
        if target == Value::ReturnAddress.into() {
            return self.check_return(site, state).map(|()| None);
        }
        let target = state.number(target);
        if let Some(pc) = state.expressions.as_constant(target) {
            return Ok(Some(pc));
        }
        if state.expressions.undefined_bits(target) != 0 {
            return Err(Reason::Depends(site.pc));
        }
        let targets = members(&state.expressions.values(target), MAX_TABLE_RUNS);
        for pc in targets.ok_or(Reason::Untested(site.pc))? {
            if let Some(side) = self.fork(state, target, &Values::constant(pc)) {
                forks.extend(self.successor(id, pc, &side)?.map(|next| (next, side)));
            }
        }
        Ok(None)
    }

    fn check_return(&self, site: &Site, state: &mut State) -> Result<(), Reason> {
        if state.top != FIRST_ARGUMENT {
            Err(Reason::Stack(site.pc))
        } else if !state.second_argument_is_intact(self.operation) {
            Err(Reason::Writes(site.pc))
        } else if !state.result_is_defined(self.operation, self.upper_half) {
            Err(Reason::Depends(site.pc))
        } else {
            Ok(())
        }
    }

    /// Gives the word loaded from the frame. A load from a table splits the state instead, once for
    /// each run of equal entries, so that each fork knows both the entry and its index.
    fn load(
        &mut self,
        id: SiteId,
        state: &mut State,
        forks: &mut Forks,
    ) -> Result<Option<Word>, Reason> {
        let site = &self.coverage.sites[id];
        let (stray, bytes) = (Reason::Reads(site.pc), width(site.instruction.op));
        let address = self.pop(site, state)?;
        if as_pointer(address).is_some() {
            let (slot, offset) = self.place_in_frame(site, address).ok_or(stray)?;
            return Ok(Some(state.load(slot, offset, bytes)));
        }
        let address = state.number(address);
        if state.expressions.undefined_bits(address) != 0 {
            return Err(stray);
        }
        let addresses =
            members(&state.expressions.values(address), MAX_TABLE_ENTRIES).ok_or(stray)?;
        self.work += addresses.len();
        let entries = addresses.iter().map(|&at| Some((at, read(self.memory, at, bytes)?)));
        let entries = entries.collect::<Option<Vec<_>>>().ok_or(stray)?;
        for (index, run) in entries.chunk_by(|a, b| a.1 == b.1).enumerate() {
            if index == MAX_TABLE_RUNS {
                return Err(Reason::TooComplex);
            }
            let ((first, entry), (last, _)) = (run[0], run[run.len() - 1]);
            let Some(mut side) = self.fork(state, address, &Values::between(first, last)) else {
                continue;
            };
            self.loads.insert((first, last + u64::from(bytes)));
            if !self.is_tested(first..last + 1, bytes, entry) {
                self.report(id, Untested::LoadFrom(first), &side);
                continue;
            }
            self.push(site, &mut side, Term::Constant(entry).into())?;
            forks
                .extend(self.successor(id, site.instruction.next, &side)?.map(|next| (next, side)));
        }
        Ok(None)
    }

    /// Whether a test loaded `entry` from one of `addresses`.
    fn is_tested(&self, addresses: Range<u64>, bytes: u32, entry: u64) -> bool {
        let mut loaded =
            addresses.take(8 * MAX_TABLE_ENTRIES).filter(|at| self.coverage.loaded.contains(at));
        loaded.any(|at| read(self.memory, at, bytes) == Some(entry))
    }

    /// A copy of `state` in which `term` has one of `values`, unless that is impossible.
    fn fork(&mut self, state: &State, term: Term, values: &Values) -> Option<State> {
        self.work += state.expressions.len();
        let mut side = state.clone();
        side.assume(term, values).ok().map(|()| side)
    }

    /// The site at `pc` that follows site `id`. It is a gap if no test went that way.
    fn successor(&mut self, id: SiteId, pc: u64, state: &State) -> Result<Option<SiteId>, Reason> {
        let Some(next) = self.coverage.sites[id].successor(pc) else {
            self.report(id, Untested::JumpTo(pc), state);
            return Ok(None);
        };
        let site = &self.coverage.sites[next];
        let is_in_place = site.sp.is_multiple_of(8) && slot_at(site.sp) == Some(state.top);
        if is_in_place { Ok(Some(next)) } else { Err(Reason::Stack(pc)) }
    }

    fn report(&mut self, site: SiteId, untested: Untested, state: &State) {
        let operands = state.operands.map(|operand| state.expressions.values(operand));
        let known = self.gaps.iter().position(|gap| (gap.site, gap.untested) == (site, untested));
        if let Some(known) = known {
            self.gaps[known].operands.push(operands);
        } else if self.gaps.len() < MAX_GAPS {
            self.gaps.push(Gap { site, operands: vec![operands], untested });
        }
    }

    /// The slot and the offset in it that a load or a store uses, if it stays inside one slot.
    fn place_in_frame(&mut self, site: &Site, address: Word) -> Option<(usize, u32)> {
        let address = as_pointer(address)?;
        let (slot, offset) =
            (self.slot_in_reach(site, slot_at(address)?).ok()?, address as u32 % 8);
        (offset + width(site.instruction.op) <= 8).then_some((slot, offset))
    }

    /// Checks that `slot` belongs to the routine, and notes that it is used.
    fn slot_in_reach(&mut self, site: &Site, slot: usize) -> Result<usize, Reason> {
        if slot == SECOND_ARGUMENT && self.operation.arity() == 1 {
            return Err(Reason::Stack(site.pc));
        }
        self.deepest_slot = self.deepest_slot.max(slot);
        Ok(slot)
    }

    fn pop(&mut self, site: &Site, state: &mut State) -> Result<Word, Reason> {
        let word = state.slot(self.slot_in_reach(site, state.top)?);
        state.top = state.top.checked_sub(1).ok_or(Reason::Stack(site.pc))?;
        Ok(word)
    }

    fn push(&mut self, site: &Site, state: &mut State, word: Word) -> Result<(), Reason> {
        state.top = self.slot_in_reach(site, state.top + 1)?;
        state.set_slot(state.top, word);
        Ok(())
    }
}

fn as_pointer(word: Word) -> Option<u64> {
    match word {
        Word { whole: Value::Pointer(address), low_half: None } => Some(address),
        _ => None,
    }
}

/// The members of `values`, unless there are more than `limit`.
fn members(values: &Values, limit: usize) -> Option<Vec<u64>> {
    let members: Vec<u64> = values.members().take(limit + 1).collect();
    (members.len() <= limit).then_some(members)
}
