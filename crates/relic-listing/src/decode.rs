//! Joins the lines of any number of pages, and of copies of them, into one program.

use std::collections::btree_map::Entry;
use std::collections::{BTreeMap, BTreeSet};

use relic_core::{Diagnostic, Source};

use crate::checksum::{Checksum, unseen};
use crate::limits::MAX_LINES;
use crate::problems::Problems;
use crate::suggest::{Suggestion, suggest};
use crate::typed::{self, TypedLine, Values};

/// A run of missing lines up to this long is named line by line.
const MAX_NAMED_LINES: u32 = 16;

/// A page keeps a checksum of its own if this many more of its lines pass that one than the other.
/// A lead of one line could be chance.
const MIN_LEAD: i64 = 2;

/// A program, and what its checksums could not confirm.
#[derive(Debug, Default)]
pub struct Decoded {
    /// The octets of all lines, in order.
    pub program: Vec<u8>,
    /// The number of lines.
    pub lines: u64,
    /// The checksum that most lines have.
    pub checksum: Checksum,
    /// The octets that a person should check by eye.
    pub unseen: Vec<Unseen>,
    /// The last line is as long as the others, so that more could have followed.
    pub ends_full: bool,
    /// Bad lines that a copy made up for, good ones that look odd, and pictures that were not
    /// needed.
    pub warnings: Vec<String>,
}

/// An octet that its line's checksum cannot see.
#[derive(Debug, PartialEq, Eq)]
pub struct Unseen {
    /// The number of its line.
    pub line: u32,
    /// Counted from 0 in its line.
    pub octet: usize,
    /// Its place in the program.
    pub address: usize,
    /// The octet as it was read.
    pub value: u8,
}

/// A line that a picture shows, but not clearly enough.
pub(crate) struct UnsureLine {
    pub number: u32,
    pub error: Diagnostic,
}

/// The first good copy of each line, by number.
type GoodLines<'a> = BTreeMap<u32, (TypedLine<'a>, Values)>;

/// A line that does not pass, with the numbers that its neighbours on the page imply for it.
struct BadLine<'a> {
    line: TypedLine<'a>,
    checksum: Checksum,
    /// Counted from the good line above it, and from the good line below it.
    implied: [Option<u32>; 2],
}

/// Decodes typed pages in any order. A bad line is only ever replaced by a good copy of it.
///
/// # Errors
///
/// Gives every line that is bad, missing or in conflict with a copy.
pub fn decode(pages: &[Source]) -> Result<Decoded, Problems> {
    decode_with(pages, std::iter::empty())
}

/// Like [`decode`], but each `unsure` line is an error too, unless `pages` hold a good copy of it.
pub(crate) fn decode_with(
    pages: &[Source],
    unsure: impl Iterator<Item = UnsureLine>,
) -> Result<Decoded, Problems> {
    if let Some(line) = pages.iter().flat_map(typed::lines).nth(MAX_LINES) {
        let message = format!("a listing may have at most {MAX_LINES} lines");
        return Err(Problems::only(line.error(line.fields[0], message)));
    }
    let leads: Vec<i64> = pages.iter().map(tool_lead).collect();
    let by_lead = |lead: i64| if lead > 0 { Checksum::Tool } else { Checksum::Guide };
    let mut decoded = Decoded { checksum: by_lead(leads.iter().sum()), ..Decoded::default() };
    let (mut good, mut bad, mut problems) = (GoodLines::new(), Vec::new(), Problems::default());
    for (page, lead) in pages.iter().zip(leads) {
        // A page may be from another printing than the rest.
        let checksum = if lead.abs() >= MIN_LEAD { by_lead(lead) } else { decoded.checksum };
        partition_lines(page, checksum, &mut good, &mut bad, &mut problems);
    }

    let mut reported = BTreeSet::new();
    for bad in &bad {
        let number = bad.number(&good);
        if let Some((number, (copy, _))) = number.and_then(|number| good.get_key_value(&number)) {
            let (place, copy) = (bad.line.place(), copy.place());
            decoded.warnings.push(format!("{place}: line {number:03x} is bad; taken from {copy}"));
        } else {
            reported.extend(number);
            problems.add(number.unwrap_or(u32::MAX), || bad.describe(number, &good));
        }
    }
    for UnsureLine { number, error } in unsure {
        if let Some((copy, _)) = good.get(&number) {
            let (picture, copy) = (error.file(), copy.place());
            decoded
                .warnings
                .push(format!("{picture}: line {number:03x} is not sure; taken from {copy}"));
        } else {
            reported.insert(number);
            problems.add(number, || (error, Vec::new()));
        }
    }
    find_gaps(&good, &reported, &mut problems);
    if good.is_empty() && bad.is_empty() && reported.is_empty() {
        let name = pages.first().map_or("the listing", Source::name);
        let error = Diagnostic::in_file(name, "there is no line of a listing here")
            .with_help("a line is a number, a checksum and octets, in hex: 000 0fd 09410900");
        return Err(Problems::only(error));
    }
    problems.into_result()?;
    decoded.join(&good);
    Ok(decoded)
}

/// How many more lines of `page` pass the tool's checksum than the guide's.
fn tool_lead(page: &Source) -> i64 {
    let all = typed::lines(page).filter_map(|line| line.values().ok());
    all.map(|line| i64::from(line.pass(Checksum::Tool)) - i64::from(line.pass(Checksum::Guide)))
        .sum()
}

