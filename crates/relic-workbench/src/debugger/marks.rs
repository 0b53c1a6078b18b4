//! Breakpoints and watchpoints as people write them, and the traps that they make.

use std::ops::Range;

use relic_core::{Change, Effects, Location, Machine, Traps};
use serde::Deserialize;

use super::monitor;
use super::outline::Outline;

const MAX_MARKS: usize = 1000;

/// A breakpoint is `line 7` or an address. A watchpoint is an address, or two with `..` between.
/// An address is `12`, `0x1f`, `[12]`, `main`, `main+4` or, on the register machine, `R2`.
#[derive(Debug, Default, Deserialize)]
pub struct Wishes {
    pub breakpoints: Vec<String>,
    pub watchpoints: Vec<String>,
}

/// One wish, and the addresses that it stands for or why it has none.
pub type Mark = (String, Result<Range<u64>, String>);

#[derive(Default)]
pub struct Marks {
    pub breakpoints: Vec<Mark>,
    pub watchpoints: Vec<Mark>,
    pub traps: Traps,
    /// Whether watchpoints count registers, for want of memory.
    watch_registers: bool,
}

impl Marks {
    pub fn new(wishes: Wishes, machine: &dyn Machine, outline: &Outline) -> Result<Self, String> {
        if wishes.breakpoints.len() + wishes.watchpoints.len() > MAX_MARKS {
            return Err(format!("there may be at most {MAX_MARKS} breakpoints and watchpoints"));
        }
        let resolve = |texts: Vec<String>, place: fn(&str, &dyn Machine, &Outline) -> _| {
            let mark = |text: String| (text.clone(), place(text.trim(), machine, outline));
            texts.into_iter().map(mark).collect::<Vec<Mark>>()
        };
        let breakpoints = resolve(wishes.breakpoints, breakpoint);
        let watchpoints = resolve(wishes.watchpoints, watchpoint);
        let range = |(_, range): &Mark| range.clone().ok();
        let traps = Traps {
            breakpoints: breakpoints.iter().filter_map(range).map(|range| range.start).collect(),
            watchpoints: watchpoints.iter().filter_map(range).collect(),
        };
        Ok(Self { breakpoints, watchpoints, traps, watch_registers: !has_memory(machine) })
    }

    /// The first write among `effects` that is watched.
    pub fn watched<'a>(&self, effects: &'a Effects) -> Option<&'a Change> {
        effects.changes.iter().find(|change| self.watches(&change.location))
    }

    pub fn watches(&self, location: &Location) -> bool {
        match location {
            Location::Cell(index) => self.traps.watches(*index, 1),
            Location::Bytes { address, size } => self.traps.watches(*address, u64::from(*size)),
            Location::Register(name) if self.watch_registers => {
                register_number(name).is_some_and(|number| self.traps.watches(number, 1))
            }
            _ => false,
        }
    }
}

/// Reads an address in any of the forms of [`Wishes`].
pub fn address(text: &str, outline: &Outline) -> Result<u64, String> {
    let text = text.trim();
    let text = text.strip_prefix('[').and_then(|text| text.strip_suffix(']')).unwrap_or(text);
    let term = |term: &str| {
        let term = term.trim();
        let found = number(term).or_else(|| outline.address_of_label(term));
        found.ok_or_else(|| format!("\"{term}\" is neither a number nor a label of this program"))
    };
    let (base, offset) = text.split_once('+').unwrap_or((text, "0"));
    Ok(term(base)?.saturating_add(term(offset)?))
}

fn breakpoint(text: &str, machine: &dyn Machine, outline: &Outline) -> Result<Range<u64>, String> {
    let line = text.to_lowercase().strip_prefix("line ").and_then(|line| line.trim().parse().ok());
    let address = match line {
        Some(line) => outline.address_of_line(line).ok_or("no instruction is on or after it")?,
        None => address(text, outline)?,
    };
    match machine.instructions(address, 1).is_empty() {
        true => Err("there is no instruction at that address".to_owned()),
        false => Ok(address..address + 1),
    }
}

fn watchpoint(text: &str, machine: &dyn Machine, outline: &Outline) -> Result<Range<u64>, String> {
    let is_ivm = monitor::as_ivm(machine).is_some();
    let one = |text: &str| {
        let text = text.trim();
        let (address, location) = if has_memory(machine) {
            let address = address(text, outline)?;
            let byte = Location::Bytes { address, size: 1 };
            (address, if is_ivm { byte } else { Location::Cell(address) })
        } else {
            let number = register_number(text).or_else(|| number(text));
            let number = number.ok_or("name a register, such as R1")?;
            (number, Location::Register(format!("R{number}")))
        };
        machine.get(&location).map(|_| address).ok_or(format!("the machine has no {location}"))
    };
    let (first, last) = match text.split_once("..") {
        Some((first, last)) => (one(first)?, one(last)?),
        // The iVM's programs mostly keep words, so an address alone stands for one.
        None => one(text).map(|first| (first, first + if is_ivm { 7 } else { 0 }))?,
    };
    if first <= last { Ok(first..last + 1) } else { Err("it ends before it starts".to_owned()) }
}

fn has_memory(machine: &dyn Machine) -> bool {
    monitor::as_ivm(machine).is_some() || machine.get(&Location::Cell(0)).is_some()
}

fn register_number(name: &str) -> Option<u64> {
    name.strip_prefix(['R', 'r'])?.parse().ok()
}

fn number(text: &str) -> Option<u64> {
    match text.strip_prefix("0x").or_else(|| text.strip_prefix("0X")) {
        Some(digits) => u64::from_str_radix(digits, 16).ok(),
        None => text.parse().ok(),
    }
}
