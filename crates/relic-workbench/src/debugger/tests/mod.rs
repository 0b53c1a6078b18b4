//! Tests the debugger on the real machines. However a step is reached, its view must equal the one
//! that single steps from the start give.

mod breakpoints;
mod calls;
mod replay;
mod search;

use std::sync::Arc;
use std::time::{Duration, Instant};

use relic_classroom::{Kind, Settings};
use relic_core::Source;
use relic_ivm::{Boot, Interpreter, Ivm};
use serde_json::{Value, json};

use super::devices::DebugDevices;
use super::{Loaded, Session};
use crate::clock::Clock;
use crate::view;

/// A clock with no alarm, as in a browser.
struct Stopwatch(Instant);

impl Clock for Stopwatch {
    fn now(&self) -> Duration {
        self.0.elapsed()
    }
}

fn clock() -> Arc<dyn Clock> {
    Arc::new(Stopwatch(Instant::now()))
}

/// Reads numbers until a 0, and prints the total after each.
const TOTALS: &str = "1,0,0,0\n11,0,9,2\n13,2,0,6\n6,0,1,1\n15,1,0,0\n14,0,0,0\n0,0,0,0";
/// Counts in cell 0 for ever.
const COUNTER: &str = "16,1,0,1\n6,0,1,0\n14,0,0,1";

fn classroom(machine: &str, text: &str) -> Session {
    let source = Source::new("program", text);
    let machine = Kind::named(machine).unwrap().load(&source, &Settings::default()).unwrap();
    let (output, input) = Default::default();
    Session::new(Loaded { machine, output, input }, "program", clock())
}

fn ivm(text: &str) -> Loaded {
    let assembly = relic_asm::assemble_text(text, &Default::default()).unwrap();
    let mut boot = Boot::new(assembly.bytes);
    boot.memory = 1 << 20;
    let devices = DebugDevices::default();
    let (output, input) = (devices.output(), Default::default());
    let machine = Ivm::new(boot, Box::new(Interpreter), devices).unwrap();
    Loaded { machine: Box::new(machine.with_symbols(assembly.symbols)), output, input }
}

fn ivm_session(text: &str) -> Session {
    Session::new(ivm(text), "program.s", clock())
}

fn start(session: &mut Session, action: Value) -> Result<(), String> {
    session.perform(serde_json::from_value(action).unwrap())
}

/// Performs an action to its end, and returns the view without `furthest`, which depends on the
/// path taken.
fn act(session: &mut Session, action: Value) -> Value {
    start(session, action).unwrap();
    while session.job().is_some() {
        session.work();
    }
    let window = json!({"count": 256});
    let windows = json!({"code": window, "cells": window, "bytes": window});
    let mut view = view::of(session, &serde_json::from_value(windows).unwrap()).unwrap();
    view["furthest"].take();
    view
}

fn go_to(session: &mut Session, step: u64) -> Value {
    act(session, json!({"do": "goTo", "step": step}))
}

fn step(session: &mut Session) -> Value {
    act(session, json!({"do": "step", "count": 1}))
}

fn run(session: &mut Session) -> Value {
    act(session, json!({"do": "run"}))
}

fn type_in(session: &mut Session, text: &str) -> Value {
    act(session, json!({"do": "type", "text": text}))
}

fn edit(session: &mut Session, spot: Value, value: &str) -> Value {
    act(session, json!({"do": "edit", "spot": spot, "value": value}))
}

fn set_traps(session: &mut Session, breakpoints: &[&str], watchpoints: &[&str]) -> Value {
    act(session, json!({"do": "mark", "breakpoints": breakpoints, "watchpoints": watchpoints}))
}

fn transcript(view: &Value) -> String {
    let passages = view["console"]["passages"].as_array().unwrap();
    passages.iter().map(|passage| passage["text"].as_str().unwrap()).collect()
}

fn act_named(session: &mut Session, action: &str) -> Value {
    act(session, json!({"do": action}))
}
