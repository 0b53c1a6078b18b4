//! The thresholds and limits that the policy works from. Tests vary them to reach every path
//! quickly.

/// When and how much to compile.
#[derive(Clone, Copy, Debug)]
pub struct Tuning {
    /// The steps that are interpreted before the JIT is set up, so that short programs pay nothing
    /// for it.
    pub delay: u64,
    /// Whether the baseline compiler makes traces.
    pub makes_traces: bool,
    /// Whether Cranelift makes regions. If traces are off, a region is compiled wherever a trace
    /// would have been.
    pub makes_regions: bool,
    /// The number of arrivals that makes a block hot. With 0, code is compiled on first sight.
    pub trace_threshold: u16,
    /// The number of instructions after which a trace ends at the next good place.
    pub trace_length: usize,
    /// How often each instruction of a function must run in traces, on average, before the function
    /// gets a region.
    pub region_threshold: u64,
    /// The number of guest instructions at which a region stops growing.
    pub region_size: usize,
    /// The least fuel that compiled code is given on entry, unless the step limit is nearer.
    pub min_slice: u64,
    /// The size of the machine code and its exit records above which the cache is flushed.
    pub cache_bytes: usize,
    /// Whether the guest waits for Cranelift, which makes a run repeatable.
    pub waits: bool,
    /// Whether the run is interrupted each time that compiled code has taken steps, so that a test
    /// can compare the state there.
    pub yields: bool,
    /// The time, in interpreter steps, that the JIT may spend before it has saved any.
    pub initial_credit: i64,
}

impl Tuning {
    /// The tuning for real programs.
    ///
    /// Compiling an instruction into a trace takes about as long as interpreting it twenty times,
    /// so traces are made early. Cranelift takes fifteen times as long again, and saves only part
    /// of a trace's already short running time, so regions are made late. Cranelift runs on another
    /// core, but still slows the guest if the two cores share a physical processor.
    pub const AUTO: Self = Self {
        delay: 100_000,
        makes_traces: true,
        makes_regions: true,
        trace_threshold: 12,
        trace_length: 250,
        region_threshold: 20_000,
        region_size: 4500,
        min_slice: 1 << 16,
        cache_bytes: 64 << 20,
        waits: false,
        yields: false,
        initial_credit: 2_000_000,
    };

    /// The tuning for tests: traces on first sight, and regions soon after.
    pub const EAGER: Self = Self {
        delay: 0,
        trace_threshold: 0,
        trace_length: 60,
        region_threshold: 8,
        region_size: 200,
        min_slice: 1 << 10,
        waits: true,
        initial_credit: 50_000_000,
        ..Self::AUTO
    };

    /// With one core, all of Cranelift's time is taken from the guest, so a function must be this
    /// many times as hot to get a region.
    const ONE_CORE_FACTOR: u64 = 4;

    /// Adjusts the tuning for a process that may use this many cores.
    pub(crate) fn for_cores(self, cores: usize) -> Self {
        let factor = if cores == 1 && !self.waits { Self::ONE_CORE_FACTOR } else { 1 };
        Self { region_threshold: self.region_threshold * factor, ..self }
    }
}
