//! The numbers that the policy works from. Tests vary them to reach every path quickly.

/// When and how much to compile.
#[derive(Clone, Copy, Debug)]
pub struct Tuning {
    /// Steps before anything is set up, so that short programs pay nothing.
    pub delay: u64,
    /// Whether the baseline compiler makes traces.
    pub makes_traces: bool,
    /// Whether Cranelift makes regions. Without traces, it does so where a trace would have begun.
    pub makes_regions: bool,
    /// The arrivals that make an address hot. With 0, no profile is waited for.
    pub trace_threshold: u16,
    /// The instructions after which a trace ends.
    pub trace_length: usize,
    /// How many times over a function's traces run before it gets a region.
    pub region_threshold: u64,
    /// Guest instructions in a region.
    pub region_size: usize,
    /// The least fuel for one stay in compiled code.
    pub least_slice: u64,
    /// The machine code and records, in bytes, at which everything is dropped.
    pub cache_bytes: usize,
    /// Whether the guest waits for Cranelift, which makes a run repeatable.
    pub waits: bool,
    /// Whether a run is interrupted after each stay in compiled code, to be looked at.
    pub yields: bool,
    /// Steps' worth of time that may be spent before any has been saved.
    pub initial_credit: i64,
}

impl Tuning {
    /// For real programs. Compiling an instruction into a trace takes about as long as interpreting
    /// it twenty times. Cranelift takes fifteen times as long again, and its code saves only part
    /// of the time of a trace, which is very little. It works on another core, but that slows the
    /// guest's where the two share a processor.
    pub const AUTO: Self = Self {
        delay: 100_000,
        makes_traces: true,
        makes_regions: true,
        trace_threshold: 12,
        trace_length: 250,
        region_threshold: 20_000,
        region_size: 4500,
        least_slice: 1 << 16,
        cache_bytes: 64 << 20,
        waits: false,
        yields: false,
        initial_credit: 2_000_000,
    };

    /// Traces on first sight, and regions soon after.
    pub const EAGER: Self = Self {
        delay: 0,
        trace_threshold: 0,
        trace_length: 60,
        region_threshold: 8,
        region_size: 200,
        least_slice: 1 << 10,
        waits: true,
        initial_credit: 50_000_000,
        ..Self::AUTO
    };

    /// Where Cranelift must share the guest's core, a region has to repay all of its cost.
    const ONE_CORE_FACTOR: u64 = 4;

    /// These numbers, for a process that may use so many cores.
    pub(crate) fn for_cores(self, cores: usize) -> Self {
        let factor = if cores == 1 && !self.waits { Self::ONE_CORE_FACTOR } else { 1 };
        Self { region_threshold: self.region_threshold * factor, ..self }
    }
}
