//! Shows the intermediate form of a region without compiling it, for the cases in `tests/jit`.

use relic_core::MemoryConsole;
use relic_ivm::internal::{Context, Jump, Observer, interpret};
use relic_ivm::{Boot, LoadError, NoDevices};

use crate::Tuning;
use crate::guest::Guest;
use crate::plan::{Limits, plan};
use crate::profile::Profile;
use crate::ranges::Ranges;
use crate::stack_zone::StackZone;
use crate::translate::{GuestMemory, translate};

/// The steps that are interpreted to fill in the profile.
const PROFILE_STEPS: u64 = 100_000;

/// Fills in the profile, and records the stack pointer at the first jump to `root`.
struct Profiler {
    profile: Profile,
    root: u64,
    sp: Option<u64>,
}

impl Observer for Profiler {
    fn addressed(&mut self, site: u64, address: u64, sp: u64) {
        self.profile.note_access(site, address, sp);
    }

    fn jumped(&mut self, jump: Jump) -> bool {
        self.profile.note_jump(jump);
        self.sp = self.sp.or((jump.pc == self.root).then_some(jump.sp));
        false
    }
}

/// Runs `boot` briefly for a profile, and returns the intermediate form of the region at `root`.
/// Returns `None` if the program did not jump to `root` with its stack pointer inside memory.
///
/// # Errors
///
/// Fails if `boot` cannot be loaded.
pub fn explain(boot: &Boot, root: u64) -> Result<Option<String>, LoadError> {
    let mut state = boot.load()?;
    let mut profiler = Profiler { profile: Profile::new(1), root, sp: None };
    let (pause, traps, symbols) = &Default::default();
    let (devices, console) = (&mut NoDevices, &mut MemoryConsole::default());
    let context = &mut Context { devices, console, pause, traps, symbols };
    while state.steps < PROFILE_STEPS
        && interpret(&mut state, context, PROFILE_STEPS, &mut profiler).is_none()
    {}

    let Some(sp) = profiler.sp.filter(|&sp| sp <= boot.memory) else { return Ok(None) };
    let stack = StackZone::new((boot.program.len() as u64).min(sp)..boot.memory, sp, sp);
    let (isa, memory, profile) = (boot.isa, &*state.memory, &profiler.profile);
    let (routines, breakpoints, volatile) =
        (&Default::default(), &traps.breakpoints, &Ranges::default());
    let guest =
        Guest { isa, memory, profile, stack: stack.clone(), routines, breakpoints, volatile };
    let plan =
        plan(&guest, root, Limits { size: Tuning::AUTO.region_size, min_count: 1, hot_count: 1 });
    let code: Ranges = plan.code().collect();
    let is_writable = |bytes| !code.overlaps(&bytes);
    let guest_memory =
        GuestMemory { stack: &stack, memory_size: boot.memory, is_writable: &is_writable };
    Ok(Some(translate(&plan, &guest_memory).to_string()))
}
