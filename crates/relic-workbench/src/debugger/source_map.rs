//! Where a program's lines and labels lie in memory.

use std::collections::{BTreeMap, HashMap};

use relic_core::Machine;

/// Maps source lines and labels to addresses.
#[derive(Default)]
pub struct SourceMap {
    /// The first address of each line in the editor that has code.
    lines: BTreeMap<u32, u64>,
    /// In order of address.
    labels: Vec<(u64, String)>,
    addresses: HashMap<String, u64>,
    /// The address after the program.
    pub end: u64,
    /// The file name of the text in the editor.
    name: String,
}

impl SourceMap {
    pub fn of(machine: &dyn Machine, name: &str) -> Self {
        let mut source_map = Self { name: name.to_owned(), ..Self::default() };
        if let Some(symbols) = machine.symbols() {
            for &(address, file, line) in &symbols.lines {
                source_map.add_line(address, symbols.files.get(file as usize), Some(line));
            }
            source_map.labels.clone_from(&symbols.labels);
            source_map.addresses =
                symbols.labels.iter().map(|(at, name)| (name.clone(), *at)).collect();
            source_map.end = symbols.size;
        } else {
            // Try each address, since any of THE's cells may start an instruction.
            while let [instruction] = &machine.instructions(source_map.end, 1)[..] {
                source_map.add_line(
                    source_map.end,
                    instruction.place.file.as_ref(),
                    instruction.place.line,
                );
                source_map.end += 1;
            }
        }
        source_map
    }

    /// Whether `file` is the text in the editor, and not one that it imports.
    pub fn is_edited(&self, file: Option<&String>) -> bool {
        file.is_none_or(|file| *file == self.name)
    }

    /// The address of the first instruction on or after `line`.
    pub fn address_of_line(&self, line: u32) -> Option<u64> {
        self.lines.range(line..).next().map(|(_, &address)| address)
    }

    /// The address of the first instruction on `line` itself.
    pub fn start_of_line(&self, line: u32) -> Option<u64> {
        self.lines.get(&line).copied()
    }

    pub fn address_of_label(&self, label: &str) -> Option<u64> {
        self.addresses.get(label).copied()
    }

    /// The address of the first label after `address`.
    pub fn next_label(&self, address: u64) -> Option<u64> {
        let index = self.labels.partition_point(|(at, _)| *at <= address);
        self.labels.get(index).map(|(at, _)| *at)
    }

    fn add_line(&mut self, address: u64, file: Option<&String>, line: Option<u32>) {
        if let Some(line) = line.filter(|&line| line != 0 && self.is_edited(file)) {
            self.lines.entry(line).or_insert(address);
        }
    }
}
