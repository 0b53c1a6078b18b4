//! Loads THE, and describes its instructions and state for the tracer and the debugger.

use std::ops::Range;

use relic_core::{Location, Value};
use serde_json::json;

use super::{POSITIONS, Register, The, VALUES, length, parse};
use crate::cycles::NoConsole;
use crate::findings::Findings;
use crate::processor::{Break, Describe, Io, Processor, number_for};
use crate::{Division, Settings};

/// The text of each instruction, by opcode. `{n}` stands for the next number in the sequence.
const INSTRUCTIONS: [&str; 17] = [
    "halt",
    "R1 <- {n}",
    "R2 <- {n}",
    "R1 <- [{n}]",
    "R2 <- [{n}]",
    "R1 <- R2",
    "R1 <- [R2]",
    "[R1] <- R2",
    "[{n}] <- R1",
    "I <- {n}",
    "if R1 != 0: I <- {n}",
    "R1 <- R1 + R2",
    "R1 <- R1 - R2",
    "R1 <- R1 * R2",
    "R1 <- R1 / R2",
    "R1 <- -R1",
    "R1 <- compare(R1, R2)",
];

impl Describe for The {
    const NAME: &'static str = "the";
    const PC: &'static str = "I";

    fn load(settings: &Settings, findings: &mut Findings) -> Self {
        let (sequence, division) = (parse::sequence(findings), settings.division);
        Self { r1: 0, r2: 0, i: 0, sequence, digest: 0, overflowed: None, division }
    }

    fn instruction(&self, address: u64) -> Option<(String, u64)> {
        let opcode = self.peek(i64::try_from(address).ok()?)?;
        let operand = self.peek(address as i64 + 1).map_or("?".to_owned(), |n| n.to_string());
        let text = match usize::try_from(opcode).ok().and_then(|index| INSTRUCTIONS.get(index)) {
            Some(text) => text.replace("{n}", &operand),
            None => format!("data {opcode}"),
        };
        Some((text, address + length(opcode) as u64))
    }

    fn explain_next(&self) -> String {
        let division = self.division.or(Some(Division::Truncate));
        let mut after = Self { division, ..self.clone() };
        let outcome = after.execute(&mut Io { console: &mut NoConsole, printed: &mut 0 });
        if let Err(Break::Refused(stop)) = outcome {
            return format!("fault: {}", stop.message().unwrap_or_default());
        }
        let (Self { r1, r2, .. }, (opcode, n)) = (self, self.next_two());
        let result = match after.overflowed {
            Some(Register::R1) => "which overflows, so the machine stops".to_owned(),
            _ => format!("which is {}", after.r1),
        };
        let action = match opcode {
            0 => "halt the machine".to_owned(),
            1 => format!("set R1 to {n}"),
            2 => format!("set R2 to {n}"),
            3 => format!("set R1 to element {n}, {result}"),
            4 => format!("set R2 to element {n}, which is {}", after.r2),
            5 => format!("set R1 to R2, {result}"),
            6 => format!("set R1 to element {r2} (named by R2), {result}"),
            7 => format!("set element {r1} (named by R1) to R2, which is {r2}"),
            8 => format!("set element {n} to R1, which is {r1}"),
            9 => format!("jump to {n}"),
            10 if *r1 == 0 => "go on without jumping, because R1 is 0".to_owned(),
            10 => format!("jump to {n}, because R1 is {r1} and not 0"),
            11 => format!("set R1 to {r1} + {r2}, {result}"),
            12 => format!("set R1 to {r1} - {r2}, {result}"),
            13 => format!("set R1 to {r1} * {r2}, {result}"),
            14 => format!("set R1 to {r1} / {r2}, {result}"),
            15 => format!("set R1 to the opposite of {r1}, {result}"),
            _ => format!("compare R1 ({r1}) with R2 ({r2}), and so set R1 to {}", after.r1),
        };
        match after.overflowed {
            Some(Register::I) => format!("{action}; I overflows, so the machine stops"),
            _ => action,
        }
    }

    fn reads(&self) -> Vec<Location> {
        match self.next_two() {
            (3 | 4, n) => vec![Location::Cell(n as u64)],
            (5, _) => vec![register("R2")],
            (6, _) => vec![register("R2"), Location::Cell(self.r2 as u64)],
            (8 | 10 | 15, _) => vec![register("R1")],
            (7 | 11..=14 | 16, _) => vec![register("R1"), register("R2")],
            _ => Vec::new(),
        }
    }

    fn writes(&self) -> Option<Location> {
        match self.next_two().0 {
            1 | 3 | 5 | 6 | 11..=16 => Some(register("R1")),
            2 | 4 => Some(register("R2")),
            _ => self.written_index().map(Location::Cell),
        }
    }

    fn written_index(&self) -> Option<u64> {
        match self.next_two() {
            (7, _) => self.r1.try_into().ok(),
            (8, n) => n.try_into().ok(),
            _ => None,
        }
    }

    fn register_names(&self) -> Vec<String> {
        ["R1", "R2", "I"].map(str::to_owned).into()
    }

    fn cells_in_use(&self) -> Vec<Range<u64>> {
        std::iter::once(0..self.sequence.len() as u64).collect()
    }

    fn get(&self, location: &Location) -> Option<Value> {
        match location {
            Location::Cell(position) => self.peek((*position).try_into().ok()?).map(Value::Integer),
            Location::Register(name) => match &*name.to_ascii_uppercase() {
                "R1" => Some(self.shown(Register::R1)),
                "R2" => Some(Value::Integer(self.r2)),
                "I" => Some(self.shown(Register::I)),
                _ => None,
            },
            _ => None,
        }
    }

    fn set(&mut self, location: &Location, value: &Value) -> Result<(), String> {
        let missing = || format!("this machine has no {location}");
        self.get(location).ok_or_else(missing)?;
        let (name, number) = (location.to_string().to_uppercase(), number_for(location, value)?);
        let range = if name == "I" { POSITIONS } else { VALUES };
        if !range.contains(&number) {
            return Err(format!("{location} must be from {} to {}", range.start(), range.end()));
        }
        match (location, &*name) {
            (Location::Cell(at), _) => self.store(*at as i64, number).map_err(|_| missing())?,
            (_, "R1") => self.r1 = number,
            (_, "R2") => self.r2 = number,
            _ => self.i = number,
        }
        Ok(())
    }

    fn report(&self) -> serde_json::Value {
        let known = |register, value: i64| (self.overflowed != Some(register)).then_some(value);
        let (r1, i) = (known(Register::R1, self.r1), known(Register::I, self.i));
        json!({"r1": r1, "r2": self.r2, "i": i, "memory": self.sequence})
    }

    fn closing_text(&self) -> String {
        let (r1, i) = (self.shown(Register::R1), self.shown(Register::I));
        let sequence: Vec<_> = self.sequence.iter().map(i64::to_string).collect();
        format!("R1 = {r1}, R2 = {}, I = {i}\n{}\n", self.r2, sequence.join(" "))
    }
}

impl The {
    /// The next opcode and the number after it, each -1 where the sequence has ended.
    fn next_two(&self) -> (i64, i64) {
        (self.peek(self.i).unwrap_or(-1), self.peek(self.i + 1).unwrap_or(-1))
    }

    fn shown(&self, register: Register) -> Value {
        match register {
            _ if self.overflowed == Some(register) => Value::Overflowed,
            Register::R1 => Value::Integer(self.r1),
            Register::I => Value::Integer(self.i),
        }
    }
}

fn register(name: &str) -> Location {
    Location::Register(name.to_owned())
}
