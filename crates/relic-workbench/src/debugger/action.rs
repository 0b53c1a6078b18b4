//! What the page can do to a machine.

use relic_core::{Change, Location, Machine, Value};
use serde::{Deserialize, Serialize};

use super::traps::TrapTexts;

/// A command from the page. The JSON field `do` names the variant.
#[derive(Debug, Deserialize)]
#[serde(tag = "do", rename_all = "camelCase")]
pub enum Action {
    /// Changes nothing; the page only wants a new view.
    Look,
    /// Takes up to `count` single steps, stopping early at a trap.
    Step {
        count: u32,
    },
    /// Runs one source line, or one instruction if there is no source. Calls run until they return.
    StepOver,
    /// Runs until the current function returns.
    StepOut,
    /// Undoes one step.
    Back,
    /// Runs until a trap.
    Run,
    /// Goes back to the previous stop at a trap.
    RunBack,
    /// Goes back to the step that last wrote `spot`.
    FindWrite {
        spot: PageLocation,
    },
    Pause,
    /// Goes to step 0, and drops the typed input and the edits.
    Reset,
    /// Goes to `step`, in either direction, ignoring traps.
    GoTo {
        step: u64,
    },
    /// Replaces all breakpoints and watchpoints.
    #[serde(rename = "mark")]
    SetTraps(TrapTexts),
    /// Sets `spot` to `value`, which is a decimal number, or the letters of a string.
    Edit {
        spot: PageLocation,
        value: String,
    },
    /// Adds `text` to the program's input.
    Type {
        text: String,
    },
    EndInput,
    /// Drops the input that the program has not read by the current step.
    DiscardInput,
}

/// A [`Location`] in the form in which the page sends and receives it. The JSON calls it a `spot`.
#[derive(Debug, Deserialize, Serialize)]
#[serde(untagged)]
pub enum PageLocation {
    Register { register: String },
    Bytes { address: u64, size: u8 },
    Cell { address: u64 },
}

impl PageLocation {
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

    /// The change that stores `text` here, parsed as the kind of value that the location holds now.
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
