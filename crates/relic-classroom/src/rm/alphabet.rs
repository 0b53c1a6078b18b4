//! The register machine's alphabet: given in the settings, declared in the program, or inferred
//! from it.
//!
//! The order of the letters matters. A jump has one target for an empty register, and then one
//! *branch* for each letter that the register may end with.

use std::collections::BTreeSet;
use std::fmt;

use super::lex::spell;
use super::parse::{Action, Statements};
use crate::findings::Findings;

const DEFAULT: [char; 2] = ['a', 'b'];
/// The most letters that a message lists.
const MAX_LISTED: usize = 26;

pub(super) const HOW_TO_CHOOSE: &str =
    "give the letters in branch order, as --alphabet abc or a first line ALPHABET 'a', 'b', 'c'";

pub(super) struct Alphabet {
    /// In branch order.
    letters: Vec<char>,
    /// Each letter with the number of its branch, sorted by letter.
    branches: Vec<(char, usize)>,
}

impl Alphabet {
    /// Chooses the alphabet. Whether the program fits it is checked later.
    pub fn choose(given: Option<&str>, statements: &Statements, findings: &mut Findings) -> Self {
        let declared = statements.alphabet.as_ref().map(|written| {
            let mut seen = BTreeSet::new();
            for &(letter, part) in written.iter().filter(|(letter, _)| !seen.insert(*letter)) {
                findings
                    .error(part, format!("expected a new letter, found {} again", spell(letter)));
            }
            (Self::of(written.iter().map(|(letter, _)| *letter)), written[0].1)
        });
        let Some(given) = given else {
            return declared.map_or_else(|| Self::inferred(statements), |(declared, _)| declared);
        };
        let alphabet = Self::of(given.chars());
        if given.is_empty() || alphabet.len() < given.chars().count() {
            let help = "write the letters side by side, with nothing between: --alphabet abc";
            findings.file_error("--alphabet must have at least one letter, and none twice", help);
        }
        if let Some((_, line)) = declared.filter(|(other, _)| other.letters != alphabet.letters) {
            findings.warn(line, &format!("this line gives way to --alphabet, which is {alphabet}"));
        }
        alphabet
    }

    /// The letters that the program uses, if one of them is neither `a` nor `b`, or if it has jumps
    /// and all have exactly one branch for each letter. Otherwise the default, `ab`.
    fn inferred(statements: &Statements) -> Self {
        let (mut used, mut branch_counts) = (BTreeSet::new(), BTreeSet::new());
        for (action, _) in &statements.actions {
            match action {
                Action::Add(_, (letter, _)) | Action::Remove(_, (letter, _)) => {
                    used.insert(*letter);
                }
                Action::Jump(_, targets) => _ = branch_counts.insert(targets.len() - 1),
                _ => {}
            }
        }
        let has_others = used.iter().any(|letter| !DEFAULT.contains(letter));
        if has_others || branch_counts == BTreeSet::from([used.len()]) {
            Self::of(used)
        } else {
            Self::of(DEFAULT)
        }
    }

    fn of(letters: impl IntoIterator<Item = char>) -> Self {
        let mut seen = BTreeSet::new();
        let letters: Vec<_> = letters.into_iter().filter(|&letter| seen.insert(letter)).collect();
        let mut branches: Vec<_> = letters.iter().copied().zip(1..).collect();
        branches.sort_unstable();
        Self { letters, branches }
    }

    pub fn len(&self) -> usize {
        self.letters.len()
    }

    pub fn contains(&self, letter: char) -> bool {
        self.branch(Some(letter)) != 0
    }

    /// Which target a jump takes for a register that ends with `last`: 0 if it is empty.
    #[inline]
    pub fn branch(&self, last: Option<char>) -> usize {
        let found = last.and_then(|c| self.branches.binary_search_by_key(&c, |pair| pair.0).ok());
        found.map_or(0, |index| self.branches[index].1)
    }

    /// Checks that `text` has only letters of the alphabet. The error is worded to follow a
    /// subject, such as "the input".
    pub fn check_text(&self, text: &str) -> Result<(), String> {
        match text.chars().zip(1..).find(|&(letter, _)| !self.contains(letter)) {
            Some((letter, position)) => Err(format!(
                "has {} at position {position}, which is not in the alphabet {self}",
                spell(letter)
            )),
            None => Ok(()),
        }
    }
}

impl fmt::Display for Alphabet {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let listed: Vec<_> = self.letters.iter().take(MAX_LISTED).copied().map(spell).collect();
        let more = if self.len() > MAX_LISTED { ", ..." } else { "" };
        write!(f, "{{{}{more}}}", listed.join(", "))
    }
}
