//! Chooses the labels of a disassembly: those of the symbol file, and a generated one for every
//! other address that the code refers to.

use std::collections::BTreeMap;

use relic_ivm::internal::Symbols;
use rustc_hash::FxHashSet;

use super::flow::{ByteKind, Flow, Note};
use crate::parse::is_name;

/// Names are cut to this many characters, since each use repeats them.
const MAX_NAME_CHARS: usize = 200;

/// The labels at each address. Each is a valid name, is unique, and is not inside an instruction.
pub fn labels(flow: &Flow, symbols: &Symbols) -> BTreeMap<u64, Vec<String>> {
    let can_stand_at = |address: u64| match usize::try_from(address) {
        Ok(at) if at < flow.kinds.len() => flow.kinds[at] != ByteKind::Immediate,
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
        labels.entry(*address).or_default().push(unique(to_valid_name(name)));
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
    // The jump of a call ends at the return address, and is at most two bytes long.
    matches!(last, Some((&call, Note::Calls(_))) if at < call && address - call <= 2)
}

fn to_valid_name(name: &str) -> String {
    let plain = |c: char| if c.is_alphanumeric() || c == '.' { c } else { '_' };
    let name: String = name.chars().take(MAX_NAME_CHARS).map(plain).collect();
    if is_name(&name) { name } else { format!("_{name}") }
}
