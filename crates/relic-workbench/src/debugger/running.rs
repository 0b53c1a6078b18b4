//! Runs at full speed until a trap whose condition and hit count are met.

use relic_core::{CallFrame, Machine, Stop};

use super::timeline::Timeline;
use super::traps::TrapList;

/// Identifies the return from one particular call.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ReturnPoint {
    address: u64,
    /// Deeper recursive calls return to the same address, but with a lower stack pointer.
    stack_pointer: u64,
}

impl ReturnPoint {
    /// Where the running function returns to, if that is known.
    pub fn of(machine: &dyn Machine) -> Option<Self> {
        let CallFrame { place, stack_pointer, .. } =
            machine.call_stack(2)?.frames.into_iter().nth(1)?;
        Some(Self { address: place.address, stack_pointer })
    }

    pub fn address(self) -> u64 {
        self.address
    }

    fn is_reached(self, machine: &dyn Machine) -> bool {
        machine.program_counter() == self.address
            && machine.stack_pointer().is_some_and(|sp| sp >= self.stack_pointer)
    }
}

/// How [`run_to_trap`] ended.
#[derive(Debug, PartialEq, Eq)]
pub enum Outcome {
    Returned,
    /// `Stop::Trap` is one of the user's traps, and `Stop::Interrupted` is the end of the time
    /// slice.
    Stopped(Stop),
}

/// Runs towards the step `limit`, until one of `traps` stops the machine or it reaches `goal`.
pub fn run_to_trap(
    timeline: &mut Timeline,
    traps: &mut TrapList,
    goal: Option<ReturnPoint>,
    limit: u64,
) -> Outcome {
    let mut addresses = traps.addresses().clone();
    addresses.breakpoints.extend(goal.map(ReturnPoint::address));
    timeline.set_traps(addresses);
    let has_watchpoints = !traps.addresses().watchpoints.is_empty();
    // The machine does not say which trap stopped it. So at a breakpoint whose condition or count
    // fails, the last step may also have written to a watchpoint. Such steps are checked
    // afterwards.
    let mut ambiguous_steps = Vec::new();
    let outcome = loop {
        let before = timeline.now();
        let stop = timeline.run(limit);
        let (machine, now) = (timeline.machine(), timeline.now());
        let breaks = now > before && traps.check_breakpoints(before + 1, machine);
        match stop {
            Stop::Trap if breaks => break Outcome::Stopped(stop),
            Stop::Trap if goal.is_some_and(|goal| goal.is_reached(machine)) => {
                break Outcome::Returned;
            }
            Stop::Trap if has_watchpoints => {
                let pc = machine.program_counter();
                if traps.addresses().breakpoints.contains(&pc) {
                    ambiguous_steps.push(now);
                } else if goal.is_none_or(|goal| goal.address != pc) {
                    break Outcome::Stopped(stop);
                }
            }
            Stop::Trap | Stop::Interrupted => {}
            stop => break Outcome::Stopped(stop),
        }
        if timeline.is_slice_over() {
            break Outcome::Stopped(Stop::Interrupted);
        }
    };
    match replay_to_watched_write(timeline, traps, &ambiguous_steps) {
        true => Outcome::Stopped(Stop::Trap),
        false => outcome,
    }
}

/// Checks in one replay whether any of `steps` wrote to a watchpoint. If so, it leaves the machine
/// just after the first that did, and returns `true`. Otherwise the machine ends where it was.
fn replay_to_watched_write(timeline: &mut Timeline, traps: &TrapList, steps: &[u64]) -> bool {
    let (Some(first), end) = (steps.first(), timeline.now()) else { return false };
    let replay_to = |timeline: &mut Timeline, step| {
        while matches!(timeline.run(step), Stop::Interrupted | Stop::Trap) {}
    };
    timeline.rewind(first - 1);
    let is_found = steps.iter().any(|step| {
        replay_to(timeline, step - 1);
        traps.watched(&timeline.step().0).is_some()
    });
    if !is_found {
        replay_to(timeline, end);
    }
    is_found
}
