//! The program's input: the text of `--input`, or standard input as it arrives.

use std::io::{self, IsTerminal};

use relic_checkpoint::SavedInput;
use relic_core::Stop;

use super::stdin::Stdin;
use crate::say;

/// The guest program's input, and how much of it has been read.
pub struct Input {
    /// Characters that have been decoded but not yet read.
    pending: std::vec::IntoIter<char>,
    /// `None` once there is no more to come.
    stdin: Option<Stdin>,
    consumed: Consumed,
    /// The input that a resumed run had read before its checkpoint, and must skip before it reads
    /// on.
    to_skip: Option<Consumed>,
}

const FNV_OFFSET_BASIS: u64 = 0xcbf2_9ce4_8422_2325;
const FNV_PRIME: u64 = 0x100_0000_01b3;

/// Identifies the input read so far, so that a resumed run can check that it gets the same again.
#[derive(Clone, Copy, PartialEq)]
struct Consumed {
    characters: u64,
    /// The FNV-1a hash of the characters' code points.
    hash: u64,
}

impl Consumed {
    const NOTHING: Self = Self { characters: 0, hash: FNV_OFFSET_BASIS };

    fn add(&mut self, character: char) {
        self.characters += 1;
        self.hash = (self.hash ^ u64::from(character)).wrapping_mul(FNV_PRIME);
    }
}

impl Input {
    pub fn fixed(text: &str) -> Self {
        Self { pending: characters(text), stdin: None, consumed: Consumed::NOTHING, to_skip: None }
    }

    /// Standard input decoded as UTF-8, with no character changed.
    pub fn exact() -> Self {
        Self { stdin: Some(Stdin::exact()), ..Self::fixed("") }
    }

    /// Standard input read like a source file: the encoding is detected, and line ends and
    /// typographic characters are normalised.
    pub fn normalised() -> Self {
        Self { stdin: Some(Stdin::normalised()), ..Self::fixed("") }
    }

    /// The input of a resumed run. A file or pipe is assumed to start from its beginning again.
    pub fn resume(saved: SavedInput) -> Self {
        match saved {
            SavedInput::Rest(text) => Self::fixed(&text),
            SavedInput::Stdin { characters, hash } => {
                let to_skip = (!io::stdin().is_terminal()).then_some(Consumed { characters, hash });
                Self { to_skip, ..Self::exact() }
            }
        }
    }

    pub(super) fn save(&self) -> SavedInput {
        let Consumed { characters, hash } = match (self.to_skip, &self.stdin) {
            (Some(earlier), _) => earlier,
            (None, None) => return SavedInput::Rest(self.pending.as_slice().iter().collect()),
            (None, Some(_)) if self.is_typed() => Consumed::NOTHING,
            (None, Some(_)) => self.consumed,
        };
        SavedInput::Stdin { characters, hash }
    }

    pub(super) fn is_typed(&self) -> bool {
        self.stdin.is_some() && io::stdin().is_terminal()
    }

    pub(super) fn would_wait(&self) -> bool {
        self.pending.len() == 0 && self.stdin.is_some()
    }

    pub(super) fn read(&mut self) -> Result<Option<char>, Stop> {
        if let Some(earlier @ Consumed { characters: count, .. }) = self.to_skip {
            while self.consumed.characters < count && self.next()?.is_some() {}
            if self.consumed != earlier {
                return Err(Stop::Fault(format!(
                    "standard input does not start with the {} that the run has read; give it the \
                     same input again, or only the rest with --new-input",
                    say::count(count, "character")
                )));
            }
            self.to_skip = None;
        }
        self.next()
    }

    fn next(&mut self) -> Result<Option<char>, Stop> {
        while let Some(stdin) = self.stdin.as_mut().filter(|_| self.pending.len() == 0) {
            let (text, is_last) = stdin.read()?;
            self.pending = characters(&text);
            self.stdin.take_if(|_| is_last);
        }
        Ok(self.pending.next().inspect(|&character| self.consumed.add(character)))
    }
}

fn characters(text: &str) -> std::vec::IntoIter<char> {
    text.chars().collect::<Vec<_>>().into_iter()
}
