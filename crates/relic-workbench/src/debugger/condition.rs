//! The condition of a breakpoint, such as `R1 == 5` or `[0x100] > 3 && $0 != 0`.

use std::cmp::Ordering::{self, Equal, Greater, Less};

use relic_core::{Location, Machine, Value};

use super::address::{self, Unit};
use super::source_map::SourceMap;

/// Each operator, and the orderings that satisfy it. Longer operators come first, so that `<=` is
/// not read as `<`.
const OPERATORS: [(&str, &[Ordering]); 7] = [
    ("==", &[Equal]),
    ("!=", &[Less, Greater]),
    ("<=", &[Less, Equal]),
    (">=", &[Greater, Equal]),
    ("<", &[Less]),
    (">", &[Greater]),
    ("=", &[Equal]),
];

/// Comparisons that must all hold. With none it is always true.
#[derive(Default)]
pub struct Condition(Vec<Comparison>);

struct Comparison {
    sides: [Operand; 2],
    orders: &'static [Ordering],
}

enum Operand {
    Number(i64),
    /// Letters in quotes. A single one also stands for its code point.
    Letters(String),
    At(Location),
    /// `size` bytes at `offset` from the stack pointer.
    OnStack {
        offset: u64,
        size: u8,
    },
}

impl Condition {
    pub fn parse(
        text: &str,
        machine: &dyn Machine,
        source_map: &SourceMap,
    ) -> Result<Self, String> {
        let comparisons = text.split("&&").map(|text| Comparison::parse(text, machine, source_map));
        comparisons.collect::<Result<_, _>>().map(Self)
    }

    /// Whether the condition holds. A comparison with a missing value, such as a word past the end
    /// of the stack, is false.
    pub fn holds(&self, machine: &dyn Machine) -> bool {
        self.0.iter().all(|it| it.order(machine).is_some_and(|order| it.orders.contains(&order)))
    }
}

impl Comparison {
    fn parse(text: &str, machine: &dyn Machine, source_map: &SourceMap) -> Result<Self, String> {
        let found = text.find(['=', '!', '<', '>']).and_then(|at| {
            let (sign, orders) = OPERATORS.iter().find(|(sign, _)| text[at..].starts_with(sign))?;
            Some((&text[..at], &text[at + sign.len()..], *orders))
        });
        let (left, right, orders) =
            found.ok_or("a condition compares two values with ==, !=, <, <=, > or >=")?;
        let side = |text: &str| Operand::parse(text.trim(), machine, source_map);
        let comparison = Self { sides: [side(left)?, side(right)?], orders };
        let values = comparison.sides.each_ref().map(|side| side.value(machine, false));
        let has_letters = values.iter().any(|value| matches!(value, Some(Value::Text(_))));
        if has_letters && comparison.order(machine).is_none() {
            return Err("letters can only be compared with letters, as in R1 == \"ab\"".to_owned());
        }
        Ok(comparison)
    }

    /// Compares the two sides. 64-bit words are signed. Narrower values are sign-extended only if
    /// the other side is a negative number.
    fn order(&self, machine: &dyn Machine) -> Option<Ordering> {
        let is_signed = self.sides.iter().any(|side| matches!(side, Operand::Number(..0)));
        let [left, right] = self.sides.each_ref().map(|side| side.value(machine, is_signed));
        match (left?, right?) {
            (Value::Text(left), Value::Text(right)) => Some(left.cmp(&right)),
            (left, right) => Some(self.sides[0].number(left)?.cmp(&self.sides[1].number(right)?)),
        }
    }
}

impl Operand {
    fn parse(text: &str, machine: &dyn Machine, source_map: &SourceMap) -> Result<Self, String> {
        let quotes = ['"', '\'', '“', '”', '‘', '’'];
        if let Some(letters) = text.strip_prefix(quotes).and_then(|it| it.strip_suffix(quotes)) {
            return Ok(Self::Letters(letters.to_owned()));
        }
        if let Some(size) = text.strip_prefix(['-', '−', '~']).and_then(address::number) {
            return Ok(Self::Number(size.wrapping_neg() as i64));
        }
        let has_stack = machine.stack_pointer().is_some();
        if let Some(index) = text.strip_prefix('$').and_then(address::number).filter(|_| has_stack)
        {
            return Ok(Self::OnStack { offset: index.wrapping_mul(8), size: 8 });
        }
        if let Some((inside, after)) = text.strip_prefix('[').and_then(|it| it.split_once(']')) {
            return Self::parse_memory(inside.trim(), after.trim(), machine, source_map);
        }
        let registers = [text.to_owned(), text.to_ascii_lowercase()].map(Location::Register);
        if let Some(register) = registers.into_iter().find(|it| machine.get(it).is_some()) {
            return Ok(Self::At(register));
        }
        let unknown = |_| format!("\"{text}\" is not a number, a register or a label");
        address::parse(text, source_map).map(|number| Self::Number(number as i64)).map_err(unknown)
    }

    /// Reads `[inside]after`, where `after` may give a size in bytes, such as `:4`.
    fn parse_memory(
        inside: &str,
        after: &str,
        machine: &dyn Machine,
        source_map: &SourceMap,
    ) -> Result<Self, String> {
        let unit = Unit::of(machine);
        let size = match after {
            "" => 8,
            ":1" | ":2" | ":4" | ":8" if unit == Unit::Bytes => after.as_bytes()[1] - b'0',
            _ => return Err(format!("\"{after}\" cannot follow [{inside}]")),
        };
        let (base, offset) = inside.split_once('+').unwrap_or((inside, "0"));
        if base.trim().eq_ignore_ascii_case("sp") && machine.stack_pointer().is_some() {
            return Ok(Self::OnStack { offset: address::parse(offset, source_map)?, size });
        }
        let location = match (unit, address::parse(inside, source_map)?) {
            (Unit::Bytes, address) => Location::Bytes { address, size },
            (_, index) => Location::Cell(index),
        };
        match machine.get(&location) {
            Some(_) => Ok(Self::At(location)),
            None => Err(format!("the machine has no {location}")),
        }
    }

    fn value(&self, machine: &dyn Machine, is_signed: bool) -> Option<Value> {
        let location = match *self {
            Self::Number(number) => return Some(Value::Integer(number)),
            Self::Letters(ref letters) => return Some(Value::Text(letters.clone())),
            Self::At(ref location) => location,
            Self::OnStack { offset, size } => {
                &Location::Bytes { address: machine.stack_pointer()?.checked_add(offset)?, size }
            }
        };
        Some(match (machine.get(location)?, location) {
            (Value::Word(word), Location::Bytes { size, .. }) if is_signed => {
                let unused_bits = 64 - 8 * u32::from(*size);
                Value::Integer((word << unused_bits) as i64 >> unused_bits)
            }
            (Value::Word(word), _) => Value::Integer(word as i64),
            (value, _) => value,
        })
    }

    /// The number that this operand's `value` stands for.
    fn number(&self, value: Value) -> Option<i64> {
        match (self, value) {
            (_, Value::Integer(number)) => Some(number),
            (Self::Letters(letters), _) => letters.parse::<char>().ok().map(|it| it as i64),
            _ => None,
        }
    }
}
