//! iVM programs from assembly sources, and the symbols of binaries.

use std::path::Path;

use anyhow::{Result, bail};
use relic_ivm::Isa;
use relic_ivm::internal::Symbols;

/// Assembles the source at `path`, with all that it imports.
pub fn assemble(path: &Path, _isa: Isa) -> Result<(Vec<u8>, Symbols)> {
    bail!("{}: the assembler is not built yet", path.display())
}

/// The labels in the `.sym` file beside a binary of `size` bytes, if there is one.
pub fn symbols_beside(_binary: &Path, _size: usize) -> Symbols {
    Symbols::default()
}
