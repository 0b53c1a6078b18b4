//! A program's intermediate form, without compiling it.

use relic_core::MemoryConsole;
use relic_ivm::internal::{Context, Jump, Observer, interpret};
use relic_ivm::{Boot, LoadError, NoDevices};

use crate::Tuning;
use crate::guest::Guest;
use crate::plan::{Limits, plan};
use crate::profile::Profile;
use crate::ranges::Ranges;
use crate::stack_zone::StackZone;
use crate::translate::{Site, translate};

/// The steps that are run for the profile.
const STEPS: u64 = 100_000;

/// Profiles, and notes the stack pointer on first reaching `root`.
struct Watcher {
    profile: Profile,
    root: u64,
    sp: Option<u64>,
}

impl Observer for Watcher {
    fn addressed(&mut self, site: u64, address: u64, sp: u64) {
        self.profile.note_access(site, address, sp);
    }

    fn jumped(&mut self, jump: Jump) -> bool {
        self.profile.note_jump(jump);
        self.sp = self.sp.or((jump.pc == self.root).then_some(jump.sp));
        false
    }
}

/// Runs `boot` briefly for a profile, and shows the region at `root`, which it must jump to.
pub fn explain(boot: &Boot, root: u64) -> Result<Option<String>, LoadError> {
    let mut state = boot.load()?;
    let mut watcher = Watcher { profile: Profile::new(1), root, sp: None };
    let (pause, traps, symbols) = &Default::default();
    let (devices, console) = (&mut NoDevices, &mut MemoryConsole::default());
    let context = &mut Context { devices, console, pause, traps, symbols };
    while state.steps < STEPS && interpret(&mut state, context, STEPS, &mut watcher).is_none() {}

    let Some(sp) = watcher.sp.filter(|&sp| sp <= boot.memory) else { return Ok(None) };
    let stack = StackZone::new((boot.program.len() as u64).min(sp)..boot.memory, sp, sp);
    let (isa, memory, profile) = (boot.isa, &*state.memory, &watcher.profile);
    let (routines, breakpoints, off_limits) =
        (&Default::default(), &traps.breakpoints, &Ranges::default());
    let guest =
        Guest { isa, memory, profile, stack: stack.clone(), routines, breakpoints, off_limits };
    let plan =
        plan(&guest, root, Limits { size: Tuning::AUTO.region_size, least_count: 1, hot_count: 1 });
    let code: Ranges = plan.code().collect();
    let is_writable = |bytes| !code.overlaps(&bytes);
    let site = Site { stack: &stack, memory_size: boot.memory, is_writable: &is_writable };
    Ok(Some(translate(&plan, &site).to_string()))
}
