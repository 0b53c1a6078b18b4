//! Implements [`Machine`] for every classroom machine.

use std::any::Any;
use std::ops::Range;

use relic_core::{
    Change, Console, Effects, Instruction, Location, Machine, Pause, Snapshot, Stop, Traps, Value,
};

use super::{Run, Runner};
use crate::cycles::LoopDetector;
use crate::processor::Describe;

/// The most steps between two checks of the pause flag: about a millisecond.
const STEPS_PER_PAUSE_CHECK: u64 = 1 << 18;

impl<P: Describe> Runner<P> {
    fn change(&self, location: Location) -> Option<Change> {
        Some(Change { value: self.run.processor.get_shortened(&location)?, location })
    }
}

impl<P: Describe> Machine for Runner<P> {
    fn name(&self) -> &'static str {
        P::NAME
    }

    fn steps(&self) -> u64 {
        self.run.steps
    }

    fn run(&mut self, limit: u64, console: &mut dyn Console) -> Stop {
        loop {
            let stop = match &self.run.end {
                Some(end) => Some(end.clone()),
                None if self.run.steps >= limit => Some(Stop::Limit),
                None if self.pause.is_raised() => Some(Stop::Interrupted),
                None if !self.traps.is_empty() => self.step_with_traps(console),
                None => self.advance(
                    limit.min(self.run.steps.saturating_add(STEPS_PER_PAUSE_CHECK)),
                    console,
                ),
            };
            if let Some(stop) = stop {
                return stop;
            }
        }
    }

    fn step(&mut self, console: &mut dyn Console) -> (Effects, Option<Stop>) {
        let Run { processor, steps, .. } = &self.run;
        let (reads, target, goal) = (processor.reads(), processor.writes(), steps + 1);
        let from = processor.pc();
        let fall_through = processor.instruction(from).map(|(_, next)| Value::Integer(next as i64));
        let stop = self.advance(goal, console);

        let mut effects = Effects::default();
        if self.run.steps == goal {
            effects.reads = reads;
            effects.changes.extend(target.and_then(|target| self.change(target)));
            // As on the iVM, the program counter is only mentioned when it jumps.
            let ended_here = matches!(stop, Some(Stop::Halt | Stop::Overflow))
                .then_some(Value::Integer(from as i64));
            let pc = self.change(Location::Register(P::PC.to_owned()));
            let jumped =
                |pc: &Change| ![fall_through, ended_here].contains(&Some(pc.value.clone()));
            effects.changes.extend(pc.filter(jumped));
        }
        (effects, stop)
    }

    fn finish(&mut self, console: &mut dyn Console) -> Result<(), Stop> {
        console.write(&self.run.processor.closing_text())
    }

    fn pause(&self) -> Pause {
        self.pause.clone()
    }

    fn state(&self) -> serde_json::Value {
        self.run.processor.report()
    }

    fn program_counter(&self) -> u64 {
        self.run.processor.pc()
    }

    fn next_instruction(&self) -> Instruction {
        let pc = self.run.processor.pc();
        let text = self.run.processor.instruction(pc).map(|(text, _)| text);
        let text = text.unwrap_or_else(|| "(past the end)".to_owned());
        Instruction { place: self.origin.place(pc), text }
    }

    fn explain(&self) -> String {
        match self.run.end {
            None => format!("The next step will {}.", self.run.processor.explain_next()),
            Some(Stop::Overflow) => "The machine has stopped: a result was out of range.".into(),
            Some(Stop::Loop(_)) => "The machine has been in this state before: it loops.".into(),
            Some(_) => "The machine has halted.".into(),
        }
    }

    fn instructions(&self, from: u64, count: usize) -> Vec<Instruction> {
        let (mut address, pc) = (from, self.run.processor.pc());
        let next_instruction = || {
            let (text, next) = self.run.processor.instruction(address)?;
            let place = self.origin.place(address);
            // Data that decodes as a two-element instruction must not hide the instruction that
            // runs next.
            address = if address < pc { next.min(pc) } else { next };
            Some(Instruction { place, text })
        };
        std::iter::from_fn(next_instruction).take(count).collect()
    }

    fn registers(&self) -> Vec<(String, Value)> {
        let with_value = |name: String| Some((name.clone(), self.get(&Location::Register(name))?));
        self.run.processor.register_names().into_iter().filter_map(with_value).collect()
    }

    fn cells_in_use(&self) -> Vec<Range<u64>> {
        self.run.processor.cells_in_use()
    }

    fn get(&self, location: &Location) -> Option<Value> {
        self.run.processor.get(location)
    }

    fn set(&mut self, location: &Location, value: &Value) -> Result<(), String> {
        let run = &mut self.run;
        run.processor.set(location, value)?;
        // The states seen so far say nothing about what the program will do after this change.
        run.detector = LoopDetector::new(&run.processor, run.steps);
        run.end.take_if(|end| matches!(end, Stop::Loop(_)));
        Ok(())
    }

    fn set_traps(&mut self, traps: Traps) {
        self.traps = traps;
    }

    fn snapshot(&self, _earlier: Option<&dyn Snapshot>) -> Box<dyn Snapshot> {
        Box::new(self.run.clone())
    }

    fn restore(&mut self, snapshot: &dyn Snapshot) {
        let run: &Run<P> = (snapshot as &dyn Any).downcast_ref().expect("this machine's snapshot");
        self.run = run.clone();
    }
}

impl<P: Describe> Snapshot for Run<P> {
    fn size(&self) -> usize {
        size_of::<Self>() + LoopDetector::SIZE + self.processor.size()
    }
}
