//! Runs an engine beside the reference interpreter, and stops where they first differ.
//!
//! The work is done in batches of steps. The engine under test runs a batch first, with the real
//! devices and console, and each of its requests is logged with the reply. The interpreter then
//! takes the same steps on its own copy of the machine, and gets its replies from that log. So
//! input is read once, output is written once, and a different request shows up as a difference.

mod io_log;
mod replay;

use std::collections::BTreeSet;
use std::ops::Range;

use relic_core::{Pause, Stop, Traps};

use self::io_log::{IoLog, Recording};
use self::replay::{Write, Writes, replay};
use crate::Engine;
use crate::context::Context;
use crate::describe::place_text;
use crate::memory::{Memory, PAGE};
use crate::state::State;

/// A batch is long enough for the JIT to enter its largest regions, which it does not do close to
/// a step limit.
const BATCH_STEPS: u64 = 1 << 17;
/// After each batch, only the pages that the interpreter wrote are compared. All pages are compared
/// this rarely because that takes far longer than a batch.
const BATCHES_PER_FULL_COMPARISON: u64 = 64;

/// An engine that checks another engine against the reference interpreter.
pub struct Lockstep {
    engine: Box<dyn Engine>,
    reference: Option<State>,
    batches: u64,
}

impl Lockstep {
    /// Wraps the engine that is to be checked.
    pub fn new(engine: Box<dyn Engine>) -> Self {
        Self { engine, reference: None, batches: 0 }
    }

    /// Runs one batch on both engines. The error says how they differ.
    fn run_batch(
        &mut self,
        state: &mut State,
        context: &mut Context,
        limit: u64,
    ) -> Result<Stop, String> {
        let kept = self.reference.take().filter(|it| registers(it) == registers(state));
        let mut reference =
            kept.or_else(|| copy(state)).ok_or("there is no memory for a second machine")?;
        let (first, start) = (state.steps + 1, state.pc);
        let mut devices = Recording { inner: &mut *context.devices, log: IoLog::default() };
        let mut console = Recording { inner: &mut *context.console, log: IoLog::default() };
        let Context { pause, traps, symbols, .. } = *context;
        let logged =
            &mut Context { devices: &mut devices, console: &mut console, pause, traps, symbols };
        let stop = self.engine.run(state, logged, limit.min(state.steps + BATCH_STEPS));

        let (mut devices, mut console) = (devices.log, console.log);
        let (pause, traps) = (&Pause::default(), &Traps::default());
        let replayed =
            &mut Context { devices: &mut devices, console: &mut console, pause, traps, symbols };
        let end = state.steps + u64::from(matches!(stop, Stop::Fault(_)));
        let (writes, expected) =
            replay(&mut reference, replayed, end, state.float_calls, &*self.engine);

        self.batches += 1;
        let compares_all = stop != Stop::Limit
            || state.steps >= limit
            || self.batches.is_multiple_of(BATCHES_PER_FULL_COMPARISON);
        let difference = if let Some(address) =
            first_difference(state, &reference, &writes, compares_all)
        {
            let [found, right] = [&*state, &reference].map(|it| it.memory[address as usize]);
            let writer = writes.log.iter().rfind(|write| write.bytes.contains(&address));
            let writer = writer.map_or(
                "which did not write it".to_owned(),
                |&Write { step, pc, .. }| {
                    format!("which wrote it in step {step}, at {}", place_text(&symbols.place(pc)))
                },
            );
            format!(
                "the byte at {address:#x} is {found:#04x}, but {right:#04x} for the interpreter, {writer}"
            )
        } else if expected.as_ref() != Some(&stop).filter(|stop| stop.is_final()) {
            format!("the stop is {stop:?}, but {expected:?} for the interpreter")
        } else if registers(state) != registers(&reference) {
            format!(
                "steps, pc and sp, with the counts of tolerated accesses and replaced calls, are {:x?}, but {:x?} for the interpreter",
                registers(state),
                registers(&reference)
            )
        } else if !devices.is_empty()
            || !console.is_empty()
            || compares_all && state.picture != reference.picture
        {
            "the output is not the interpreter's".to_owned()
        } else {
            self.reference = Some(reference);
            return Ok(stop);
        };
        let start = place_text(&symbols.place(start));
        Err(format!(
            "the engines diverge within steps {first} to {}, from {start}: {difference}",
            state.steps
        ))
    }
}

