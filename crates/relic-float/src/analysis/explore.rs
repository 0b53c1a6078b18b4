//! Takes each class of operands along every path, merging states where paths meet.
//!
//! Without merging, the number of states would double at every branch. But merging loses what told
//! the states apart, such as the count of leading zeros that a shift is about to use. So states
//! that meet at a *join* are merged only if they agree in the slots that will soon matter, which
//! `schedule` calls decisive.

use std::collections::BTreeMap;

use super::classes::operand_classes;
use super::execute::Executor;
use super::findings::Findings;
use super::schedule::{Place, TRACKED_SLOTS, places};
use super::state::{State, Value};
use crate::coverage::{Coverage, SiteId};
use crate::operation::{Operation, UpperHalf};
use crate::rejection::Reason;

/// The most states kept apart at one join: two for each shift that can normalise a double.
const MAX_STATES_PER_JOIN: usize = 128;

/// What a state holds in a decisive slot. States are merged only if all their summaries are equal.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Summary {
    Constant(u64),
    /// The low half is not zero. This is kept because a number that is held in two slots is often
    /// known to be non-zero in just one of them.
    NonZero,
    Other,
}

/// The states that wait at one join, by what they hold in its decisive slots.
type Waiting = BTreeMap<Vec<Summary>, State>;

/// Analyses the routine whose tests are in `coverage`.
///
/// # Errors
/// The routine may be impure, or is too complex.
pub fn analyse(
    memory: &[u8],
    coverage: &Coverage,
    operation: Operation,
    upper_half: UpperHalf,
) -> Result<Findings, Reason> {
    let places = places(&coverage.sites);
    let mut executor = Executor::new(memory, coverage, operation, upper_half);
    for operands in operand_classes(operation) {
        explore(&mut executor, &places, State::at_entry(operation, operands))?;
    }
    Ok(executor.finish())
}

/// Runs every state that follows from `entry`.
fn explore(executor: &mut Executor, places: &[Place], entry: State) -> Result<(), Reason> {
    // Joins are ordered by component, then by iteration of its loop, then by position. So every
    // state that can reach a join in one iteration has arrived before the join is run.
    let mut joins: BTreeMap<(usize, u32, usize, SiteId), Waiting> = BTreeMap::new();
    joins.insert((0, 0, 0, 0), Waiting::from([(Vec::new(), entry)]));
    let mut forks = Vec::new();
    while let Some(((component, iteration, position, join), waiting)) = joins.pop_first() {
        let mut running: Vec<_> = waiting.into_values().map(|state| (join, state)).collect();
        while let Some((site, state)) = running.pop() {
            executor.run(site, state, |site| places[site].is_join, &mut forks)?;
            for (next, state) in forks.drain(..) {
                let place = &places[next];
                if !place.is_join {
                    running.push((next, state));
                    continue;
                }
                let iteration = match place.component == component {
                    true => iteration + u32::from(place.position <= position),
                    false => 0,
                };
                let waiting = joins.entry((place.component, iteration, place.position, next));
                wait(waiting.or_default(), place, state);
            }
        }
    }
    Ok(())
}

/// Adds `state` to those waiting at a join, merging it with one that has the same summaries.
fn wait(waiting: &mut Waiting, place: &Place, state: State) {
    let decisive =
        (0..=state.top.min(TRACKED_SLOTS - 1)).filter(|slot| place.decisive_slots >> slot & 1 == 1);
    let summaries = decisive.map(|slot| {
        let word = state.slot(slot);
        match word.low_half.unwrap_or(word.whole) {
            Value::Number(term) => match state.expressions.as_constant(term) {
                Some(value) => Summary::Constant(value),
                None if state.expressions.low_half(term).contains(0) => Summary::Other,
                None => Summary::NonZero,
            },
            Value::Pointer(address) => Summary::Constant(address),
            _ => Summary::Other,
        }
    });
    let mut key: Vec<_> = summaries.collect();
    // Once the join is full, all further kinds of state are merged under the empty key.
    if waiting.len() >= MAX_STATES_PER_JOIN && !waiting.contains_key(&key) {
        key.clear();
    }
    let merged = match waiting.remove(&key) {
        Some(other) => other.merge(&state),
        None => state,
    };
    waiting.insert(key, merged);
}
