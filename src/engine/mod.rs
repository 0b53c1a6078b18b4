//! Chooses the iVM's engine, and wraps it for `--stats`, `--lockstep` and `--profile`.

mod float_share;
#[cfg(feature = "jit")]
mod jit;
mod sampler;
#[cfg(feature = "jit")]
mod stats;

use anyhow::Result;
use clap::{Args, ValueEnum};
use relic_ivm::internal::Lockstep;
use relic_ivm::{Engine, Interpreter};

use self::sampler::Sampler;

/// The heading in `--help` of the options for measuring and debugging engines.
const TUNING: &str = "Tuning";

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, ValueEnum)]
pub enum EngineKind {
    /// Interpret at first, and compile the code that runs often
    #[default]
    Auto,
    /// The reference interpreter alone
    Interp,
    /// Compile all code the first time that it runs, for tests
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
    /// Which engine runs iVM programs
    #[arg(long, value_enum, default_value_t)]
    pub engine: EngineKind,

    /// Not a flag here: `run`, `trace` and `resume` have `--fast-float`, and pass it in.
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
        let mut engine = if is_plain { Box::new(Interpreter) } else { self.build_jit()? };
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
    fn build_jit(&self) -> Result<Box<dyn Engine>> {
        let flags = [self.fast_float, self.stats, self.tier.is_some(), self.perf_map];
        let needs_jit = self.engine == EngineKind::Jit || flags.contains(&true);
        anyhow::ensure!(!needs_jit, "this build of relic has no JIT");
        Ok(Box::new(Interpreter))
    }
}