impl Engine for Lockstep {
    fn run(&mut self, state: &mut State, context: &mut Context, limit: u64) -> Stop {
        loop {
            let stop = self.run_batch(state, context, limit).unwrap_or_else(Stop::Fault);
            if stop != Stop::Limit || state.steps >= limit {
                return stop;
            }
        }
    }

    fn memory_changed(&mut self, bytes: Range<u64>) {
        self.reference = None;
        self.engine.memory_changed(bytes);
    }
}

/// The numbers that must be the same in both machines.
fn registers(state: &State) -> [u64; 6] {
    let State { steps, pc, sp, tolerated, float_calls, .. } = *state;
    [steps, pc, sp, tolerated.loads, tolerated.pixels, float_calls]
}

fn copy(state: &State) -> Option<State> {
    let mut memory = Memory::new(state.memory.len() as u64).ok()?;
    for (address, page) in state.memory.pages() {
        memory[address as usize..][..page.len()].copy_from_slice(page);
    }
    Some(State { memory, frame: state.frame.clone(), picture: state.picture.clone(), ..*state })
}

/// Of the bytes that differ, the one that the interpreter wrote longest ago, or else the lowest.
fn first_difference(
    state: &State,
    reference: &State,
    writes: &Writes,
    compares_all: bool,
) -> Option<u64> {
    let mut pages = BTreeSet::new();
    let mut last_page = None;
    for page in writes
        .log
        .iter()
        .flat_map(|write| [write.bytes.start, write.bytes.end - 1])
        .map(|at| at as usize / PAGE)
    {
        pages.extend(Some(page).filter(|_| last_page.replace(page) != Some(page)));
    }
    if compares_all {
        pages.extend(
            state.memory.pages().chain(reference.memory.pages()).map(|(at, _)| at as usize / PAGE),
        );
    }
    let bytes =
        pages.into_iter().map(|page| page * PAGE..state.memory.len().min((page + 1) * PAGE));
    let differing =
        bytes.filter(|bytes| state.memory[bytes.clone()] != reference.memory[bytes.clone()]);
    let mut differing: BTreeSet<_> = differing
        .flatten()
        .filter(|&at| state.memory[at] != reference.memory[at])
        .map(|at| at as u64)
        .collect();
    let mut oldest = *differing.first()?;
    for address in writes.log.iter().rev().flat_map(|write| write.bytes.clone().rev()) {
        if differing.remove(&address) {
            oldest = address;
        }
    }
    Some(oldest)
}

#[cfg(test)]
mod tests {
    use relic_core::{Machine, MemoryConsole};

    use super::*;
    use crate::{Boot, Interpreter, Ivm, NoDevices};

    /// An engine that interprets, but corrupts something once it is past step 200,000.
    struct Faulty(fn(&mut State, &mut Context));

    impl Engine for Faulty {
        fn run(&mut self, state: &mut State, context: &mut Context, limit: u64) -> Stop {
            let stop = Interpreter.run(state, context, limit);
            if state.steps > 200_000 {
                self.0(state, context);
            }
            stop
        }
    }

    fn run(engine: Faulty) -> Stop {
        // read_char, put_char, push0, jump
        let boot = Boot { memory: 8192, ..Boot::new(vec![0xf8, 0xfa, 0x08, 0x02]) };
        let mut machine =
            Ivm::new(boot, Box::new(Lockstep::new(Box::new(engine))), NoDevices).unwrap();
        machine.run(400_000, &mut MemoryConsole::with_input("typed"))
    }

    #[test]
    fn each_kind_of_difference_is_named() {
        assert_eq!(run(Faulty(|_, _| {})), Stop::Limit);
        for (engine, words) in [
            (
                Faulty(|state, _| state.memory[8185] = 7),
                "0x1ff9 is 0x07, but 0x00 for the interpreter, which wrote it in step 262143, at 0x2",
            ),
            (
                Faulty(|state, _| state.memory[100] = 7),
                "0x64 is 0x07, but 0x00 for the interpreter, which did not write it",
            ),
            (Faulty(|state, _| state.sp -= 8), "steps, pc and sp"),
            (Faulty(|_, context| context.put_char(65).unwrap()), "the output"),
        ] {
            let stop = run(engine);
            assert!(stop.message().unwrap().contains(words), "{stop:?}");
        }
    }
}
