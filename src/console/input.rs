//! The program's input: the text of `--input`, or standard input as it arrives.

use std::io::{self, IsTerminal};

use relic_checkpoint::SavedInput;
use relic_core::Stop;

use super::stdin::Stdin;
use crate::say;

pub struct Input {
    pending: std::vec::IntoIter<char>,
    /// `None` once there is no more to come.
    stdin: Option<Stdin>,
    taken: Taken,
    /// What the run had taken before its checkpoint, and has yet to skip.
    to_skip: Option<Taken>,
}

/// A number of characters, and their FNV-1a hash.
#[derive(Clone, Copy, PartialEq)]
struct Taken(u64, u64);

impl Taken {
    const NOTHING: Self = Self(0, 0xcbf2_9ce4_8422_2325);

    fn add(&mut self, character: char) {
        *self = Self(self.0 + 1, (self.1 ^ u64::from(character)).wrapping_mul(0x100_0000_01b3));
    }
}

impl Input {
    pub fn fixed(text: &str) -> Self {
        Self { pending: characters(text), stdin: None, taken: Taken::NOTHING, to_skip: None }
    }

    /// Standard input as UTF-8, code point for code point.
    pub fn exact() -> Self {
        Self { stdin: Some(Stdin::exact()), ..Self::fixed("") }
    }

    /// Standard input as a text file, in any of the ways that people save one.
    pub fn tidied() -> Self {
        Self { stdin: Some(Stdin::tidied()), ..Self::fixed("") }
    }

    /// The input of a run that goes on. A file or pipe is taken to start from its beginning again.
    pub fn resume(saved: SavedInput) -> Self {
        match saved {
            SavedInput::Rest(text) => Self::fixed(&text),
            SavedInput::Stdin { characters, hash } => {
                let to_skip = (!io::stdin().is_terminal()).then_some(Taken(characters, hash));
                Self { to_skip, ..Self::exact() }
            }
        }
    }

    pub(super) fn save(&self) -> SavedInput {
        let Taken(characters, hash) = match (self.to_skip, &self.stdin) {
            (Some(earlier), _) => earlier,
            (None, None) => return SavedInput::Rest(self.pending.as_slice().iter().collect()),
            (None, Some(_)) if self.is_typed() => Taken::NOTHING,
            (None, Some(_)) => self.taken,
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
        if let Some(earlier @ Taken(count, _)) = self.to_skip {
            while self.taken.0 < count && self.next()?.is_some() {}
            if self.taken != earlier {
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
        Ok(self.pending.next().inspect(|&character| self.taken.add(character)))
    }
}

fn characters(text: &str) -> std::vec::IntoIter<char> {
    text.chars().collect::<Vec<_>>().into_iter()
}
