//! Parses and evaluates breakpoints and watchpoints, together called traps.
//!
//! The machine knows only addresses. It stops at every breakpoint, and conditions and hit counts
//! are then checked here.
//!
//! A breakpoint must stop at the same steps however they are reached, or Run and Run back would
//! disagree. So hits are counted from step 0, even for a breakpoint that is set later, and each
//! step is counted once however often it is replayed.

use std::ops::Range;

use relic_core::{Change, Effects, Location, Machine, Traps};
use serde::Deserialize;

use super::address::{self, Unit};
use super::condition::Condition;
use super::source_map::SourceMap;

const MAX_TRAPS: usize = 1000;

/// The traps as the user typed them.
///
/// A breakpoint is `line 7` or an address, optionally followed by `if CONDITION` and `count N`. A
/// watchpoint is an address, a range `first..last`, or a register of the register machine.
#[derive(Debug, Default, Deserialize)]
pub struct TrapTexts {
    pub breakpoints: Vec<String>,
    pub watchpoints: Vec<String>,
}

/// A trap's text, and the addresses that it stands for or why it has none.
pub type ResolvedTrap = (String, Result<Range<u64>, String>);

/// The traps that the user has set.
#[derive(Default)]
pub struct TrapList {
    pub breakpoints: Vec<ResolvedTrap>,
    pub watchpoints: Vec<ResolvedTrap>,
    /// The breakpoints that were parsed without an error.
    active: Vec<Breakpoint>,
    addresses: Traps,
    unit: Unit,
}

struct Breakpoint {
    text: String,
    address: u64,
    condition: Condition,
    /// The first hit that stops the machine. A hit is an arrival at which the condition holds.
    first_hit: u64,
    hit_count: HitCount,
}

/// The hits of a breakpoint, counted from step 0 until there are enough.
#[derive(Clone, Copy, Default)]
struct HitCount {
    /// The first step that has not been counted.
    next_step: u64,
    hits: u64,
    /// The step of the hit that completed the count.
    completed_at: Option<u64>,
}

impl TrapList {
    /// The list that replaces this one. Breakpoints that stay keep their counts.
    pub fn replaced(
        &self,
        texts: TrapTexts,
        machine: &dyn Machine,
        source_map: &SourceMap,
    ) -> Result<Self, String> {
        if texts.breakpoints.len() + texts.watchpoints.len() > MAX_TRAPS {
            return Err(format!("there may be at most {MAX_TRAPS} breakpoints and watchpoints"));
        }
        let mut list = Self { unit: Unit::of(machine), ..Self::default() };
        for text in texts.breakpoints {
            let resolved = Breakpoint::parse(&text, machine, source_map).map(|mut breakpoint| {
                let earlier = self.active.iter().find(|earlier| earlier.text == text);
                breakpoint.hit_count =
                    earlier.map_or(breakpoint.hit_count, |earlier| earlier.hit_count);
                let address = breakpoint.address;
                list.addresses.breakpoints.insert(address);
                list.active.push(breakpoint);
                address..address + 1
            });
            list.breakpoints.push((text, resolved));
        }
        for text in texts.watchpoints {
            let resolved = watchpoint(text.trim(), machine, source_map);
            list.addresses.watchpoints.extend(resolved.clone());
            list.watchpoints.push((text, resolved));
        }
        Ok(list)
    }

    /// Where the machine must stop.
    pub fn addresses(&self) -> &Traps {
        &self.addresses
    }

    /// The addresses of the breakpoints whose hits are still being counted.
    pub fn counted_addresses(&self) -> Traps {
        let counted = self.active.iter().filter(|breakpoint| breakpoint.is_counting());
        Traps {
            breakpoints: counted.map(|breakpoint| breakpoint.address).collect(),
            watchpoints: Vec::new(),
        }
    }

    /// The first step that some breakpoint has not counted yet, if that is not after `step`.
    pub fn first_uncounted(&self, step: u64) -> Option<u64> {
        let counting = self.active.iter().filter(|breakpoint| breakpoint.is_counting());
        counting
            .map(|breakpoint| breakpoint.hit_count.next_step)
            .min()
            .filter(|&first| first <= step)
    }

    /// Resets the counts that include steps after `step`, because those steps may now differ.
    pub fn forget_after(&mut self, step: u64) {
        for breakpoint in
            self.active.iter_mut().filter(|breakpoint| breakpoint.hit_count.next_step > step + 1)
        {
            breakpoint.hit_count = HitCount::default();
        }
    }

