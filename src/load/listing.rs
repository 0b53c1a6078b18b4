//! iVM programs from printed listings.

use std::path::Path;

use anyhow::Result;
use relic_listing as listing;

use crate::say;

/// The program in a folder of pages or a `.hex` file.
pub fn read(path: &Path) -> Result<Vec<u8>> {
    let decoded = listing::decode(&listing::read_pages(&[path])?)?;
    decoded.warnings.iter().for_each(|warning| say::warning(warning));
    Ok(decoded.program)
}
