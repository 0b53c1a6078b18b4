//! Runs an engine beside the reference interpreter, and stops where they first differ.
//!
//! The engine goes first, for a short stretch, and what it asks of the outside world is taped. The
//! interpreter then takes the same steps on its own copy of the machine, against the tape.

mod replay;
mod tape;

use std::collections::BTreeSet;
use std::ops::Range;

use relic_core::{Pause, Stop, Traps};

use self::replay::{Writes, replay};
use self::tape::{Recording, Tape};
use crate::Engine;
use crate::describe::place_text;
use crate::engine::Context;
use crate::memory::{Memory, PAGE};
use crate::state::State;

/// Long enough for the largest compiled regions to be entered.
const STRETCH: u64 = 1 << 17;
/// The pages that the interpreter wrote are compared after each stretch, and all after so many.
const STRETCHES_TO_SWEEP: u64 = 64;

pub struct Lockstep {
    engine: Box<dyn Engine>,
    reference: Option<State>,
    stretches: u64,
}

impl Lockstep {
    pub fn new(engine: Box<dyn Engine>) -> Self {
        Self { engine, reference: None, stretches: 0 }
    }

    fn run_stretch(
        &mut self,
        state: &mut State,
        context: &mut Context,
        limit: u64,
    ) -> Result<Stop, String> {
        let kept = self.reference.take().filter(|it| registers(it) == registers(state));
        let mut reference =
            kept.or_else(|| copy(state)).ok_or("there is no memory for a second machine")?;
        let (first, start) = (state.steps + 1, state.pc);
        let mut devices = Recording { outside: &mut *context.devices, tape: Tape::default() };
        let mut console = Recording { outside: &mut *context.console, tape: Tape::default() };
        let Context { pause, traps, symbols, .. } = *context;
        let taped =
            &mut Context { devices: &mut devices, console: &mut console, pause, traps, symbols };
        let stop = self.engine.run(state, taped, limit.min(state.steps + STRETCH));

        let (mut devices, mut console) = (devices.tape, console.tape);
        let (pause, traps) = (&Pause::default(), &Traps::default());
        let on_tape =
            &mut Context { devices: &mut devices, console: &mut console, pause, traps, symbols };
        let end = state.steps + u64::from(matches!(stop, Stop::Fault(_)));
        let (writes, expected) =
            replay(&mut reference, on_tape, (end, state.float_calls), &*self.engine);

        self.stretches += 1;
        let sweeps = stop != Stop::Limit
            || state.steps >= limit
            || self.stretches.is_multiple_of(STRETCHES_TO_SWEEP);
        let difference = if let Some(address) = first_difference(state, &reference, &writes, sweeps)
        {
            let [found, right] = [&*state, &reference].map(|it| it.memory[address as usize]);
            let writer = writes.log.iter().rfind(|(bytes, ..)| bytes.contains(&address));
            let writer = writer.map_or("which did not write it".to_owned(), |&(_, step, pc)| {
                format!("which wrote it in step {step}, at {}", place_text(&symbols.place(pc)))
            });
            format!(
                "the byte at {address:#x} is {found:#04x}, but {right:#04x} for the interpreter, {writer}"
            )
        } else if expected.as_ref() != Some(&stop).filter(|stop| stop.is_final()) {
            format!("the stop is {stop:?}, but {expected:?} for the interpreter")
        } else if registers(state) != registers(&reference) {
            format!(
                "steps, pc and sp, with the counts of slips and replaced calls, are {:x?}, but {:x?} for the interpreter",
                registers(state),
                registers(&reference)
            )
        } else if !devices.is_empty()
            || !console.is_empty()
            || sweeps && state.picture != reference.picture
        {
            "the output is not the interpreter's".to_owned()
        } else {
            self.reference = Some(reference);
            return Ok(stop);
        };
        let start = place_text(&symbols.place(start));
        Err(format!(
            "the engines part within steps {first} to {}, from {start}: {difference}",
            state.steps
        ))
    }
}

impl Engine for Lockstep {
    fn run(&mut self, state: &mut State, context: &mut Context, limit: u64) -> Stop {
        loop {
            let stop = self.run_stretch(state, context, limit).unwrap_or_else(Stop::Fault);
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
    sweeps: bool,
) -> Option<u64> {
    let mut pages = BTreeSet::new();
    let mut last_page = None;
    for page in writes
        .log
        .iter()
        .flat_map(|(bytes, ..)| [bytes.start, bytes.end - 1])
        .map(|at| at as usize / PAGE)
    {
        pages.extend(Some(page).filter(|_| last_page.replace(page) != Some(page)));
    }
    if sweeps {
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
    for address in writes.log.iter().rev().flat_map(|(bytes, ..)| bytes.clone().rev()) {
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

    /// Interprets, and then does some harm once it is past step 200,000.
    struct Sloppy(fn(&mut State, &mut Context));

    impl Engine for Sloppy {
        fn run(&mut self, state: &mut State, context: &mut Context, limit: u64) -> Stop {
            let stop = Interpreter.run(state, context, limit);
            if state.steps > 200_000 {
                self.0(state, context);
            }
            stop
        }
    }

    fn run(engine: Sloppy) -> Stop {
        // read_char, put_char, push0, jump
        let boot = Boot { memory: 8192, ..Boot::new(vec![0xf8, 0xfa, 0x08, 0x02]) };
        let mut machine =
            Ivm::new(boot, Box::new(Lockstep::new(Box::new(engine))), NoDevices).unwrap();
        machine.run(400_000, &mut MemoryConsole::with_input("typed"))
    }

    #[test]
    fn each_kind_of_difference_is_named() {
        assert_eq!(run(Sloppy(|_, _| {})), Stop::Limit);
        for (engine, words) in [
            (
                Sloppy(|state, _| state.memory[8185] = 7),
                "0x1ff9 is 0x07, but 0x00 for the interpreter, which wrote it in step 262143, at 0x2",
            ),
            (
                Sloppy(|state, _| state.memory[100] = 7),
                "0x64 is 0x07, but 0x00 for the interpreter, which did not write it",
            ),
            (Sloppy(|state, _| state.sp -= 8), "steps, pc and sp"),
            (Sloppy(|_, context| context.put_char(65).unwrap()), "the output"),
        ] {
            let stop = run(engine);
            assert!(stop.message().unwrap().contains(words), "{stop:?}");
        }
    }
}
