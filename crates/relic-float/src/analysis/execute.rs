//! Runs instructions on an abstract [`State`], which stands for many calls at once.
//!
//! Each instruction is checked for two things. It must be *pure*: it may use only the routine's own
//! frame and tables, and no branch, address or result may depend on undefined bits. Anything else
//! ends the analysis with a [`Reason`]. It must also be *tested*: if it can do something that it
//! did in no test, that is recorded as a gap and the path is not followed further.
//!
//! Where the calls in a state go different ways, the state is *forked* into copies, each narrowed
//! to the calls that go one way. For example, at a branch on `x & 1`, one fork knows that `x` is
//! even and the other that it is odd. Every call in a state must end up in a fork or a gap, unless
//! [`crate::theorems`] rules it out.

use std::ops::Range;

use relic_ivm::internal::Op;

use super::expressions::Term;
use super::findings::{Findings, Recorder, Untested};
use super::frame::Frame;
use super::patterns::{begins_long_division, is_correction, is_flag, is_lost_in_exact_sum};
use super::relations;
use super::state::{FIRST_ARGUMENT, State, Value, Word, slot_at};
use super::values::ValueSet;
use crate::coverage::{Coverage, Site, SiteId};
use crate::operation::{Operation, UpperHalf};
use crate::operator::{Operator, width};
use crate::rejection::Reason;
use crate::sandbox::read;

/// The most entries that one load may select from.
const MAX_TABLE_ENTRIES: usize = 4096;
/// The most forks from one instruction: runs of equal entries in a table, or targets of a jump.
const MAX_TABLE_RUNS: usize = 256;
/// The most expressions in one state. libgcc's routines reach a few hundred.
const MAX_EXPRESSIONS: usize = 1024;
/// The most work in one analysis, counted in instructions and in expressions that are copied or
/// searched. It is four times what the hardest routine of libgcc needs.
const MAX_WORK: usize = 2_000_000;
/// Searching this many expressions for an existing term counts as one unit of work.
const EXPRESSIONS_PER_WORK: usize = 16;

/// The states that are still to be run, each with its next site.
pub type Forks = Vec<(SiteId, State)>;

/// Runs the states of one routine, and collects the findings.
pub struct Executor<'a> {
    memory: &'a [u8],
    coverage: &'a Coverage<'a>,
    operation: Operation,
    upper_half: UpperHalf,
    frame: Frame,
    recorder: Recorder,
    /// The work done so far: see [`MAX_WORK`].
    work: usize,
}

impl<'a> Executor<'a> {
    pub fn new(
        memory: &'a [u8],
        coverage: &'a Coverage<'a>,
        operation: Operation,
        upper_half: UpperHalf,
    ) -> Self {
        let (frame, recorder) = (Frame::new(operation), Recorder::default());
        Self { memory, coverage, operation, upper_half, frame, recorder, work: 0 }
    }

    pub fn finish(self) -> Findings {
        self.recorder.finish(self.coverage, self.frame.depth())
    }

    /// Runs `state` from `site` until it returns, forks, or comes to a site where it `must_stop`.
    /// The states that are still to be run are added to `forks`.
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

