//! The labels of a disassembly: those that were given, and one for every other place in use.

use std::collections::BTreeMap;

use relic_ivm::internal::Symbols;
use rustc_hash::FxHashSet;

use super::flow::{Byte, Flow, Note};
use crate::parse::is_name;

/// Names are cut to this many characters, since each use repeats them.
const LONGEST: usize = 200;

/// Each is a valid name, is defined once, and stands between two instructions.
pub fn labels(flow: &Flow, symbols: &Symbols) -> BTreeMap<u64, Vec<String>> {
    let can_stand_at = |address: u64| match usize::try_from(address) {
        Ok(at) if at < flow.kinds.len() => flow.kinds[at] != Byte::Immediate,
        at => at == Ok(flow.kinds.len()),
    };
    let mut labels = BTreeMap::<u64, Vec<String>>::new();
    let mut taken = FxHashSet::default();
    let mut unique = |mut name: String| {
        while !taken.insert(name.clone()) {
            name = format!("{name}.{}", taken.len());
        }
        name
    };
    for (address, name) in symbols.labels.iter().filter(|(address, _)| can_stand_at(*address)) {
        labels.entry(*address).or_default().push(unique(valid(name)));
    }
    for (&at, &note) in &flow.notes {
        let address = match note {
            Note::Pushes(address) if !is_return_address(flow, at, address) => address,
            Note::Jumps(address) | Note::Calls(address) => address,
            _ => continue,
        };
        if can_stand_at(address) {
            labels.entry(address).or_insert_with(|| vec![unique(format!("L{address:04x}"))]);
        }
    }
    labels
}

/// Whether the instruction at `at` pushes `address` for a call that follows.
pub fn is_return_address(flow: &Flow, at: u64, address: u64) -> bool {
    let last = flow.notes.range(..address).next_back();
    matches!(last, Some((&call, Note::Calls(_))) if at < call && address - call <= 2)
}

fn valid(name: &str) -> String {
    let plain = |c: char| if c.is_alphanumeric() || c == '.' { c } else { '_' };
    let name: String = name.chars().take(LONGEST).map(plain).collect();
    if is_name(&name) { name } else { format!("_{name}") }
}
