//! An iVM program in any of its forms, and its arguments.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use anyhow::{Context, Result, bail, ensure};
use relic_ivm::internal::Symbols;
use relic_ivm::{Boot, DEFAULT_MEMORY};

use super::{MachineOptions, assembly, extension, listing};

/// The largest binary or argument file.
const MAX_FILE_BYTES: u64 = 4 << 30;

impl MachineOptions {
    /// The bytes and labels of the binary, source or listing at `path`.
    pub fn read_program(&self, path: &Path) -> Result<(Vec<u8>, Symbols)> {
        if listing::is_listing(path) {
            Ok((listing::read(path)?, Symbols::default()))
        } else if extension(path) == "s" {
            self.assembly.load(path, self.isa)
        } else {
            let program = self.read_bytes(path, "a program")?;
            let symbols = assembly::symbols_beside(path, program.len());
            Ok((program, symbols))
        }
    }

    /// `program`, read from `path`, with the memory and arguments that the options give it.
    pub fn boot(&self, path: &Path, program: Vec<u8>) -> Result<Boot> {
        let mut boot = Boot::new(program);
        boot.isa = self.isa;
        boot.memory = self.memory.unwrap_or(DEFAULT_MEMORY);

        let mut arguments = Vec::new();
        if !self.arguments.is_empty() {
            let words = [path.as_os_str()].into_iter().chain(self.arguments.iter().map(|a| &**a));
            arguments
                .push(words.flat_map(|word| [word.as_encoded_bytes(), &[0]].concat()).collect());
        }
        if arguments.len() + self.argument_files.len() > 2 {
            bail!("the iVM takes one argument and one environment: give -a twice, or -a and --");
        }
        for file in &self.argument_files {
            arguments.push(self.read_bytes(file, "an argument")?);
        }
        let mut arguments = arguments.into_iter();
        boot.argument = arguments.next().unwrap_or_default();
        boot.environment = arguments.next().unwrap_or_default();
        Ok(boot)
    }

    /// Reads a file that must fit in the machine's memory. One that is too large is not read at
    /// all.
    fn read_bytes(&self, path: &Path, what: &str) -> Result<Vec<u8>> {
        let (name, memory) = (path.display(), self.memory.unwrap_or(DEFAULT_MEMORY));
        let (limit, unreadable) =
            (memory.min(MAX_FILE_BYTES), || format!("{name}: cannot read it"));
        let file = File::open(path).with_context(unreadable)?;
        let size = file.metadata().with_context(unreadable)?.len();
        let mut bytes = Vec::new();
        if size <= limit {
            bytes.try_reserve_exact(size as usize).with_context(unreadable)?;
            file.take(limit + 1).read_to_end(&mut bytes).with_context(unreadable)?;
        }
        let size = size.max(bytes.len() as u64);
        ensure!(
            size <= memory,
            "{name}: {what} needs at least {size} bytes, but the memory has {memory}"
        );
        ensure!(size <= limit, "{name}: {what} may have at most {} GiB", MAX_FILE_BYTES >> 30);
        Ok(bytes)
    }
}
