//! The guide's tests of the whole machine: 9 to 14 of the 2020 edition, 8 to 13 of version 2.

use relic_core::{Machine, MemoryConsole, Stop};
use serde_json::Value;

use super::{Verdict, expect, octets};
use crate::{Boot, Engine, Ivm, NoDevices};

/// Far more than any test takes. A JIT leaves the last steps before a limit to its interpreter.
pub(super) const LIMIT: u64 = 1 << 20;

pub(super) fn checks(engine: &dyn Fn() -> Box<dyn Engine>) -> Vec<Verdict> {
    let tests: Vec<Value> = serde_json::from_str(include_str!("guide-tests.json")).expect("JSON");
    let name =
        |test: &Value| format!("guide test {} of edition {}", test["test"], text(test, "isa"));
    tests.iter().map(|test| (name(test), check(test, engine()))).collect()
}

fn text<'a>(test: &'a Value, field: &str) -> &'a str {
    test[field].as_str().expect("a text field")
}

fn check(test: &Value, engine: Box<dyn Engine>) -> Result<(), String> {
    let number = |field: &str| test[field].as_u64().expect("a number field");
    let boot = Boot {
        memory: 256,
        isa: text(test, "isa").parse()?,
        ..Boot::new(octets(text(test, "program")))
    };
    let mut machine = Ivm::new(boot, engine, NoDevices).map_err(|error| error.to_string())?;
    expect("the stop", machine.run(LIMIT, &mut MemoryConsole::default()), Stop::Halt)?;
    let state = machine.raw_state();
    expect(
        "steps, pc and sp",
        [state.steps, state.pc, state.sp],
        ["steps", "pc", "sp"].map(number),
    )?;
    let table = octets(text(test, "memory"));
    expect("memory", &state.memory[number("memory_from") as usize..][..table.len()], &table)
}
