//! The classroom machines and their options.

use std::path::PathBuf;

use anyhow::{Context, Result};
use clap::Args;
use relic_classroom::{Division, Kind, Settings};
use relic_core::{Machine, Source};

use crate::say;

#[derive(Args, Clone, Debug, Default)]
pub struct ClassroomOptions {
    /// R0 of the register machine; the input of the others, in place of standard input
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

    /// The register machine's letters, in branch order, such as abc
    #[arg(long, value_name = "LETTERS", allow_hyphen_values = true)]
    pub alphabet: Option<String>,
}

/// The machines' names, which are also the extensions of their files.
pub fn names() -> Vec<&'static str> {
    Kind::all().iter().map(Kind::name).collect()
}

impl ClassroomOptions {
    /// Loads `source` into the machine called `name`. Errors in the source are `Diagnostics`.
    pub fn load(
        &self,
        name: &str,
        source: &Source,
        cells: Option<u64>,
    ) -> Result<Box<dyn Machine>> {
        let kind = Kind::named(name).with_context(|| format!("there is no machine {name}"))?;
        for (is_given, flag, setting) in [
            (self.r0_file.is_some(), "--r0-file", "r0"),
            (self.division.is_some(), "--division", "division"),
            (self.strict, "--strict", "strict"),
            (self.alphabet.is_some(), "--alphabet", "alphabet"),
            (cells.is_some(), "-m", "cells"),
        ] {
            if is_given && !kind.heeds(setting) {
                say::warning(&format!("{flag} has no effect on a .{name} program"));
            }
        }

        let mut settings = Settings::default();
        (settings.division, settings.strict) = (self.division, self.strict);
        (settings.cells, settings.alphabet) = (cells, self.alphabet.clone());
        let Some(path) = &self.r0_file else {
            settings.r0 = self.input.clone().unwrap_or_default();
            return Ok(kind.load(source, &settings)?);
        };
        // Spaces around a file's string are letters only if the alphabet has them.
        let file = Source::read(path)?;
        let mut load = |r0: &str| {
            settings.r0 = r0.to_owned();
            kind.load(source, &settings)
        };
        Ok(load(file.text().trim_matches('\n')).or_else(|_| load(file.text().trim()))?)
    }
}
