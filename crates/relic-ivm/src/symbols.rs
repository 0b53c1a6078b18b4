//! Labels and source lines by address.

use relic_core::Place;

/// What the assembler, or a `.sym` file, knows of a program's addresses.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Symbols {
    /// Each label after its address, in order of address.
    pub labels: Vec<(u64, String)>,
    pub files: Vec<String>,
    /// In order of address: where a statement's bytes start, its index in `files`, and its line.
    /// Line 0 marks bytes that no statement made.
    pub lines: Vec<(u64, u32, u32)>,
    /// The size of the program. Nothing is known of later addresses.
    pub size: u64,
}

impl Symbols {
    pub fn place(&self, address: u64) -> Place {
        if address >= self.size {
            return Place { address, ..Place::default() };
        }
        let labels = &self.labels[..self.labels.partition_point(|(at, _)| *at <= address)];
        let label = labels.last().map(|(at, name)| match address - at {
            0 => name.clone(),
            past => format!("{name}+{past}"),
        });
        let lines = &self.lines[..self.lines.partition_point(|(at, ..)| *at <= address)];
        let source = lines.last().filter(|(.., line)| *line != 0);
        let file = source.and_then(|(_, file, _)| self.files.get(*file as usize)).cloned();
        Place { address, label, file, line: source.map(|(.., line)| *line) }
    }
}
