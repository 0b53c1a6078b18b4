//! Why a run ended.

/// Why a machine stopped. It can run on after any stop that is not [final](Stop::is_final).
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stop {
    /// The program ended normally.
    Halt,
    /// A result was outside THE's range. On that machine this is a normal end too.
    Overflow,
    /// The step limit was reached.
    Limit,
    /// The whole state repeated, so the program never halts. The message lists the instructions in
    /// the loop.
    Loop(String),
    /// The machine's [`Pause`](crate::Pause) was raised.
    Interrupted,
    /// An instruction could not be carried out. It had no effect and was not counted.
    Fault(String),
    /// The console has no input yet. The instruction runs again when the machine does.
    NeedsInput,
    /// A breakpoint was reached, or a watched cell was written.
    Trap,
}

impl Stop {
    /// The word for this stop in reports.
    pub fn name(&self) -> &'static str {
        match self {
            Self::Halt => "halt",
            Self::Overflow => "overflow",
            Self::Limit => "limit",
            Self::Loop(_) => "loop",
            Self::Interrupted => "interrupted",
            Self::Fault(_) => "fault",
            Self::NeedsInput => "input",
            Self::Trap => "trap",
        }
    }

    /// The message of a fault or a loop.
    pub fn message(&self) -> Option<&str> {
        match self {
            Self::Loop(message) | Self::Fault(message) => Some(message),
            _ => None,
        }
    }

    /// Whether the program is over, and not merely suspended.
    pub fn is_final(&self) -> bool {
        matches!(self, Self::Halt | Self::Overflow | Self::Loop(_) | Self::Fault(_))
    }
}
