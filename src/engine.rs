//! The choice of iVM engine.

use anyhow::Result;
use clap::{Args, ValueEnum};
use relic_ivm::{Engine, Interpreter};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, ValueEnum)]
pub enum EngineKind {
    /// Interpret, and compile what gets hot
    #[default]
    Auto,
    /// The reference interpreter alone
    Interp,
    /// Compile everything on first sight, for tests
    Jit,
}

#[derive(Args, Clone, Debug, Default)]
pub struct EngineOptions {
    /// How the iVM runs
    #[arg(long, value_enum, default_value_t)]
    pub engine: EngineKind,
}

impl EngineOptions {
    pub fn build(&self) -> Result<Box<dyn Engine>> {
        match self.engine {
            EngineKind::Auto | EngineKind::Interp => Ok(Box::new(Interpreter)),
            EngineKind::Jit => anyhow::bail!("this build of relic has no JIT"),
        }
    }
}
