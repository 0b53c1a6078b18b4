//! The classroom machines and their options.

use anyhow::{Result, bail};
use clap::Args;
use relic_core::{Machine, Source};

#[derive(Args, Clone, Debug, Default)]
pub struct ClassroomOptions {
    /// R0 of the register machine; the input of the others, in place of standard input
    #[arg(long, value_name = "TEXT", allow_hyphen_values = true)]
    pub input: Option<String>,
}

/// The machines' names, which are also the extensions of their files.
pub fn names() -> Vec<&'static str> {
    Vec::new()
}

impl ClassroomOptions {
    /// Loads `source` into the machine called `name`. Errors in the source are `Diagnostics`.
    pub fn load(
        &self,
        name: &str,
        _source: &Source,
        _cells: Option<u64>,
    ) -> Result<Box<dyn Machine>> {
        bail!("the machine {name} is not built yet")
    }
}
