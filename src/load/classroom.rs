//! The classroom machines and their options.

use std::path::PathBuf;

use anyhow::{Context, Result};
use clap::Args;
use relic_classroom::{Division, Kind, Settings, Truth};
use relic_core::{Machine, Source};

#[derive(Args, Clone, Debug, Default)]
pub struct ClassroomOptions {
    /// The program's input, instead of standard input; on the register machine, R0
    #[arg(long, value_name = "TEXT", allow_hyphen_values = true)]
    pub input: Option<String>,

    /// Fill R0 of the register machine from a file, for a string too long for --input
    #[arg(long, value_name = "FILE", conflicts_with = "input")]
    pub r0_file: Option<PathBuf>,

    /// How THE rounds a quotient: truncate or floor [default: truncate]
    #[arg(long, value_name = "RULE")]
    pub division: Option<Division>,

    /// Refuse whatever the BDIM assignment forbids
    #[arg(long)]
    pub strict: bool,

    /// Which values BDIM takes as true: one or nonzero [default: one]
    #[arg(long, value_name = "RULE")]
    pub truth: Option<Truth>,

    /// The register machine's letters, in branch order, such as abc
    #[arg(long, value_name = "LETTERS", allow_hyphen_values = true)]
    pub alphabet: Option<String>,
}

/// The machines' names, which are also the extensions of their files.
pub fn names() -> Vec<&'static str> {
    Kind::all().iter().map(Kind::name).collect()
}

impl ClassroomOptions {
    /// The settings for these options, except for R0. `cells` is the value of `-m`.
    pub fn settings(&self, cells: Option<u64>) -> Settings {
        let mut settings = Settings::default();
        (settings.division, settings.strict) = (self.division, self.strict);
        (settings.cells, settings.alphabet) = (cells, self.alphabet.clone());
        settings.truth = self.truth.unwrap_or_default();
        settings
    }

    /// Loads `source` into the machine called `name`. Errors in the source are `Diagnostics`.
    pub fn load(
        &self,
        name: &str,
        source: &Source,
        cells: Option<u64>,
    ) -> Result<Box<dyn Machine>> {
        let kind = Kind::named(name).with_context(|| format!("there is no machine {name}"))?;
        let mut settings = self.settings(cells);
        let Some(path) = &self.r0_file else {
            settings.r0 = self.input.clone().unwrap_or_default();
            return Ok(kind.load(source, &settings)?);
        };
        // Spaces around the string are kept if the alphabet allows them, and trimmed otherwise.
        let file = Source::read(path)?;
        let mut load = |r0: &str| {
            settings.r0 = r0.to_owned();
            kind.load(source, &settings)
        };
        Ok(load(file.text().trim_matches('\n')).or_else(|_| load(file.text().trim()))?)
    }
}
