//! iVM programs from printed listings.

use std::path::Path;

use anyhow::{Result, bail};

/// The program in a folder of pages or a `.hex` file.
pub fn read(path: &Path) -> Result<Vec<u8>> {
    bail!("{}: reading listings is not built yet", path.display())
}
