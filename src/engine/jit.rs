//! Builds the JIT from the command line's options.

use anyhow::{Context, Result, ensure};
use relic_ivm::Engine;
use relic_jit::{Jit, Tuning};

use super::stats::WithStats;
use super::{EngineKind, EngineOptions, Tier};

impl EngineOptions {
    fn tuning(&self) -> Tuning {
        let tuning = if self.engine == EngineKind::Jit { Tuning::EAGER } else { Tuning::AUTO };
        let (makes_traces, makes_regions) = match (self.engine, self.tier) {
            // Nothing is compiled, but the JIT's dispatcher is needed to replace floating-point
            // routines.
            (EngineKind::Interp, _) if self.fast_float => (false, false),
            (EngineKind::Interp, _) => return Tuning { delay: u64::MAX, ..tuning },
            (_, Some(tier)) => (tier == Tier::Baseline, tier == Tier::Optimising),
            (_, None) => (true, true),
        };
        Tuning { makes_traces, makes_regions, ..tuning }
    }

    pub(super) fn build_jit(&self) -> Result<Box<dyn Engine>> {
        let needs_jit = self.engine == EngineKind::Jit || self.fast_float;
        ensure!(!needs_jit || Jit::is_supported(), "the JIT cannot compile for this host");
        let mut jit = Jit::tuned(self.tuning());
        if self.fast_float {
            jit = jit.with_fast_float();
        }
        if self.perf_map && self.engine != EngineKind::Interp {
            jit = jit.with_perf_map().context("cannot write the perf map")?;
        }
        Ok(if self.stats { Box::new(WithStats::new(jit)) } else { Box::new(jit) })
    }
}
