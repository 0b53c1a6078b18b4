//! The types with which every machine describes itself to the tracer and the debugger.

use std::collections::BTreeSet;
use std::fmt;
use std::ops::Range;

/// Where an instruction is, in memory and in the source.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Place {
    /// The value of the program counter at the instruction.
    pub address: u64,
    /// The nearest label, such as `main+4`.
    pub label: Option<String>,
    /// The name of the source file, if it is known.
    pub file: Option<String>,
    /// The source line, from 1.
    pub line: Option<u32>,
}

/// One instruction of a program.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Instruction {
    /// Where the instruction is.
    pub place: Place,
    /// The instruction in words, such as `R1 <- [2]`.
    pub text: String,
}

/// Something that holds a value.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Location {
    /// A register, by name.
    Register(String),
    /// A numbered cell of a classroom machine.
    Cell(u64),
    /// 1, 2, 4 or 8 bytes of the iVM's memory.
    Bytes {
        /// The address of the first byte.
        address: u64,
        /// The number of bytes.
        size: u8,
    },
}

impl fmt::Display for Location {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Register(name) => f.write_str(name),
            Self::Cell(index) => write!(f, "[{index}]"),
            Self::Bytes { address, size: 8 } => write!(f, "[{address:#x}]"),
            Self::Bytes { address, size } => write!(f, "[{address:#x}]:{size}"),
        }
    }
}

/// What a location holds.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Value {
    /// A signed number, shown in decimal.
    Integer(i64),
    /// Up to 64 bits of the iVM, shown in hex.
    Word(u64),
    /// The string in a register of the register machine.
    Text(String),
    /// What a register of THE holds after an overflow. It is shown as `*`.
    Overflowed,
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Integer(number) => write!(f, "{number}"),
            Self::Word(word) => write!(f, "{word:#x}"),
            Self::Text(text) => write!(f, "\"{text}\""),
            Self::Overflowed => f.write_str("*"),
        }
    }
}

/// A location and the value that a step gave it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Change {
    /// What was written.
    pub location: Location,
    /// Its new value.
    pub value: Value,
}

/// What one step did. Text that it printed is not here, but goes to the console.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Effects {
    /// The locations that the step read.
    pub reads: Vec<Location>,
    /// The locations that the step wrote, with their new values.
    pub changes: Vec<Change>,
    /// What it did to a device other than the console, in words.
    pub device: Option<String>,
}

/// The breakpoints and watchpoints at which a run stops with [`Stop::Trap`](crate::Stop::Trap).
///
/// They are checked after each step, so a run that starts on a breakpoint does not stop there at
/// once.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Traps {
    /// Stop when the program counter arrives at one of these.
    pub breakpoints: BTreeSet<u64>,
    /// Stop when one of these cells (bytes of the iVM, registers of the register machine) has
    /// been written.
    pub watchpoints: Vec<Range<u64>>,
}

impl Traps {
    /// Whether there is neither a breakpoint nor a watchpoint.
    pub fn is_empty(&self) -> bool {
        self.breakpoints.is_empty() && self.watchpoints.is_empty()
    }

    /// Whether any of the `size` cells from `address` on is watched.
    pub fn watches(&self, address: u64, size: u64) -> bool {
        let end = address.saturating_add(size);
        self.watchpoints.iter().any(|watched| watched.start.max(address) < watched.end.min(end))
    }
}

/// The images that a machine holds.
#[derive(Clone, Copy, Debug)]
pub struct Images<'a> {
    /// The index, name and grey pixels of the input frame, once one has been read.
    pub frame: Option<(u64, &'a str, Image<'a>)>,
    /// The picture being drawn, in RGB.
    pub picture: Image<'a>,
}

/// Pixels of 8 bits a sample.
#[derive(Clone, Copy, Debug)]
pub struct Image<'a> {
    /// The pixels in a row.
    pub width: u32,
    /// The rows.
    pub height: u32,
    /// The samples, row by row.
    pub pixels: &'a [u8],
}
