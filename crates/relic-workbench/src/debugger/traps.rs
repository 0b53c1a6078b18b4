//! Breakpoints and watchpoints, together called traps, as people write them.
//!
//! The machine only knows addresses. It stops at every breakpoint, and conditions and counts are
//! then checked here. A count is taken from step 0, so that a breakpoint stops at the same steps
//! whichever way they are reached.

use std::ops::Range;

use relic_core::{Change, Effects, Location, Machine, Traps};
use serde::Deserialize;

use super::address::{self, Unit};
use super::condition::Condition;
use super::outline::Outline;

const MAX_TRAPS: usize = 1000;

/// A breakpoint is `line 7` or an address, and then perhaps `if CONDITION` and `count N`. A
/// watchpoint is an address, or two with `..` between, or on the register machine a register.
#[derive(Debug, Default, Deserialize)]
pub struct TrapTexts {
    pub breakpoints: Vec<String>,
    pub watchpoints: Vec<String>,
}

/// A trap's text, and the addresses that it stands for or why it has none.
pub type Placed = (String, Result<Range<u64>, String>);

/// The traps that the user has set.
#[derive(Default)]
pub struct TrapList {
    pub breakpoints: Vec<Placed>,
    pub watchpoints: Vec<Placed>,
    /// The breakpoints that could be placed.
    rules: Vec<Breakpoint>,
    addresses: Traps,
    unit: Unit,
}

struct Breakpoint {
    text: String,
    address: u64,
    condition: Condition,
    /// It stops from this hit on. A hit is an arrival at which the condition holds.
    first_hit: u64,
    tally: Tally,
}

/// The hits of a breakpoint, counted from step 0 until there are enough.
#[derive(Clone, Copy, Default)]
struct Tally {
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
        outline: &Outline,
    ) -> Result<Self, String> {
        if texts.breakpoints.len() + texts.watchpoints.len() > MAX_TRAPS {
            return Err(format!("there may be at most {MAX_TRAPS} breakpoints and watchpoints"));
        }
        let mut list = Self { unit: Unit::of(machine), ..Self::default() };
        for text in texts.breakpoints {
            let placed = Breakpoint::parse(&text, machine, outline).map(|mut rule| {
                let earlier = self.rules.iter().find(|earlier| earlier.text == text);
                rule.tally = earlier.map_or(rule.tally, |earlier| earlier.tally);
                let address = rule.address;
                list.addresses.breakpoints.insert(address);
                list.rules.push(rule);
                address..address + 1
            });
            list.breakpoints.push((text, placed));
        }
        for text in texts.watchpoints {
            let placed = watchpoint(text.trim(), machine, outline);
            list.addresses.watchpoints.extend(placed.clone());
            list.watchpoints.push((text, placed));
        }
        Ok(list)
    }

    /// Where the machine must stop.
    pub fn addresses(&self) -> &Traps {
        &self.addresses
    }

    /// Where it must stop for the counts that are not complete.
    pub fn counted_addresses(&self) -> Traps {
        let counted = self.rules.iter().filter(|rule| rule.is_counting());
        Traps { breakpoints: counted.map(|rule| rule.address).collect(), watchpoints: Vec::new() }
    }

    /// The first step that some count has not seen, if that is not after `step`.
    pub fn first_uncounted(&self, step: u64) -> Option<u64> {
        let counting = self.rules.iter().filter(|rule| rule.is_counting());
        counting.map(|rule| rule.tally.next_step).min().filter(|&first| first <= step)
    }

    /// Drops the counts that depend on steps after `step`, which will now go otherwise.
    pub fn forget_after(&mut self, step: u64) {
        for rule in self.rules.iter_mut().filter(|rule| rule.tally.next_step > step + 1) {
            rule.tally = Tally::default();
        }
    }

    /// Counts the present step, and says whether a breakpoint stops the machine at it. The steps
    /// from `first` up to it must have met no breakpoint.
    pub fn arrive(&mut self, first: u64, machine: &dyn Machine) -> bool {
        if self.rules.is_empty() {
            return false;
        }
        let (now, pc) = (machine.steps(), machine.program_counter());
        let mut stops = false;
        for rule in &mut self.rules {
            let is_hit = rule.address == pc && rule.condition.holds(machine);
            if rule.is_counting() && (first..=now).contains(&rule.tally.next_step) {
                let hits = rule.tally.hits + u64::from(is_hit);
                let completed_at = (hits == rule.first_hit).then_some(now);
                rule.tally = Tally { next_step: now + 1, hits, completed_at };
            }
            let is_due = rule.first_hit == 1 || rule.tally.completed_at.is_some_and(|at| at <= now);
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
    fn parse(text: &str, machine: &dyn Machine, outline: &Outline) -> Result<Self, String> {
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
                outline.address_of_line(line).ok_or("no instruction is on or after it")?
            }
            None => address::parse(place, outline)?,
        };
        if machine.instructions(address, 1).is_empty() {
            return Err("there is no instruction at that address".to_owned());
        }
        let condition =
            condition.map(|text| Condition::parse(text, machine, outline)).transpose()?;
        Ok(Self {
            text: text.to_owned(),
            address,
            condition: condition.unwrap_or_default(),
            first_hit: first_hit.unwrap_or(1),
            tally: Tally::default(),
        })
    }

    fn is_counting(&self) -> bool {
        self.first_hit > 1 && self.tally.completed_at.is_none()
    }
}

/// What stands before and after the last `word` that has a space on both sides.
fn split_at_word<'a>(text: &'a str, word: &str) -> (&'a str, Option<&'a str>) {
    let text = text.trim();
    match text.to_ascii_lowercase().rfind(&format!(" {word} ")) {
        Some(at) => (text[..at].trim(), Some(text[at + 1 + word.len()..].trim())),
        None => (text, None),
    }
}

fn watchpoint(text: &str, machine: &dyn Machine, outline: &Outline) -> Result<Range<u64>, String> {
    let unit = Unit::of(machine);
    let one = |text: &str| {
        let text = text.trim();
        let number = match unit {
            Unit::Registers => address::register_number(text)
                .or_else(|| address::number(text))
                .ok_or("name a register, such as R1")?,
            _ => address::parse(text, outline)?,
        };
        let location = unit.location(number);
        machine.get(&location).map(|_| number).ok_or(format!("the machine has no {location}"))
    };
    let (first, last) = match text.split_once("..") {
        Some((first, last)) => (one(first)?, one(last)?),
        // The iVM's programs mostly keep words, so an address alone stands for one.
        None => one(text).map(|first| (first, first + if unit == Unit::Bytes { 7 } else { 0 }))?,
    };
    match first <= last {
        true => Ok(first..last.saturating_add(1)),
        false => Err("it ends before it starts".to_owned()),
    }
}
