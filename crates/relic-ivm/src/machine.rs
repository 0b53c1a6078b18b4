//! The iVM as a [`Machine`]: a state, an engine and devices, put together.

use std::any::Any;
use std::ops::Range;

use relic_core::{
    CallStack, Console, Effects, Image, Images, Instruction, Location, Machine, Pause, Snapshot,
    Stop, Symbols, Traps, Value,
};
use serde_json::json;

use crate::call_stack::call_stack;
use crate::context::Context;
use crate::describe::{self, Recorder, instruction_text, place_text};
use crate::edition::{MAX_STEPS_FOR_HINT, better_edition};
use crate::interpreter::interpret;
use crate::isa::Op;
use crate::snapshot::IvmSnapshot;
use crate::state::State;
use crate::{Boot, Devices, Engine, LoadError, memory};

/// How many words from the top of the stack go into a report.
const REPORTED_WORDS: usize = 32;

/// An iVM with its program loaded, connected to the devices `D`.
pub struct Ivm<D> {
    state: State,
    engine: Box<dyn Engine>,
    devices: D,
    symbols: Symbols,
    pause: Pause,
    traps: Traps,
    /// Kept so that the other edition can be tried if the program fails in its first steps.
    boot: Option<Boot>,
}

impl<D: Devices> Ivm<D> {
    /// Loads the program of `boot` into a new machine that `engine` will run.
    ///
    /// # Errors
    ///
    /// Fails if the size of memory is out of range or too small for the program and its arguments,
    /// or if the host cannot provide the memory.
    pub fn new(boot: Boot, engine: Box<dyn Engine>, devices: D) -> Result<Self, LoadError> {
        let state = boot.load()?;
        Ok(Self { boot: Some(boot), ..Self::from_state(state, engine, devices) })
    }

    /// The whole of the machine's memory.
    pub fn memory(&self) -> &[u8] {
        &self.state.memory
    }

    /// The devices, for example to read what they have collected.
    pub fn devices(&self) -> &D {
        &self.devices
    }

    /// The devices, to change them between runs.
    pub fn devices_mut(&mut self) -> &mut D {
        &mut self.devices
    }

    #[doc(hidden)]
    pub fn from_state(state: State, engine: Box<dyn Engine>, devices: D) -> Self {
        let (symbols, pause, traps) = Default::default();
        Self { state, engine, devices, symbols, pause, traps, boot: None }
    }

    #[doc(hidden)]
    pub fn with_symbols(self, symbols: Symbols) -> Self {
        Self { symbols, ..self }
    }

    #[doc(hidden)]
    pub fn symbols(&self) -> &Symbols {
        &self.symbols
    }

    #[doc(hidden)]
    pub fn raw_state(&self) -> &State {
        &self.state
    }

    #[doc(hidden)]
    pub fn raw_parts(&mut self) -> (&State, &mut D) {
        (&self.state, &mut self.devices)
    }

    /// Adds the step and the place to a fault, and warns of a halt on an undefined opcode.
    fn annotate_stop(&self, stop: Stop, console: &mut dyn Console) -> Stop {
        let State { isa, pc, steps, memory, .. } = &self.state;
        let place = |address| place_text(&self.symbols.place(address));
        match stop {
            Stop::Fault(cause) => {
                let (step, hint) = (steps + 1, self.edition_hint());
                Stop::Fault(format!("step {step}, at {}: {cause}{hint}", place(*pc)))
            }
            Stop::Halt => {
                let opcode = memory[*pc as usize - 1];
                if isa.ops()[usize::from(opcode)] == Op::Undefined {
                    let (place, hint) = (place(pc - 1), self.edition_hint());
                    console.warn(&format!(
                        "step {steps}, at {place}: halted on the undefined opcode {opcode:#04x}{hint}"
                    ));
                }
                stop
            }
            _ => stop,
        }
    }

    fn edition_hint(&self) -> String {
        // A program with source lines has just been assembled for this edition.
        let may_be_other = self.symbols.lines.is_empty() && self.state.steps <= MAX_STEPS_FOR_HINT;
        let boot = self.boot.as_ref().filter(|_| may_be_other);
        let other = boot.and_then(|boot| better_edition(boot, self.state.steps));
        other.map(|isa| format!("; the program gets further with --isa {isa}")).unwrap_or_default()
    }

    fn instruction_at(&self, address: u64) -> Instruction {
        let text = instruction_text(self.state.isa.decode(&self.state.memory, address));
        Instruction { place: self.symbols.place(address), text }
    }
}

