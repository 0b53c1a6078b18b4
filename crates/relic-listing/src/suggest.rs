//! Proposes the typing errors that would explain a bad line.

use crate::checksum::Checksum;
use crate::line::{hex, line_text};
use crate::typed::{TypedLine, Values};

/// Longer lines get no suggestions. So many changes would pass by chance that they would tell
/// nothing.
const MAX_OCTETS: usize = 1024;
/// The most suggestions for one line. It leaves room for all sixteen digits, which all pass in the
/// place of a stray character that the checksum cannot see.
const MAX_SUGGESTIONS: usize = 24;

/// A change that makes a line pass its checksum.
#[derive(Debug)]
pub(crate) struct Suggestion {
    pub change: String,
    pub line: String,
}

/// Every way to make `line` pass by changing one digit, or swapping two neighbouring digits or
/// octets. Its number may only become one that `is_wanted`.
pub(crate) fn suggest(
    line: &TypedLine,
    checksum: Checksum,
    is_wanted: impl Fn(u32) -> bool,
) -> Vec<Suggestion> {
    let found = match line.values() {
        // An octet takes up to three characters: two digits and a space.
        _ if line.text.len() > 3 * MAX_OCTETS => Vec::new(),
        Ok(values) => for_values(&values, checksum, is_wanted),
        Err((culprit, _)) if culprit.chars().count() == 1 => for_stray(line, culprit, checksum),
        Err(_) => Vec::new(),
    };
    let suggestion = |(change, values): (String, Values)| Suggestion {
        change,
        line: line_text(values.number, values.checksum, &values.octets),
    };
    found.into_iter().take(MAX_SUGGESTIONS).map(suggestion).collect()
}

/// The changes that make a well-formed line pass, each with its description.
fn for_values(
    typed: &Values,
    checksum: Checksum,
    is_wanted: impl Fn(u32) -> bool,
) -> Vec<(String, Values)> {
    let Values { number, ref octets, .. } = *typed;
    let mut found = Vec::new();
    let digits = format!("{number:03x}").len() as u32;
    for other in typos(number, digits).filter(|&other| is_wanted(other)) {
        if checksum.of(other, octets) == typed.checksum {
            found.push((
                format!("the number is {other:03x}"),
                Values { number: other, ..typed.clone() },
            ));
        }
    }
    let sum = checksum.sum(number, octets);
    if let Some(other) = typos(typed.checksum, 3).find(|&other| other == checksum.reduce(sum)) {
        found.push((
            format!("the checksum is {other:03x}"),
            Values { checksum: other, ..typed.clone() },
        ));
    }

    let mut try_octets = |index: usize, new: &[u8]| {
        let old = &octets[index..index + new.len()];
        let terms = |part: &[u8]| -> i128 {
            (index..).zip(part).map(|(at, &octet)| checksum.term(number, at, octet)).sum()
        };
        if checksum.reduce(sum - terms(old) + terms(new)) == typed.checksum {
            let mut changed = typed.clone();
            changed.octets[index..index + new.len()].copy_from_slice(new);
            found.push((format!("{} at octet {index} is {}", hex(old), hex(new)), changed));
        }
    };
    for (index, &octet) in octets.iter().enumerate() {
        typos(octet.into(), 2).for_each(|other| try_octets(index, &[other as u8]));
        if let Some(&next) = octets.get(index + 1) {
            try_octets(index, &[octet & 0xf0 | next >> 4, octet << 4 | next & 0x0f]);
            try_octets(index, &[next, octet]);
        }
    }
    found
}

/// The digits that could stand where `stray` does.
fn for_stray(line: &TypedLine, stray: &str, checksum: Checksum) -> Vec<(String, Values)> {
    let with_digit = |digit: u8| {
        let digit = format!("{digit:x}");
        let text = line.text.replacen(stray, &digit, 1);
        let values = TypedLine::new(line.page, &text).values().ok()?;
        let change = format!("`{}` is {digit}", stray.escape_default());
        values.pass(checksum).then_some((change, values))
    };
    (0..16).filter_map(with_digit).collect()
}

/// `value` with one of its hex `digits` changed, or two neighbours swapped.
fn typos(value: u32, digits: u32) -> impl Iterator<Item = u32> {
    let changed = (0..digits).flat_map(move |at| (1..16).map(move |x| value ^ x << (4 * at)));
    let swapped = (1..digits).map(move |at| {
        let difference = (value >> (4 * at) ^ value >> (4 * at - 4)) & 15;
        value ^ (difference * 0x11) << (4 * at - 4)
    });
    changed.chain(swapped.filter(move |&other| other != value))
}
