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

    /// Name compiled code for Linux's perf, in /tmp/perf-PID.map
    #[arg(long, help_heading = "Tuning the JIT")]
    pub perf_map: bool,
}

impl EngineOptions {
    pub fn build(&self) -> Result<Box<dyn Engine>> {
        match self.engine {
            EngineKind::Interp => Ok(Box::new(Interpreter)),
            _ => self.compiling(),
        }
    }

    #[cfg(feature = "jit")]
    fn compiling(&self) -> Result<Box<dyn Engine>> {
        use anyhow::Context;
        use relic_jit::Jit;

        let mut jit = Jit::new();
        if self.engine == EngineKind::Jit {
            anyhow::ensure!(Jit::is_supported(), "the JIT cannot compile for this host");
            jit = Jit::eager();
        }
        if self.perf_map {
            jit = jit.with_perf_map().context("cannot write the perf map")?;
        }
        Ok(Box::new(jit))
    }

    #[cfg(not(feature = "jit"))]
    fn compiling(&self) -> Result<Box<dyn Engine>> {
        anyhow::ensure!(self.engine == EngineKind::Auto, "this build of relic has no JIT");
        Ok(Box::new(Interpreter))
    }
}
