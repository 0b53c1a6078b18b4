//! Labels and source lines by address.

use crate::Place;

/// The prefix of the labels that a compiler generates inside a function. They mean nothing to
/// users.
const LOCAL_PREFIX: &str = ".L";
/// The prefix that `ivm64-gcc` gives to functions that it clones or splits. These labels look
/// local, but name functions.
const PRIVATE_NAME_PREFIX: &str = ".Li_";

/// What the assembler, or a `.sym` file, knows of a program's addresses.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Symbols {
    /// The address and name of each label, in order of address.
    pub labels: Vec<(u64, String)>,
    /// The names of the source files.
    pub files: Vec<String>,
    /// For each statement, in order of address: the address of its first byte, the index of its
    /// file in `files`, and its line. Line 0 stands for bytes that come from no statement.
    pub lines: Vec<(u64, u32, u32)>,
    /// The size of the program. Nothing is known of later addresses.
    pub size: u64,
}

impl Symbols {
    /// The label and source line of `address`. A compiler's local label is used only if no other
    /// label comes before the address.
    pub fn place(&self, address: u64) -> Place {
        if address >= self.size {
            return Place { address, ..Place::default() };
        }
        let label = self.named_labels_before(address).next();
        let label = label.or_else(|| self.labels_before(address).last()).map(|(at, name)| {
            match address - at {
                0 => name.clone(),
                past => format!("{name}+{past}"),
            }
        });
        let lines = &self.lines[..self.lines.partition_point(|(at, ..)| *at <= address)];
        let source = lines.last().filter(|(.., line)| *line != 0);
        let file = source.and_then(|(_, file, _)| self.files.get(*file as usize)).cloned();
        Place { address, label, file, line: source.map(|(.., line)| *line) }
    }

    /// The labels at or before `address`, nearest first, without a compiler's local ones.
    pub fn named_labels_before(&self, address: u64) -> impl Iterator<Item = &(u64, String)> {
        self.labels_before(address).iter().rev().filter(|(_, name)| !is_local(name))
    }

    /// The label at exactly `address`, unless it is a compiler's local one.
    pub fn name_at(&self, address: u64) -> Option<&str> {
        let (at, name) = self.named_labels_before(address).next()?;
        (*at == address).then_some(name)
    }

    fn labels_before(&self, address: u64) -> &[(u64, String)] {
        let count = self.labels.partition_point(|(at, _)| *at <= address);
        &self.labels[..if address < self.size { count } else { 0 }]
    }
}

fn is_local(label: &str) -> bool {
    label.starts_with(LOCAL_PREFIX) && !label.starts_with(PRIVATE_NAME_PREFIX)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_place_is_named_after_its_function_and_not_a_local_label() {
        let labels = [(0, ".L1"), (4, "sort"), (8, ".L28"), (20, ".Li_sort.part_0"), (30, ".LC0")];
        let labels = labels.map(|(address, name)| (address, name.to_owned())).into();
        let symbols = Symbols { labels, size: 40, ..Symbols::default() };
        let places = [2, 8, 31].map(|address| symbols.place(address).label.unwrap());
        assert_eq!(places, [".L1+2", "sort+4", ".Li_sort.part_0+11"]);
    }
}
