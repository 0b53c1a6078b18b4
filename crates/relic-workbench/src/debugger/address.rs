//! Parses the addresses that users type, and maps them to locations on each machine.

use std::ops::Range;

use relic_core::{Location, Machine};

use super::source_map::SourceMap;

/// Reads `12`, `0x1f`, `[12]`, `main` or `main+4`.
pub fn parse(text: &str, source_map: &SourceMap) -> Result<u64, String> {
    let text = text.trim();
    let text = text.strip_prefix('[').and_then(|text| text.strip_suffix(']')).unwrap_or(text);
    let term = |term: &str| {
        let term = term.trim();
        let found = number(term).or_else(|| source_map.address_of_label(term));
        found.ok_or_else(|| format!("\"{term}\" is neither a number nor a label of this program"))
    };
    let (base, offset) = text.split_once('+').unwrap_or((text, "0"));
    Ok(term(base)?.saturating_add(term(offset)?))
}

/// Reads a decimal number, or a hexadecimal one after `0x`.
pub fn number(text: &str) -> Option<u64> {
    match text.strip_prefix("0x").or_else(|| text.strip_prefix("0X")) {
        Some(digits) => u64::from_str_radix(digits, 16).ok(),
        None => text.parse().ok(),
    }
}

/// What the numbers in a watchpoint refer to on a machine.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Unit {
    Bytes,
    #[default]
    Cells,
    /// Numbered registers, on a machine that has no memory.
    Registers,
}

impl Unit {
    pub fn of(machine: &dyn Machine) -> Self {
        match (machine.byte_memory(), machine.get(&Location::Cell(0))) {
            (Some(_), _) => Self::Bytes,
            (None, Some(_)) => Self::Cells,
            (None, None) => Self::Registers,
        }
    }

    /// The one byte, cell or register with this number.
    pub fn location(self, number: u64) -> Location {
        match self {
            Self::Bytes => Location::Bytes { address: number, size: 1 },
            Self::Cells => Location::Cell(number),
            Self::Registers => Location::Register(format!("R{number}")),
        }
    }

    /// The watchpoint that covers `location`, if one can.
    pub fn range(self, location: &Location) -> Option<Range<u64>> {
        let (start, length) = match *location {
            Location::Cell(index) => (index, 1),
            Location::Bytes { address, size } => (address, size.into()),
            Location::Register(ref name) if self == Self::Registers => (register_number(name)?, 1),
            _ => return None,
        };
        Some(start..start.saturating_add(length))
    }

    /// Whether a write to one location changes the other.
    pub fn overlap(self, a: &Location, b: &Location) -> bool {
        match self.range(a).zip(self.range(b)) {
            Some((a, b)) => a.start < b.end && b.start < a.end,
            None => a == b,
        }
    }
}

/// The number of a register: 2 for `R2`.
pub fn register_number(name: &str) -> Option<u64> {
    name.strip_prefix(['R', 'r'])?.parse().ok()
}