    /// Counts the hits at the current step, and returns whether a breakpoint stops the machine
    /// here.
    ///
    /// The machine must have met no breakpoint from the step `first` up to the current one.
    pub fn check_breakpoints(&mut self, first: u64, machine: &dyn Machine) -> bool {
        if self.active.is_empty() {
            return false;
        }
        let (now, pc) = (machine.steps(), machine.program_counter());
        let mut stops = false;
        for breakpoint in &mut self.active {
            let is_hit = breakpoint.address == pc && breakpoint.condition.holds(machine);
            if breakpoint.is_counting() && (first..=now).contains(&breakpoint.hit_count.next_step) {
                let hits = breakpoint.hit_count.hits + u64::from(is_hit);
                let completed_at = (hits == breakpoint.first_hit).then_some(now);
                breakpoint.hit_count = HitCount { next_step: now + 1, hits, completed_at };
            }
            let is_due = breakpoint.first_hit == 1
                || breakpoint.hit_count.completed_at.is_some_and(|at| at <= now);
            stops |= is_hit && is_due;
        }
        stops
    }

    /// The first write among `effects` that is watched.
    pub fn watched<'a>(&self, effects: &'a Effects) -> Option<&'a Change> {
        effects.changes.iter().find(|change| self.watches(&change.location))
    }

    pub fn watches(&self, location: &Location) -> bool {
        let range = self.unit.range(location);
        range.is_some_and(|range| self.addresses.watches(range.start, range.end - range.start))
    }
}

impl Breakpoint {
    fn parse(text: &str, machine: &dyn Machine, source_map: &SourceMap) -> Result<Self, String> {
        let (rest, count) = split_at_word(text, "count");
        // A label may be called `count` too.
        let first_hit = count.and_then(|count| count.replace([',', '_'], "").parse().ok());
        let (place, condition) = split_at_word(if first_hit.is_some() { rest } else { text }, "if");
        if first_hit == Some(0) || (first_hit.is_none() && count.is_some() && condition.is_none()) {
            return Err("a count is a whole number from 1 up".to_owned());
        }
        let line = place.to_lowercase().strip_prefix("line ").and_then(|it| it.trim().parse().ok());
        let address = match line {
            Some(line) => {
                source_map.address_of_line(line).ok_or("no instruction is on or after it")?
            }
            None => address::parse(place, source_map)?,
        };
        if machine.instructions(address, 1).is_empty() {
            return Err("there is no instruction at that address".to_owned());
        }
        let condition =
            condition.map(|text| Condition::parse(text, machine, source_map)).transpose()?;
        Ok(Self {
            text: text.to_owned(),
            address,
            condition: condition.unwrap_or_default(),
            first_hit: first_hit.unwrap_or(1),
            hit_count: HitCount::default(),
        })
    }

    fn is_counting(&self) -> bool {
        self.first_hit > 1 && self.hit_count.completed_at.is_none()
    }
}

/// Splits `text` at the last `word` that has a space on both sides, in any letter case.
fn split_at_word<'a>(text: &'a str, word: &str) -> (&'a str, Option<&'a str>) {
    let text = text.trim();
    match text.to_ascii_lowercase().rfind(&format!(" {word} ")) {
        Some(at) => (text[..at].trim(), Some(text[at + 1 + word.len()..].trim())),
        None => (text, None),
    }
}

fn watchpoint(
    text: &str,
    machine: &dyn Machine,
    source_map: &SourceMap,
) -> Result<Range<u64>, String> {
    let unit = Unit::of(machine);
    let one = |text: &str| {
        let text = text.trim();
        let number = match unit {
            Unit::Registers => address::register_number(text)
                .or_else(|| address::number(text))
                .ok_or("name a register, such as R1")?,
            _ => address::parse(text, source_map)?,
        };
        let location = unit.location(number);
        machine.get(&location).map(|_| number).ok_or(format!("the machine has no {location}"))
    };
    let (first, last) = match text.split_once("..") {
        Some((first, last)) => (one(first)?, one(last)?),
        // iVM programs mostly use 8-byte words, so a single address stands for a whole word.
        None => one(text).map(|first| (first, first + if unit == Unit::Bytes { 7 } else { 0 }))?,
    };
    match first <= last {
        true => Ok(first..last.saturating_add(1)),
        false => Err("it ends before it starts".to_owned()),
    }
}
