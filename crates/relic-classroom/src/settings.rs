//! The options that a machine takes besides its program.

use std::str::FromStr;

/// What a machine starts with, besides its program. Each machine reads only its own fields.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Settings {
    /// THE: how to round a quotient. With `None` it truncates, and warns the first time that the
    /// choice matters.
    pub division: Option<Division>,
    /// BDIM: how many cells there are, 65,536 by default.
    pub cells: Option<u64>,
    /// BDIM: whether to refuse everything that the course assignment, which defines the machine,
    /// does not allow.
    pub strict: bool,
    /// BDIM: which values are true.
    pub truth: Truth,
    /// The register machine: its letters, in the order of the branches of a jump.
    pub alphabet: Option<String>,
    /// The register machine: what R0 starts with.
    pub r0: String,
}

/// How THE rounds a quotient.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Division {
    /// Towards zero: -7 / 2 is -3.
    Truncate,
    /// Down: -7 / 2 is -4.
    Floor,
}

impl FromStr for Division {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        match &*text.trim().to_ascii_lowercase() {
            "truncate" | "trunc" => Ok(Self::Truncate),
            "floor" => Ok(Self::Floor),
            _ => Err("expected truncate or floor".to_owned()),
        }
    }
}

/// Which values BDIM's logic and its conditional jump take as true.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Truth {
    /// Only 1 is true. The first use of a value other than 0 or 1 gives a warning.
    #[default]
    One,
    /// Every value but 0, as in C.
    Nonzero,
}

impl FromStr for Truth {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        match &*text.trim().to_ascii_lowercase() {
            "one" => Ok(Self::One),
            "nonzero" | "non-zero" => Ok(Self::Nonzero),
            _ => Err("expected one or nonzero".to_owned()),
        }
    }
}
