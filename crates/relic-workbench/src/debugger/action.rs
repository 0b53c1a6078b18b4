//! What the page can do to a machine.

use relic_core::{Change, Location, Machine, Value};
use serde::{Deserialize, Serialize};

use super::traps::TrapTexts;

#[derive(Debug, Deserialize)]
#[serde(tag = "do", rename_all = "camelCase")]
pub enum Action {
    /// Nothing but a fresh view.
    Look,
    /// At most this many steps, one by one, up to a trap.
    Step {
        count: u32,
    },
    /// One line of source, or one instruction where there is none. Calls run to their end.
    StepOver,
    /// Full speed, until the running function returns.
    StepOut,
    Back,
    /// Full speed, up to a trap.
    Run,
    /// Back to the last trap before this step.
    RunBack,
    /// Back to the step that last wrote a value.
    FindWrite {
        spot: Spot,
    },
    Pause,
    Reset,
    /// Full speed to a step, in either direction and past any trap.
    GoTo {
        step: u64,
    },
    /// Replaces all breakpoints and watchpoints.
    #[serde(rename = "mark")]
    SetTraps(TrapTexts),
    /// `value` is a decimal number, or the letters of a string.
    Edit {
        spot: Spot,
        value: String,
    },
    Type {
        text: String,
    },
    EndInput,
    /// Forget the input that this step has not read yet.
    DiscardInput,
}

/// A [`Location`] as the page knows it.
#[derive(Debug, Deserialize, Serialize)]
#[serde(untagged)]
pub enum Spot {
    Register { register: String },
    Bytes { address: u64, size: u8 },
    Cell { address: u64 },
}

impl Spot {
    pub fn of(location: &Location) -> Option<Self> {
        match *location {
            Location::Register(ref name) => Some(Self::Register { register: name.clone() }),
            Location::Bytes { address, size } => Some(Self::Bytes { address, size }),
            Location::Cell(address) => Some(Self::Cell { address }),
            _ => None,
        }
    }

    pub fn location(self) -> Location {
        match self {
            Self::Register { register } => Location::Register(register),
            Self::Bytes { address, size } => Location::Bytes { address, size },
            Self::Cell { address } => Location::Cell(address),
        }
    }

    /// The change that gives this spot the value `text`, of the kind that it holds now.
    pub fn change_to(self, text: String, machine: &dyn Machine) -> Result<Change, String> {
        let location = self.location();
        let value = match machine.get(&location) {
            None => return Err(format!("the machine has no {location}")),
            Some(Value::Text(_)) => Ok(Value::Text(text.clone())),
            Some(Value::Word(_)) if !text.starts_with('-') => text.parse().map(Value::Word),
            Some(_) => text.parse().map(Value::Integer),
        };
        let value = value.map_err(|_| format!("{text} does not fit in {location}"))?;
        Ok(Change { location, value })
    }
}
