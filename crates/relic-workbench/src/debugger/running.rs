//! Running at full speed up to a trap whose condition and count are met.

use relic_core::{CallFrame, Machine, Stop};

use super::timeline::Timeline;
use super::traps::TrapList;

/// The moment at which a call returns.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ReturnPoint {
    address: u64,
    /// Deeper calls of a recursion return to the same address, with more on the stack.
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
    /// `Trap` is one of the user's, and `Interrupted` is the end of the slice.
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
    // The machine does not say which trap it met. At a breakpoint that lets it pass, the last step
    // may have written to a watchpoint as well.
    let mut doubtful_steps = Vec::new();
    let outcome = loop {
        let before = timeline.now();
        let stop = timeline.run(limit);
        let (machine, now) = (timeline.machine(), timeline.now());
        let breaks = now > before && traps.arrive(before + 1, machine);
        match stop {
            Stop::Trap if breaks => break Outcome::Stopped(stop),
            Stop::Trap if goal.is_some_and(|goal| goal.is_reached(machine)) => {
                break Outcome::Returned;
            }
            Stop::Trap if has_watchpoints => {
                let pc = machine.program_counter();
                if traps.addresses().breakpoints.contains(&pc) {
                    doubtful_steps.push(now);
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
    match replay_to_watched_write(timeline, traps, &doubtful_steps) {
        true => Outcome::Stopped(Stop::Trap),
        false => outcome,
    }
}

/// Goes back to the first of `steps` that wrote to a watchpoint, and says whether one did. One
/// replay checks them all.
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