/// Adds each line of `page` to the good ones or the bad ones, and reports copies that conflict.
fn partition_lines<'a>(
    page: &'a Source,
    checksum: Checksum,
    good: &mut GoodLines<'a>,
    bad: &mut Vec<BadLine<'a>>,
    problems: &mut Problems,
) {
    let (mut next, mut first_since_good) = (None, bad.len());
    for line in typed::lines(page) {
        let Some(values) = line.values().ok().filter(|values| values.pass(checksum)) else {
            bad.push(BadLine { line, checksum, implied: [next, None] });
            next = next.and_then(|number: u32| number.checked_add(1));
            continue;
        };
        for (distance, earlier) in (1..).zip(bad[first_since_good..].iter_mut().rev()) {
            earlier.implied[1] = values.number.checked_sub(distance);
        }
        (next, first_since_good) = (values.number.checked_add(1), bad.len());
        match good.entry(values.number) {
            Entry::Vacant(place) => drop(place.insert((line, values))),
            Entry::Occupied(first) if first.get().1.octets == values.octets => {}
            Entry::Occupied(first) => {
                problems.add(values.number, || (conflict(first.get(), &line, &values), Vec::new()));
            }
        }
    }
}

fn conflict((first, known): &(TypedLine, Values), line: &TypedLine, values: &Values) -> Diagnostic {
    let same = known.octets.iter().zip(&values.octets).take_while(|(a, b)| a == b).count();
    let message = format!(
        "line {:03x} conflicts with its copy at {}: both pass, yet they differ at octet {same}",
        values.number,
        first.place()
    );
    line.error(line.fields[0], message).with_help("compare both with the page")
}

impl BadLine<'_> {
    /// Works out which line this is meant to be. The number that it states cannot simply be
    /// trusted, since that may be what was mistyped.
    fn number(&self, good: &GoodLines) -> Option<u32> {
        let (stated, [after, before]) = (self.line.number(), self.implied);
        let octets = self.line.values().ok().map(|values| values.octets);
        let resembles = |number: &u32| {
            good.get(number).is_some_and(|(_, copy)| {
                Some(copy.checksum) == self.line.checksum() || Some(&copy.octets) == octets.as_ref()
            })
        };
        let end = good.last_key_value().map_or(0, |(last, _)| last.saturating_add(1));
        let fills_gap = |number: &u32| *number <= end && !good.contains_key(number);
        (stated.filter(|number| self.implied.contains(&Some(*number))))
            .or([after, before, stated].into_iter().flatten().find(resembles))
            .or(stated.filter(fills_gap))
            .or(after.or(before))
    }

    /// The error for this line, which is taken to be line `number`, and the changes that would make
    /// it pass.
    fn describe(&self, number: Option<u32>, good: &GoodLines) -> (Diagnostic, Vec<Suggestion>) {
        let Self { line, checksum, .. } = self;
        let printed: String = line.fields[0].chars().take(typed::MAX_NUMBER_DIGITS).collect();
        let name = match number {
            Some(number) if line.number() == Some(number) => format!("line {number:03x}"),
            Some(number) => format!("line {printed}, in the place of line {number:03x},"),
            None => format!("line {printed}"),
        };
        let (culprit, fault) = match line.values() {
            Ok(values) if values.pass(checksum.other()) => {
                let other = checksum.other();
                (line.fields[1], format!("has the {other}'s checksum, the others the {checksum}'s"))
            }
            Ok(_) => (line.fields[1], "fails its checksum".to_owned()),
            Err(malformed) => malformed,
        };
        let suggestions = suggest(line, *checksum, |number| !good.contains_key(&number));
        (line.error(culprit, format!("{name} {fault}")), suggestions)
    }
}

/// Reports the lines before the last good one that are on no page, not even as bad lines.
fn find_gaps(good: &GoodLines, reported: &BTreeSet<u32>, problems: &mut Problems) {
    let Some(&last) = good.keys().next_back() else { return };
    let mut present: Vec<u32> = good.keys().chain(reported.range(..last)).copied().collect();
    present.sort_unstable();
    let mut expected = 0;
    for number in present {
        if let Some((_, (next, _))) = good.range(number..).next().filter(|_| number > expected) {
            problems.add(expected, || {
                let names = |from| (from..number).map(|n| format!("{n:03x}")).collect::<Vec<_>>();
                let missing = match number - expected {
                    1 => format!("line {expected:03x} is"),
                    ..=MAX_NAMED_LINES => format!("lines {} are", names(expected).join(", ")),
                    _ => format!("lines {expected:03x} to {:03x} are", number - 1),
                };
                let mut error =
                    next.error(next.fields[0], format!("{missing} missing before this one"));
                if let Some((before, (line, _))) = good.range(..number).next_back() {
                    error = error.with_help(format!("line {before:03x} is at {}", line.place()));
                }
                (error, Vec::new())
            });
        }
        expected = number.saturating_add(1);
    }
}

impl Decoded {
    /// Fills in the program and what is reported about it. The line numbers must have no gaps.
    fn join(&mut self, good: &GoodLines) {
        for (&line, (_, Values { octets, .. })) in good {
            for octet in unseen(line, octets.len()) {
                let (address, value) = (self.program.len() + octet, octets[octet]);
                self.unseen.push(Unseen { line, octet, address, value });
            }
            self.program.extend(octets);
        }
        let lengths: Vec<usize> = good.values().map(|(_, values)| values.octets.len()).collect();
        for ((number, (line, _)), &[before, own, after]) in
            good.iter().skip(1).zip(lengths.array_windows())
        {
            if before == after && own != before {
                let oddity = format!("passes, but has {own} octets and not {before}");
                self.warnings.push(format!("{}: line {number:03x} {oddity}", line.place()));
            }
        }
        self.lines = lengths.len() as u64;
        self.ends_full = matches!(lengths[..], [.., before, last] if last == before);
    }
}