impl<D: Devices + 'static> Machine for Ivm<D> {
    fn name(&self) -> &'static str {
        "ivm"
    }

    fn steps(&self) -> u64 {
        self.state.steps
    }

    fn run(&mut self, limit: u64, console: &mut dyn Console) -> Stop {
        if self.state.halted {
            return Stop::Halt;
        }
        let Self { state, engine, devices, pause, traps, symbols, .. } = self;
        let stop =
            engine.run(state, &mut Context { devices, console, pause, traps, symbols }, limit);
        self.annotate_stop(stop, console)
    }

    fn step(&mut self, console: &mut dyn Console) -> (Effects, Option<Stop>) {
        let Self { state, engine, devices, pause, traps, symbols, .. } = self;
        if state.halted {
            return (Effects::default(), Some(Stop::Halt));
        }
        let (instruction, sp) = (state.isa.decode(&state.memory, state.pc), state.sp);
        let (device, limit) = (describe::device_effect(state), state.steps + 1);
        let mut recorder = Recorder::default();
        let mut context = Context { devices, console, pause, traps, symbols };
        let stop = interpret(state, &mut context, limit, &mut recorder);
        for &(address, size) in &recorder.writes {
            engine.memory_changed(address..address + size as u64);
        }
        let mut effects = Effects::default();
        if let Some(instruction) = instruction.filter(|_| state.steps == limit) {
            effects = recorder.effects(state, instruction, sp);
            effects.device = device;
        }
        (effects, stop.map(|stop| self.annotate_stop(stop, console)))
    }

    fn finish(&mut self, _console: &mut dyn Console) -> Result<(), Stop> {
        self.devices.finish(&self.state.picture)
    }

    fn pause(&self) -> Pause {
        self.pause.clone()
    }

    fn state(&self) -> serde_json::Value {
        let hex = |word: u64| format!("{word:#x}");
        let stack: Vec<_> = self.state.stack().take(REPORTED_WORDS).map(hex).collect();
        json!({"pc": hex(self.state.pc), "sp": hex(self.state.sp), "stack": stack})
    }

    fn exit_status(&self) -> u8 {
        self.state.stack().next().unwrap_or(0) as u8
    }

    fn next_instruction(&self) -> Instruction {
        self.instruction_at(self.state.pc)
    }

    fn explain(&self) -> String {
        describe::explain(&self.state)
    }

    fn instructions(&self, from: u64, count: usize) -> Vec<Instruction> {
        let after = |at: &u64| Some(self.state.isa.decode(&self.state.memory, *at)?.next);
        let addresses = std::iter::successors(Some(from), after);
        let inside = addresses.take_while(|&at| at < self.state.memory.len() as u64);
        inside.take(count).map(|at| self.instruction_at(at)).collect()
    }

    fn registers(&self) -> Vec<(String, Value)> {
        let registers = [("pc", self.state.pc), ("sp", self.state.sp)];
        registers.map(|(name, word)| (name.to_owned(), Value::Word(word))).into()
    }

    fn cells_in_use(&self) -> Vec<Range<u64>> {
        std::iter::once(0..self.state.memory.len() as u64).collect()
    }

    fn get(&self, location: &Location) -> Option<Value> {
        match *location {
            Location::Register(ref name) if name == "pc" => Some(self.state.pc),
            Location::Register(ref name) if name == "sp" => Some(self.state.sp),
            Location::Bytes { address, size: size @ 1..=8 } => {
                memory::get(&self.state.memory, address, size.into())
            }
            _ => None,
        }
        .map(Value::Word)
    }

    fn set(&mut self, location: &Location, value: &Value) -> Result<(), String> {
        let word = match *value {
            Value::Word(word) => word,
            Value::Integer(number) => number as u64,
            _ => return Err(format!("{location} holds a number")),
        };
        match *location {
            Location::Register(ref name) if name == "pc" => self.state.pc = word,
            Location::Register(ref name) if name == "sp" => self.state.sp = word,
            Location::Bytes { address, size: size @ 1..=8 } => {
                let spare = 64 - 8 * u32::from(size);
                if word.leading_zeros() < spare && word.leading_ones() <= spare {
                    return Err(format!("{value} does not fit in {location}"));
                }
                memory::put(&mut self.state.memory, address, size.into(), word)
                    .ok_or_else(|| format!("{location} is outside memory"))?;
                self.engine.memory_changed(address..address + u64::from(size));
            }
            _ => return Err(format!("the iVM has no {location}")),
        }
        Ok(())
    }

    fn set_traps(&mut self, traps: Traps) {
        self.traps = traps;
    }

    fn snapshot(&self, earlier: Option<&dyn Snapshot>) -> Box<dyn Snapshot> {
        Box::new(IvmSnapshot::of(&self.state, earlier.and_then(|e| (e as &dyn Any).downcast_ref())))
    }

    fn restore(&mut self, snapshot: &dyn Snapshot) {
        let saved: &IvmSnapshot =
            (snapshot as &dyn Any).downcast_ref().expect("a snapshot of an iVM");
        saved.restore(&mut self.state, &mut |bytes| self.engine.memory_changed(bytes));
    }

    fn program_counter(&self) -> u64 {
        self.state.pc
    }

    fn stack_pointer(&self) -> Option<u64> {
        Some(self.state.sp)
    }

    fn byte_memory(&self) -> Option<&[u8]> {
        Some(&self.state.memory)
    }

    fn symbols(&self) -> Option<&Symbols> {
        Some(&self.symbols)
    }

    fn images(&self) -> Option<Images<'_>> {
        let State { frame, picture, .. } = &self.state;
        let frame = frame.as_ref().map(|(index, frame)| {
            let (width, height, pixels) = (frame.width(), frame.height(), frame.pixels());
            (*index, frame.name(), Image { width, height, pixels })
        });
        let (width, height, pixels) = (picture.width(), picture.height(), picture.rgb());
        Some(Images { frame, picture: Image { width, height, pixels } })
    }

    fn call_stack(&self, max_frames: usize) -> Option<CallStack> {
        Some(call_stack(&self.state, &self.symbols, max_frames))
    }
}
