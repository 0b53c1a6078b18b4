//! A program that the cases ask for, and the names under which it may arrive.

use std::cmp::Reverse;

use relic_classroom::Kind;
use relic_ivm::Isa;

use crate::files::names::{extension, file_name};
use crate::text::{fold, is_digits};

/// The forms in which an iVM program can be handed in, the preferred one first.
pub const IVM_EXTENSIONS: [&str; 3] = ["s", "b", "bin"];

/// A program that each student is to hand in.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Program {
    /// The end of its path, with or without an extension.
    pub name: String,
    /// The name of its classroom machine, or `None` for the iVM.
    pub machine: Option<&'static str>,
    pub isa: Isa,
    pub entry: Option<String>,
}

/// How a file's name resembles a program's, the closest first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Likeness {
    /// It is the one with this index in [`Program::file_names`].
    Same(usize),
    /// `gcd.bdim.txt`: Notepad adds that, and Windows then hides it.
    TxtAdded,
    /// `gcd-1.bdim`, `gcd (2).bdim` or `gcd.bdim.bdim`. A higher number is a later copy.
    Copy(Reverse<u64>),
    /// `gcd.txt`, or a copy of it.
    Text(Reverse<u64>),
}

impl Likeness {
    /// Whether the student gave the file the name that was asked for.
    pub fn is_own_name(self) -> bool {
        matches!(self, Self::Same(_) | Self::TxtAdded)
    }
}

impl Program {
    /// Its classroom machine, or `None` for the iVM.
    pub fn kind(&self) -> Option<&'static Kind> {
        Kind::named(self.machine?)
    }

    /// Whether its machine's files have this extension, given in lower case.
    pub fn has_extension(&self, extension: &str) -> bool {
        self.extensions().contains(&extension)
    }

    /// The folders that its path must end in, with a final `/`. Most programs have none.
    pub fn folder(&self) -> &str {
        &self.name[..self.name.len() - file_name(&self.name).len()]
    }

    /// Its folded file name without the extension. Every name that is like it starts so.
    pub fn stem(&self) -> String {
        let name = file_name(&self.name);
        fold(name.rsplit_once('.').map_or(name, |(stem, _)| stem))
    }

    /// The names that were asked for, the preferred one first.
    pub fn file_names(&self) -> Vec<String> {
        match file_name(&self.name) {
            name if name.contains('.') => vec![name.to_owned()],
            name => self.extensions().iter().map(|end| format!("{name}.{end}")).collect(),
        }
    }

    /// Whether `name` is one of those, letter for letter.
    pub fn is_spelled(&self, name: &str) -> bool {
        self.file_names().iter().any(|wanted| wanted == name)
    }

    /// Whether the folded `name` is the one that was asked for.
    pub fn has_own_name(&self, name: &str) -> bool {
        self.likeness(name).is_some_and(Likeness::is_own_name)
    }

    /// Whether the file at `path` could be this program, by its name or its extension.
    pub fn may_be(&self, path: &str) -> bool {
        self.has_extension(&extension(path)) || self.likeness(&fold(file_name(path))).is_some()
    }

    /// How the folded file name `name` resembles this program's, if it does.
    pub fn likeness(&self, name: &str) -> Option<Likeness> {
        let mut rest = name.strip_prefix(&self.stem())?;
        let wanted: Vec<_> = self.file_names().iter().map(|name| fold(name)).collect();
        if let Some(index) = wanted.iter().position(|wanted| wanted == name) {
            return Some(Likeness::Same(index));
        } else if name.strip_suffix(".txt") == Some(&wanted[0]) {
            return Some(Likeness::TxtAdded);
        }
        // What follows the stem must be marks of a copy and extensions, and end in an extension.
        let is_wanted = |end: &str| wanted.iter().any(|name| extension(name) == end);
        let is_source = self.machine.is_some() || is_wanted("s");
        let (mut copy, mut last_extension) = (0, None);
        while !rest.is_empty() {
            if let Some(after_dot) = rest.strip_prefix('.') {
                let length = after_dot.find(|c: char| !c.is_alphanumeric());
                let end;
                (end, rest) = after_dot.split_at(length.unwrap_or(after_dot.len()));
                last_extension =
                    Some((is_wanted(end) || (end == "txt" && is_source)).then_some(end)?);
            } else {
                let marks;
                (marks, rest) = rest.split_at(rest.find('.').unwrap_or(rest.len()));
                (copy, last_extension) = (copy_number(marks)?, None);
            }
        }
        let kind = if is_wanted(last_extension?) { Likeness::Copy } else { Likeness::Text };
        Some(kind(Reverse(copy)))
    }

    fn extensions(&self) -> &[&'static str] {
        if self.machine.is_some() { self.machine.as_slice() } else { &IVM_EXTENSIONS }
    }
}

/// Reads what browsers, file managers and platforms add to the name of a copy: `-1`, ` (2)`,
/// ` 3`, ` - copy`. Gives the last number, or 1 if there is none.
fn copy_number(marks: &str) -> Option<u64> {
    // `ex1` and `ex_1` are more likely other exercises than copies of `ex`.
    let is_set_off =
        marks.starts_with(['-', ' ', '(']) || marks.starts_with("_(") || marks.starts_with("+(");
    let words = marks.split(['-', ' ', '(', ')', '_', '+']).filter(|word| !word.is_empty());
    let is_copy = is_set_off && words.clone().all(|word| is_digits(word) || word == "copy");
    is_copy.then(|| words.rev().find_map(|word| word.parse().ok()).unwrap_or(1))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn copies_are_told_from_other_programs() {
        let name = "gcd.bdim".to_owned();
        let gcd = Program { name, machine: Some("bdim"), isa: Isa::default(), entry: None };
        for (name, copy) in [
            ("gcd-1.bdim", 1),
            ("gcd (2).bdim", 2),
            ("gcd(1)-3.bdim", 3),
            ("gcd - copy.bdim", 1),
            ("gcd.bdim.bdim", 0),
        ] {
            assert_eq!(gcd.likeness(name), Some(Likeness::Copy(Reverse(copy))), "{name}");
        }
        assert_eq!(gcd.likeness("gcd.bdim-1.txt"), Some(Likeness::Text(Reverse(1))));
        for name in
            ["gcd", "gcd2.bdim", "gcd_2.bdim", "gcd-old.bdim", "gcd.rm", "gcd.bdim.bak", "gcd."]
        {
            assert_eq!(gcd.likeness(name), None, "{name}");
        }
    }
}
