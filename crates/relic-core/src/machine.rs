//! The one interface behind running, tracing, grading and debugging.

use std::any::Any;
use std::ops::Range;

use crate::call_stack::CallStack;
use crate::inspect::Images;
use crate::symbols::Symbols;
use crate::{Console, Effects, Instruction, Location, Pause, Stop, Traps, Value};

/// A loaded program and the machine that runs it.
///
/// A step is one executed instruction, the halt included. An instruction that faults has no effect
/// and is not counted. A machine that has halted stays halted until it is restored.
pub trait Machine: Any + Send {
    /// The machine's name in `--machine` and in reports.
    fn name(&self) -> &'static str;

    /// The steps taken so far.
    fn steps(&self) -> u64;

    /// Runs at full speed until the machine stops, or until [`steps`](Self::steps) reaches `limit`.
    fn run(&mut self, limit: u64, console: &mut dyn Console) -> Stop;

    /// Takes one step, ignoring traps and the pause flag. Returns what the step did, and why the
    /// machine stopped if it did.
    fn step(&mut self, console: &mut dyn Console) -> (Effects, Option<Stop>);

    /// Writes the machine's final output, such as THE's registers. Call it once the run is over,
    /// however it ended.
    ///
    /// # Errors
    ///
    /// Returns the reason if the console or a device cannot take the output.
    fn finish(&mut self, _console: &mut dyn Console) -> Result<(), Stop> {
        Ok(())
    }

    /// The flag that interrupts [`run`](Self::run).
    fn pause(&self) -> Pause;

    /// The registers and memory as JSON, for the `state` field of a report.
    fn state(&self) -> serde_json::Value;

    /// The process's exit status after a halt.
    fn exit_status(&self) -> u8 {
        0
    }

    /// The instruction that runs next.
    fn next_instruction(&self) -> Instruction;

    /// One sentence on what the next step will do, with the values involved.
    fn explain(&self) -> String;

    /// At most `count` instructions, from the address `from` on.
    fn instructions(&self, from: u64, count: usize) -> Vec<Instruction>;

    /// Every register, the program counter among them, with its name.
    fn registers(&self) -> Vec<(String, Value)>;

    /// The ranges of memory that are worth showing, in ascending order. They count cells, or bytes
    /// on the iVM.
    fn cells_in_use(&self) -> Vec<Range<u64>>;

    /// What `location` holds, if the machine has it.
    fn get(&self, location: &Location) -> Option<Value>;

    /// Changes a register or memory from outside the program.
    ///
    /// # Errors
    ///
    /// Returns a message for the user if the machine has no such location, or the location cannot
    /// hold the value.
    fn set(&mut self, location: &Location, value: &Value) -> Result<(), String>;

    /// Replaces the breakpoints and watchpoints.
    fn set_traps(&mut self, traps: Traps);

    /// Copies the whole state. It may share what has not changed with an `earlier` copy.
    fn snapshot(&self, earlier: Option<&dyn Snapshot>) -> Box<dyn Snapshot>;

    /// Returns to the state in `snapshot`. The traps stay as they are.
    ///
    /// # Panics
    ///
    /// May panic if the snapshot was taken of another machine.
    fn restore(&mut self, snapshot: &dyn Snapshot);

    /// The address of the next instruction.
    #[doc(hidden)]
    fn program_counter(&self) -> u64 {
        self.next_instruction().place.address
    }

    /// The address of the top of the stack, on a machine that has one.
    #[doc(hidden)]
    fn stack_pointer(&self) -> Option<u64> {
        None
    }

    /// All of memory, on a machine whose addresses count bytes.
    #[doc(hidden)]
    fn byte_memory(&self) -> Option<&[u8]> {
        None
    }

    /// The program's labels and lines, on a machine whose programs are assembled.
    #[doc(hidden)]
    fn symbols(&self) -> Option<&Symbols> {
        None
    }

    /// The input frame and the picture, on a machine that has them.
    #[doc(hidden)]
    fn images(&self) -> Option<Images<'_>> {
        None
    }

    /// At most `max_frames` of the innermost calls, on a machine that has calls.
    #[doc(hidden)]
    fn call_stack(&self, _max_frames: usize) -> Option<CallStack> {
        None
    }
}

/// A machine's state at one step.
pub trait Snapshot: Any + Send {
    /// About how many bytes of memory it takes. Bytes that several snapshots share are divided
    /// equally among them.
    fn size(&self) -> usize;
}
