//! A register or a memory location, paired with a value as a person wrote it.
//!
//! `--set R1=5` and the `set` and `state` keys of a graded case all become [`Assignment`]s, so they
//! take the same names and values on every machine.

use std::fmt;
use std::str::FromStr;

use crate::normalize::normalize;
use crate::{Location, Machine, Value};

/// The bytes in a word of the iVM's stack.
const WORD_BYTES: u8 = 8;

/// Something that holds a value, named without knowing the machine.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Target {
    /// A register, in any letter case.
    Register(String),
    /// A cell of a classroom machine, or a byte of the iVM.
    Memory(u64),
    /// The word at this depth below the top of the iVM's stack.
    Stack(usize),
}

impl Target {
    /// The target's location on `machine` and its current value, or `None` if the machine has no
    /// such target.
    pub fn find(&self, machine: &dyn Machine) -> Option<(Location, Value)> {
        let read = |location: Location| machine.get(&location).map(|value| (location, value));
        match *self {
            Self::Register(ref name) => read(Location::Register(name.to_lowercase())),
            Self::Memory(address) => {
                read(Location::Cell(address)).or_else(|| read(Location::Bytes { address, size: 1 }))
            }
            Self::Stack(depth) => {
                let (_, Value::Word(top)) = read(Location::Register("sp".to_owned()))? else {
                    return None;
                };
                let address = top.checked_add(u64::from(WORD_BYTES) * depth as u64)?;
                read(Location::Bytes { address, size: WORD_BYTES })
            }
        }
    }
}

impl fmt::Display for Target {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Register(name) => f.write_str(name),
            Self::Memory(index) => write!(f, "[{index}]"),
            Self::Stack(depth) => write!(f, "stack[{depth}]"),
        }
    }
}

/// A target and its value.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Assignment {
    /// What holds the value.
    pub target: Target,
    /// The value. It stays text, because only the machine knows if `10` is a number or a string.
    pub text: String,
}

impl Assignment {
    /// Parses the text as the same kind of value as `example`. Returns `None` if it is not one.
    pub fn value_like(&self, example: &Value) -> Option<Value> {
        match example {
            Value::Text(_) => Some(Value::Text(self.text.clone())),
            _ if self.text == "*" => Some(Value::Overflowed),
            Value::Word(_) => Some(Value::Word(parse_integer(&self.text)? as u64)),
            _ => Some(Value::Integer(parse_integer(&self.text)?.try_into().ok()?)),
        }
    }

    /// Stores the value in `machine`.
    ///
    /// # Errors
    ///
    /// Returns a message for the user if the machine has no such target or it cannot hold the value.
    pub fn apply(&self, machine: &mut dyn Machine) -> Result<(), String> {
        let Self { target, text } = self;
        let failed = |cause: &str| format!("cannot set {target} to {text}: {cause}");
        let (location, current) =
            target.find(machine).ok_or_else(|| failed(&format!("this machine has no {target}")))?;
        let value = self.value_like(&current).ok_or_else(|| failed("it holds a number"))?;
        machine.set(&location, &value).map_err(|cause| failed(&cause))
    }
}

impl FromStr for Assignment {
    type Err = String;

    /// Reads `R1=5`, `3=-42`, or `[3]=-42` as a trace writes it.
    fn from_str(text: &str) -> Result<Self, String> {
        let malformed = "expected a register or a position and its value: R1=5 or 3=-42";
        let text = normalize(text);
        let (name, value) = text.split_once('=').ok_or(malformed)?;
        let name = name.trim();
        let name = name.strip_prefix('[').and_then(|it| it.strip_suffix(']')).unwrap_or(name);
        let target = if name.starts_with(char::is_alphabetic) {
            Target::Register(name.to_owned())
        } else {
            Target::Memory(parse_integer(name).and_then(|it| it.try_into().ok()).ok_or(malformed)?)
        };
        Ok(Self { target, text: value.to_owned() })
    }
}

/// Reads a signed or unsigned 64-bit number: decimal, hex after `0x`, or negative after SML's `~`.
pub fn parse_integer(text: &str) -> Option<i128> {
    let text = text.trim();
    let number = if let Some(digits) = text.strip_prefix("0x") {
        u64::from_str_radix(digits, 16).ok()?.into()
    } else if let Some(digits) = text.strip_prefix('~') {
        -i128::from(digits.parse::<u64>().ok()?)
    } else {
        text.parse().ok()?
    };
    (i64::MIN.into()..=u64::MAX.into()).contains(&number).then_some(number)
}
