//! A program that the cases ask for, and the file names under which a student may submit it.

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
    /// Its file name, with or without an extension, and with any folders that it must be in.
    pub name: String,
    /// The name of its classroom machine, or `None` for the iVM.
    pub machine: Option<&'static str>,
    pub isa: Isa,
    pub entry: Option<String>,
}

/// How well a file's name matches a program's. Better matches compare as smaller.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum NameMatch {
    /// The name with this index in [`Program::file_names`].
    Same(usize),
    /// `gcd.bdim.txt`: Notepad adds `.txt`, and Windows then hides it from the student.
    TxtAdded,
    /// `gcd-1.bdim`, `gcd (2).bdim` or `gcd.bdim.bdim`. A higher number is a later copy.
    Copy(Reverse<u64>),
    /// `gcd.txt`, or a copy of it.
    Text(Reverse<u64>),
}

impl NameMatch {
    /// Whether the student gave the file the name that was asked for.
    pub fn is_requested_name(self) -> bool {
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

    /// Its folded file name without the extension. Every matching name starts with this.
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

    /// Whether `name` is one of [`file_names`](Self::file_names), in the same letter case.
    pub fn is_exact_name(&self, name: &str) -> bool {
        self.file_names().iter().any(|wanted| wanted == name)
    }

    /// Whether the folded `name` is the one that was asked for, with or without `.txt` added.
    pub fn has_requested_name(&self, name: &str) -> bool {
        self.name_match(name).is_some_and(NameMatch::is_requested_name)
    }

    /// Whether the file at `path` could be this program, by its name or its extension.
    pub fn may_be(&self, path: &str) -> bool {
        self.has_extension(&extension(path)) || self.name_match(&fold(file_name(path))).is_some()
    }

    /// How well the folded file name `name` matches this program's, if at all.
    pub fn name_match(&self, name: &str) -> Option<NameMatch> {
        let mut rest = name.strip_prefix(&self.stem())?;
        let wanted: Vec<_> = self.file_names().iter().map(|name| fold(name)).collect();
        if let Some(index) = wanted.iter().position(|wanted| wanted == name) {
            return Some(NameMatch::Same(index));
        } else if name.strip_suffix(".txt") == Some(&wanted[0]) {
            return Some(NameMatch::TxtAdded);
        }
        // After the stem may come only copy suffixes and extensions, and the last must be an
        // extension.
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
                let suffix;
                (suffix, rest) = rest.split_at(rest.find('.').unwrap_or(rest.len()));
                (copy, last_extension) = (copy_number(suffix)?, None);
            }
        }
        let kind = if is_wanted(last_extension?) { NameMatch::Copy } else { NameMatch::Text };
        Some(kind(Reverse(copy)))
    }

    fn extensions(&self) -> &[&'static str] {
        if self.machine.is_some() { self.machine.as_slice() } else { &IVM_EXTENSIONS }
    }
}

/// Parses the suffix that browsers, file managers and platforms add to the name of a copy: `-1`,
/// ` (2)`, ` 3`, ` - copy`. Returns its last number, or 1 if it has none, or `None` if it is not
/// such a suffix.
fn copy_number(suffix: &str) -> Option<u64> {
    // `ex1` and `ex_1` are more likely other exercises than copies of `ex`.
    let has_separator =
        suffix.starts_with(['-', ' ', '(']) || suffix.starts_with("_(") || suffix.starts_with("+(");
    let words = suffix.split(['-', ' ', '(', ')', '_', '+']).filter(|word| !word.is_empty());
    let is_copy = has_separator && words.clone().all(|word| is_digits(word) || word == "copy");
    is_copy.then(|| words.rev().find_map(|word| word.parse().ok()).unwrap_or(1))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_of_copies_match_and_other_names_do_not() {
        let name = "gcd.bdim".to_owned();
        let gcd = Program { name, machine: Some("bdim"), isa: Isa::default(), entry: None };
        for (name, copy) in [
            ("gcd-1.bdim", 1),
            ("gcd (2).bdim", 2),
            ("gcd(1)-3.bdim", 3),
            ("gcd - copy.bdim", 1),
            ("gcd.bdim.bdim", 0),
        ] {
            assert_eq!(gcd.name_match(name), Some(NameMatch::Copy(Reverse(copy))), "{name}");
        }
        assert_eq!(gcd.name_match("gcd.bdim-1.txt"), Some(NameMatch::Text(Reverse(1))));
        for name in
            ["gcd", "gcd2.bdim", "gcd_2.bdim", "gcd-old.bdim", "gcd.rm", "gcd.bdim.bak", "gcd."]
        {
            assert_eq!(gcd.name_match(name), None, "{name}");
        }
    }
}