    /// Runs one instruction. Returns the next address, or `None` if `state` has ended or been
    /// replaced by forks.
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
                let address = self.frame.peek(site, state)?.as_pointer();
                let slot = address.filter(|address| address % 8 == 0).and_then(slot_at);
                state.top = slot.ok_or(Reason::Stack(site.pc))?;
                return Ok(Some(next));
            }
            Op::Store1 | Op::Store2 | Op::Store4 | Op::Store8 => {
                let (address, word) = (self.frame.pop(site, state)?, self.frame.pop(site, state)?);
                let place = self.frame.locate(site, address).ok_or(Reason::Writes(site.pc))?;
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
        self.frame.push(site, state, pushed)?;
        Ok(Some(next))
    }

    /// The result of an arithmetic or logical instruction.
    fn compute(&mut self, site: &Site, state: &mut State) -> Result<Word, Reason> {
        self.work += state.expressions.len() / EXPRESSIONS_PER_WORK;
        let op = site.instruction.op;
        let constant = |value| Word::from(Term::Constant(value));
        let top = self.frame.pop(site, state)?;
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
            _ => (
                Operator::of(op).ok_or(Reason::Effect(site.pc))?,
                self.frame.pop(site, state)?,
                top,
            ),
        };
        // A pointer plus a constant is still a known pointer. Any other use makes it undefined.
        if operator == Operator::Add {
            for (pointer, offset) in [(x, y), (y, x)] {
                let Some(address) = pointer.as_pointer() else { continue };
                let offset = state.number(offset);
                if let Some(offset) = state.expressions.as_constant(offset) {
                    return Ok(Value::Pointer(address.wrapping_add(offset)).into());
                }
            }
        }
        let (x, y) = (state.number(x), state.number(y));
        Ok(relations::apply(&mut state.expressions, operator, x, y).into())
    }

    /// Compares the values that an instruction can produce with those that it produced in the
    /// tests. A flag that can have an untested value is a gap, and `state` continues with the
    /// tested value. Returns false if no call is left in `state`.
    fn check_value(&mut self, id: SiteId, state: &mut State, word: Word) -> bool {
        let site = &self.coverage.sites[id];
        let Word { whole: Value::Number(term), low_half: None } = word else { return true };
        if state.assume_theorems(site, term, self.operation).is_err() {
            return false;
        }
        if is_lost_in_exact_sum(self.operation, site, state, term) {
            return state.assume(term, &ValueSet::constant(0)).is_ok();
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
            && let Some(other) = self.fork(state, term, &ValueSet::except(only))
        {
            self.recorder.add_gap(id, Untested::SecondValue, &other);
        }
        state.assume(term, &ValueSet::constant(only)).is_ok()
    }

    /// Runs a conditional branch. If it can go both ways, `state` is replaced by a fork for each.
    fn branch(
        &mut self,
        id: SiteId,
        state: &mut State,
        forks: &mut Forks,
    ) -> Result<Option<u64>, Reason> {
        let site = &self.coverage.sites[id];
        let (next, target) = (site.instruction.next, site.instruction.branch_target());
        let condition = self.frame.pop(site, state)?;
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
            [(ValueSet::constant(0), target.unwrap_or(next)), (ValueSet::except(0), next)]
        {
            if site.successor(pc).is_none() && is_correction(state, condition) {
                continue;
            }
            if let Some(forked) = self.fork(state, condition, &values) {
                self.continue_at(id, pc, forked, forks)?;
            }
        }
        Ok(None)
    }

    /// Runs a jump, which is the routine's return, a jump to a known address, or a fork for each
    /// possible target.
    fn jump(
        &mut self,
        id: SiteId,
        state: &mut State,
        forks: &mut Forks,
    ) -> Result<Option<u64>, Reason> {
        let site = &self.coverage.sites[id];
        let target = self.frame.pop(site, state)?;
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
            if let Some(forked) = self.fork(state, target, &ValueSet::constant(pc)) {
                self.continue_at(id, pc, forked, forks)?;
            }
        }
        Ok(None)
    }

    /// Checks that the routine returns with its stack in place, and with a result that depends only
    /// on the operands.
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

    /// Runs a load. One from the frame returns the word. One from a table forks the state instead,
    /// once for each run of equal entries, so that each fork knows both the entry and its index.
    fn load(
        &mut self,
        id: SiteId,
        state: &mut State,
        forks: &mut Forks,
    ) -> Result<Option<Word>, Reason> {
        let site = &self.coverage.sites[id];
        let (bad_read, bytes) = (Reason::Reads(site.pc), width(site.instruction.op));
        let address = self.frame.pop(site, state)?;
        if address.as_pointer().is_some() {
            let (slot, offset) = self.frame.locate(site, address).ok_or(bad_read)?;
            return Ok(Some(state.load(slot, offset, bytes)));
        }
        let address = state.number(address);
        if state.expressions.undefined_bits(address) != 0 {
            return Err(bad_read);
        }
        let addresses =
            members(&state.expressions.values(address), MAX_TABLE_ENTRIES).ok_or(bad_read)?;
        self.work += addresses.len();
        let entries = addresses.iter().map(|&at| Some((at, read(self.memory, at, bytes)?)));
        let entries = entries.collect::<Option<Vec<_>>>().ok_or(bad_read)?;
        for (index, run) in entries.chunk_by(|a, b| a.1 == b.1).enumerate() {
            if index == MAX_TABLE_RUNS {
                return Err(Reason::TooComplex);
            }
            let ((first, entry), (last, _)) = (run[0], run[run.len() - 1]);
            let Some(mut forked) = self.fork(state, address, &ValueSet::between(first, last))
            else {
                continue;
            };
            self.recorder.add_read(first..last + u64::from(bytes));
            if !self.is_tested(first..last + 1, bytes, entry) {
                self.recorder.add_gap(id, Untested::LoadFrom(first), &forked);
                continue;
            }
            self.frame.push(site, &mut forked, Term::Constant(entry).into())?;
            self.continue_at(id, site.instruction.next, forked, forks)?;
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
    fn fork(&mut self, state: &State, term: Term, values: &ValueSet) -> Option<State> {
        self.work += state.expressions.len();
        let mut forked = state.clone();
        forked.assume(term, values).ok().map(|()| forked)
    }

    /// Adds `state` to `forks`, to continue at `pc` after site `id`, unless that is a gap.
    fn continue_at(
        &mut self,
        id: SiteId,
        pc: u64,
        state: State,
        forks: &mut Forks,
    ) -> Result<(), Reason> {
        forks.extend(self.successor(id, pc, &state)?.map(|next| (next, state)));
        Ok(())
    }

    /// The site at `pc` that follows site `id`. If no test went that way, it records a gap and
    /// returns `None`.
    fn successor(&mut self, id: SiteId, pc: u64, state: &State) -> Result<Option<SiteId>, Reason> {
        let Some(next) = self.coverage.sites[id].successor(pc) else {
            self.recorder.add_gap(id, Untested::JumpTo(pc), state);
            return Ok(None);
        };
        let site = &self.coverage.sites[next];
        let is_in_place = site.sp.is_multiple_of(8) && slot_at(site.sp) == Some(state.top);
        if is_in_place { Ok(Some(next)) } else { Err(Reason::Stack(pc)) }
    }
}

/// The members of `values`, unless there are more than `limit`.
fn members(values: &ValueSet, limit: usize) -> Option<Vec<u64>> {
    let members: Vec<u64> = values.members().take(limit + 1).collect();
    (members.len() <= limit).then_some(members)
}
