//! Loads the register machine, and describes its instructions and state for the tracer and the
//! debugger.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

use relic_core::{Location, Value};

use super::alphabet::HOW_TO_CHOOSE;
use super::lex::spell;
use super::parse::register_number;
use super::program::{Instruction, Program};
use super::{MAX_HELD_BYTES, RegisterMachine, registers_full_message};
use crate::Settings;
use crate::findings::Findings;
use crate::processor::{Describe, address_for};

/// The most letters of a register that a trace shows for one step.
const MAX_SHOWN_LETTERS: usize = 200;

impl Describe for RegisterMachine {
    const NAME: &'static str = "rm";
    const PC: &'static str = "pc";

    fn load(settings: &Settings, findings: &mut Findings) -> Self {
        let program = Program::read(settings.alphabet.as_deref(), findings);
        let held_bytes = settings.r0.len();
        if held_bytes > MAX_HELD_BYTES {
            findings.file_error(registers_full_message(), "give a shorter input");
        } else if !findings.has_errors()
            && let Err(cause) = program.alphabet.check_text(&settings.r0)
        {
            findings.file_error(format!("the input {cause}"), HOW_TO_CHOOSE);
        }
        let mut slots = vec![String::new(); program.registers.len()];
        slots[0].clone_from(&settings.r0);
        let (spare_registers, program) = (BTreeMap::new(), Arc::new(program));
        Self { pc: 0, slots, spare_registers, held_bytes, digest: 0, program }
    }

    fn instruction(&self, address: u64) -> Option<(String, u64)> {
        let instruction = self.program.instructions.get(usize::try_from(address).ok()?)?;
        Some((self.program.words(instruction), address + 1))
    }

    fn explain_next(&self) -> String {
        let ending = |slot: usize| match self.last_letter(slot) {
            Some(letter) => format!("ends with {}", spell(letter)),
            None => "is empty".to_owned(),
        };
        let holding =
            |slot: usize| format!("{}, which is {}", self.name(slot), tail(&self.slots[slot]));
        match *self.next() {
            Instruction::Add { slot, letter } => {
                format!("add {} to {}", spell(letter), holding(slot))
            }
            Instruction::Remove { slot, letter } if self.last_letter(slot) == Some(letter) => {
                format!("take {} off the end of {}", spell(letter), holding(slot))
            }
            Instruction::Remove { slot, letter } => {
                let (name, ending, letter) = (self.name(slot), ending(slot), spell(letter));
                format!("leave {name} as it is: it {ending}, so there is no {letter} to take off")
            }
            Instruction::Jump { slot, ref targets } => {
                let target = targets[self.program.alphabet.branch(self.last_letter(slot))];
                format!("jump to {target}, because {} {}", self.name(slot), ending(slot))
            }
            Instruction::Print => format!("copy {}, to the tape", holding(0)),
            Instruction::Halt => "halt the machine".to_owned(),
        }
    }

    fn reads(&self) -> Vec<Location> {
        match *self.next() {
            Instruction::Remove { slot, .. } | Instruction::Jump { slot, .. } => {
                vec![Location::Register(self.name(slot))]
            }
            Instruction::Print => vec![Location::Register(self.name(0))],
            Instruction::Add { .. } | Instruction::Halt => Vec::new(),
        }
    }

    fn writes(&self) -> Option<Location> {
        self.written_index().map(|number| Location::Register(format!("R{number}")))
    }

    fn written_index(&self) -> Option<u64> {
        let slot = match *self.next() {
            Instruction::Add { slot, .. } => slot,
            Instruction::Remove { slot, letter } if self.last_letter(slot) == Some(letter) => slot,
            _ => return None,
        };
        Some(self.program.registers[slot])
    }

    fn register_names(&self) -> Vec<String> {
        let numbered = self.contents().into_keys().map(|number| format!("R{number}"));
        [Self::PC.to_owned()].into_iter().chain(numbered).collect()
    }

    fn cells_in_use(&self) -> Vec<Range<u64>> {
        Vec::new()
    }

    fn get(&self, location: &Location) -> Option<Value> {
        match location {
            Location::Register(name) if name.eq_ignore_ascii_case(Self::PC) => {
                Some(Value::Integer(self.pc as i64))
            }
            _ => Some(Value::Text(self.content(number_of(location)?).to_owned())),
        }
    }

    fn get_shortened(&self, location: &Location) -> Option<Value> {
        number_of(location).map(|number| tail(self.content(number))).or_else(|| self.get(location))
    }

    fn set(&mut self, location: &Location, value: &Value) -> Result<(), String> {
        let Some(number) = number_of(location) else {
            self.get(location).ok_or_else(|| format!("this machine has no {location}"))?;
            self.pc = address_for(location, value, self.program.instructions.len())?;
            return Ok(());
        };
        let Value::Text(text) = value else { return Err(format!("{location} holds a string")) };
        self.program.alphabet.check_text(text).map_err(|cause| format!("the string {cause}"))?;
        let held_bytes = self.held_bytes - self.content(number).len() + text.len();
        if held_bytes > MAX_HELD_BYTES {
            return Err(registers_full_message());
        }
        self.held_bytes = held_bytes;
        match self.program.slot_of(number) {
            Some(slot) => self.slots[slot].clone_from(text),
            None => _ = self.spare_registers.insert(number, text.clone()),
        }
        Ok(())
    }

    fn report(&self) -> serde_json::Value {
        let registers = self.contents().into_iter();
        let registers = registers.map(|(number, text)| (format!("r{number}"), text.into()));
        let pc = (Self::PC.to_owned(), self.pc.into());
        serde_json::Value::Object([pc].into_iter().chain(registers).collect())
    }

    fn closing_text(&self) -> String {
        "\n".to_owned()
    }
}

impl RegisterMachine {
    fn next(&self) -> &Instruction {
        &self.program.instructions[self.pc]
    }

    fn name(&self, slot: usize) -> String {
        format!("R{}", self.program.registers[slot])
    }

    fn content(&self, number: u64) -> &str {
        let named = self.program.slot_of(number).map(|slot| &self.slots[slot]);
        named.or(self.spare_registers.get(&number)).map_or("", String::as_str)
    }

    /// Every register that the program names or that was set.
    fn contents(&self) -> BTreeMap<u64, &str> {
        let named = self.program.registers.iter().zip(&self.slots);
        named.chain(&self.spare_registers).map(|(&number, text)| (number, &**text)).collect()
    }
}

fn number_of(location: &Location) -> Option<u64> {
    match location {
        Location::Register(name) => register_number(name),
        _ => None,
    }
}

/// A register's text, with its start cut off if it is long. Instructions touch only the end.
fn tail(text: &str) -> Value {
    Value::Text(match text.char_indices().nth_back(MAX_SHOWN_LETTERS - 1) {
        Some((cut @ 1.., _)) => format!("...{}", &text[cut..]),
        _ => text.to_owned(),
    })
}
