//! The choice of iVM engine.

#[cfg(feature = "jit")]
mod compiling;
mod float_share;
mod sampler;
#[cfg(feature = "jit")]
mod stats;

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

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
enum Tier {
    /// The quick compiler, which makes traces
    Baseline,
    /// Cranelift, which makes regions
    Optimising,
}

#[derive(Args, Clone, Debug, Default)]
pub struct EngineOptions {
    /// How the iVM runs
    #[arg(long, value_enum, default_value_t)]
    pub engine: EngineKind,

    /// Only the commands that run a program to its end have this flag, and they set it here.
    #[arg(skip)]
    fast_float: bool,

    /// Say where the time went: steps in each tier, code compiled, seconds compiling
    #[arg(long, help_heading = TUNING)]
    stats: bool,

    /// List the functions that take the most steps
    #[arg(long, help_heading = TUNING)]
    profile: bool,

    /// Run the interpreter alongside, and fault where the two first differ
    #[arg(long, help_heading = TUNING)]
    lockstep: bool,

    /// Use only one of the JIT's two compilers
    #[arg(long, value_enum, help_heading = TUNING)]
    tier: Option<Tier>,

    /// Name compiled code for Linux's perf, in /tmp/perf-PID.map
    #[arg(long, help_heading = TUNING)]
    perf_map: bool,
}

impl EngineOptions {
    pub fn of(engine: EngineKind) -> Self {
        Self { engine, ..Self::default() }
    }

    pub fn with_fast_float(&self, fast_float: bool) -> Self {
        Self { fast_float, ..self.clone() }
    }

    pub fn build(&self) -> Result<Box<dyn Engine>> {
        let is_plain = self.engine == EngineKind::Interp && !self.fast_float && !self.stats;
        let mut engine = if is_plain { Box::new(Interpreter) } else { self.compiling()? };
        if self.lockstep {
            engine = Box::new(Lockstep::new(engine));
        }
        if self.profile {
            let suggests_fast_float = cfg!(feature = "jit") && !self.fast_float;
            engine = Box::new(Sampler::new(engine, suggests_fast_float));
        }
        Ok(engine)
    }

    #[cfg(not(feature = "jit"))]
    fn compiling(&self) -> Result<Box<dyn Engine>> {
        let flags = [self.fast_float, self.stats, self.tier.is_some(), self.perf_map];
        let needs_jit = self.engine == EngineKind::Jit || flags.contains(&true);
        anyhow::ensure!(!needs_jit, "this build of relic has no JIT");
        Ok(Box::new(Interpreter))
    }
}
