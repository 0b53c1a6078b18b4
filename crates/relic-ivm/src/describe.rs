//! Describes instructions and single steps, for traces, the debugger and error messages.

use relic_core::{Change, Effects, Location, Place, Value};

use crate::isa::{Decoded, Op};
use crate::memory;
use crate::observer::Observer;
use crate::state::State;

/// An instruction as a listing shows it.
pub(crate) fn instruction_text(instruction: Option<Decoded>) -> String {
    let Some(instruction) = instruction else { return "(outside memory)".to_owned() };
    let row = instruction.op.row();
    match instruction.branch_target() {
        Some(target) => format!("{} {target:#x}", row.name),
        None if row.immediate > 0 => format!("{} {:#x}", row.name, instruction.immediate),
        None => row.name.to_owned(),
    }
}

/// Formats a place for a message, such as `0x2a (main, a.s:7)`.
pub fn place_text(Place { address, label, file, line }: &Place) -> String {
    let source = file.as_ref().zip(*line).map(|(file, line)| format!("{file}:{line}"));
    let known: Vec<_> = label.iter().chain(&source).map(String::as_str).collect();
    match known.is_empty() {
        true => format!("{address:#x}"),
        false => format!("{address:#x} ({})", known.join(", ")),
    }
}

/// Explains in one sentence what the next step will do.
pub(crate) fn explain(state: &State) -> String {
    if state.halted {
        return "The machine has halted.".to_owned();
    }
    let Some(instruction) = state.isa.decode(&state.memory, state.pc) else {
        return format!("The instruction at {:#x} is outside memory: it will fault.", state.pc);
    };
    let (text, row) = (instruction_text(Some(instruction)), instruction.op.row());
    let popped: Vec<_> = state.stack().take(row.pops.into()).map(|x| format!("{x:#x}")).collect();
    let meaning = match instruction.branch_target() {
        Some(target) => format!("pop x; if x is 0, continue at {target:#x}"),
        None if row.immediate > 0 => format!("push {:#x}", instruction.immediate),
        None => row.meaning.to_owned(),
    };
    let outcome = match popped.len() {
        found if found < row.pops.into() => "fault: the stack is too short".to_owned(),
        0 => meaning,
        _ => format!("{meaning} (it pops {})", popped.join(", ")),
    };
    format!("The next step, `{text}`, will {outcome}.")
}

/// What the next step will do to a device, if it succeeds.
pub(crate) fn device_effect(state: &State) -> Option<String> {
    let op = state.isa.decode(&state.memory, state.pc)?.op;
    let popped: Vec<_> = state.stack().take(op.row().pops.into()).collect();
    Some(match (op, &popped[..]) {
        (Op::PutByte, &[x]) => format!("byte {:#04x}", x as u8),
        (Op::AddSample, &[right, left]) => format!("sample ({}, {})", left as u16, right as u16),
        (Op::SetPixel, &[blue, green, red, y, x]) => {
            format!("pixel ({x}, {y}) = #{:02x}{:02x}{:02x}", red as u8, green as u8, blue as u8)
        }
        (Op::NewFrame, &[rate, height, width]) => format!("frame {width} x {height}, {rate} Hz"),
        _ => return None,
    })
}

/// Records the memory that one step reads and writes.
#[derive(Default)]
pub(crate) struct Recorder {
    reads: Vec<(u64, usize)>,
    pub writes: Vec<(u64, usize)>,
}

impl Observer for Recorder {
    fn read(&mut self, address: u64, size: usize) {
        self.reads.push((address, size));
    }

    fn wrote(&mut self, address: u64, size: usize) {
        self.writes.push((address, size));
    }
}

impl Recorder {
    /// The effects of the step that carried out `instruction` and led to `state`. `sp` is the stack
    /// pointer before that step.
    pub fn effects(&self, state: &State, instruction: Decoded, sp: u64) -> Effects {
        let bytes = |&(address, size): &(u64, usize)| Location::Bytes { address, size: size as u8 };
        let register = |name: &str, word| Change {
            location: Location::Register(name.to_owned()),
            value: Value::Word(word),
        };
        let mut effects = Effects::default();
        effects.reads.extend(self.reads.iter().map(bytes));
        effects.changes.extend(self.writes.iter().filter_map(|write| {
            let value = Value::Word(memory::get(&state.memory, write.0, write.1)?);
            Some(Change { location: bytes(write), value })
        }));
        effects.changes.extend((state.sp != sp).then(|| register("sp", state.sp)));
        effects.changes.extend((state.pc != instruction.next).then(|| register("pc", state.pc)));
        effects
    }
}
