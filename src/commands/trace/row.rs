//! One row of a trace, independent of the output format.

use relic_core::{Console, Effects, Instruction, Location, Machine, Stop, Value};

use crate::load::IVM;

/// Turns rows into lines of text, each with its newline.
pub trait Layout {
    /// What comes before the first row, if anything.
    fn header(&mut self) -> String;
    /// The line for one step.
    fn row(&mut self, row: &Row) -> String;
}

/// One executed instruction and its effects.
pub struct Row {
    pub step: u64,
    /// The instruction's address, as this machine writes numbers.
    pub address: Value,
    pub instruction: Instruction,
    pub effects: Effects,
    /// The [`shown_registers`] after the step.
    pub registers: Vec<Value>,
    /// The text that the instruction printed.
    pub printed: String,
}

/// The registers that get a column each: those that hold numbers. String registers appear only
/// among a row's changes.
pub fn shown_registers(machine: &dyn Machine) -> Vec<Location> {
    let registers = machine.registers().into_iter();
    let numeric = registers.filter(|(_, value)| !matches!(value, Value::Text(_)));
    numeric.map(|(name, _)| Location::Register(name)).collect()
}

/// `address` as `machine` writes numbers: hex on the iVM, decimal on the others.
pub fn address_on(machine: &dyn Machine, address: u64) -> Value {
    if machine.name() == IVM { Value::Word(address) } else { Value::Integer(address as i64) }
}

impl Row {
    /// Executes one instruction. An instruction that faults does not count as a step, and has no
    /// row.
    pub fn execute_step(
        machine: &mut dyn Machine,
        registers: &[Location],
        capture: &mut CapturingConsole,
    ) -> (Option<Self>, Option<Stop>) {
        let (instruction, step) = (machine.next_instruction(), machine.steps() + 1);
        let (effects, stop) = machine.step(capture);
        let row = (machine.steps() == step).then(|| Self {
            step,
            address: address_on(machine, instruction.place.address),
            instruction,
            effects,
            registers: registers.iter().filter_map(|register| machine.get(register)).collect(),
            printed: std::mem::take(&mut capture.printed),
        });
        (row, stop)
    }

    /// What the step changed, such as `R1 = 12`, followed by what it did to a device.
    pub fn changes(&self) -> Vec<String> {
        let changes = self.effects.changes.iter();
        let changes = changes.map(|change| format!("{} = {}", change.location, change.value));
        changes.chain(self.effects.device.clone()).collect()
    }
}

/// A console that captures the program's text, and passes everything else on to the real one.
pub struct CapturingConsole<'a> {
    pub console: &'a mut dyn Console,
    pub printed: String,
}

impl Console for CapturingConsole<'_> {
    fn write(&mut self, text: &str) -> Result<(), Stop> {
        self.printed.push_str(text);
        Ok(())
    }

    fn read(&mut self) -> Result<Option<char>, Stop> {
        self.console.read()
    }

    fn prompt(&mut self, prompt: &str) {
        self.console.prompt(prompt);
    }

    fn warn(&mut self, warning: &str) {
        self.console.warn(warning);
    }
}
