//! The choice of iVM engine.

mod sampler;

use anyhow::Result;
use clap::{Args, ValueEnum};
use relic_ivm::internal::Lockstep;
use relic_ivm::{Engine, Interpreter};

use self::sampler::Sampler;

const TUNING: &str = "Tuning";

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

    /// List the functions that take the most steps
    #[arg(long, help_heading = TUNING)]
    profile: bool,

    /// Run the interpreter alongside, and fault where the two first differ
    #[arg(long, help_heading = TUNING)]
    lockstep: bool,

    /// Name compiled code for Linux's perf, in /tmp/perf-PID.map
    #[arg(long, help_heading = TUNING)]
    perf_map: bool,
}

impl EngineOptions {
    pub fn of(engine: EngineKind) -> Self {
        Self { engine, ..Self::default() }
    }

    pub fn build(&self) -> Result<Box<dyn Engine>> {
        let mut engine = match self.engine {
            EngineKind::Interp => Box::new(Interpreter),
            EngineKind::Auto | EngineKind::Jit => self.compiling()?,
        };
        if self.lockstep {
            engine = Box::new(Lockstep::new(engine));
        }
        if self.profile {
            engine = Box::new(Sampler::new(engine));
        }
        Ok(engine)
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
        let needs_jit = self.engine == EngineKind::Jit || self.perf_map;
        anyhow::ensure!(!needs_jit, "this build of relic has no JIT");
        Ok(Box::new(Interpreter))
    }
}
