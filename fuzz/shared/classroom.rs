//! Any text as a classroom program: `run`, `step` and a run from a snapshot must agree.

use relic_classroom::{Division, Kind, Settings};
use relic_core::{Machine, MemoryConsole, Source, Stop};

const STEPS: u64 = 1500;
/// Describing a step costs far more than taking it.
const DESCRIBED_STEPS: u64 = 40;

/// `input` is a program, then perhaps the byte 1, a byte of settings and what the program reads.
pub fn check(kind: &str, input: &[u8]) {
    let mut parts = input.splitn(2, |&byte| byte == 1);
    let Ok(source) = Source::decode("program", parts.next().unwrap()) else { return };
    let (&flags, typed) = parts.next().and_then(<[u8]>::split_first).unwrap_or((&0, b"12 18"));
    let typed = String::from_utf8_lossy(typed);
    let settings = settings(flags, &typed);
    let load = || Kind::named(kind).unwrap().load(&source, &settings);
    let mut stepped = match load() {
        Ok(machine) => machine,
        Err(errors) => return assert!(errors.to_string().starts_with("error: ")),
    };
    let start = stepped.snapshot(None);
    let by_steps = outcome(&mut *stepped, &typed, step_through);
    let run = |machine: &mut dyn Machine, console: &mut MemoryConsole| machine.run(STEPS, console);
    assert_eq!(outcome(&mut *load().unwrap(), &typed, run), by_steps);
    stepped.restore(&*start);
    assert_eq!(outcome(&mut *stepped, &typed, run), by_steps);
}

fn settings(flags: u8, typed: &str) -> Settings {
    let mut settings = Settings::default();
    settings.strict = flags & 1 != 0;
    settings.division = (flags & 2 != 0).then_some(Division::Floor);
    settings.cells = (flags & 4 != 0).then_some(u64::from(flags >> 5));
    settings.alphabet = (flags & 8 != 0).then(|| typed.chars().take(3).collect());
    settings.r0 = if flags & 16 != 0 { typed.to_owned() } else { String::new() };
    settings
}

fn step_through(machine: &mut dyn Machine, console: &mut MemoryConsole) -> Stop {
    while machine.steps() < STEPS {
        if machine.steps() < DESCRIBED_STEPS {
            assert!(machine.explain().ends_with('.'));
            machine.instructions(machine.next_instruction().place.address, 3);
        }
        if let (_, Some(stop)) = machine.step(console) {
            return stop;
        }
    }
    Stop::Limit
}

fn outcome(
    machine: &mut dyn Machine,
    typed: &str,
    drive: fn(&mut dyn Machine, &mut MemoryConsole) -> Stop,
) -> impl PartialEq + std::fmt::Debug + use<> {
    let mut console = MemoryConsole::with_input(typed);
    let stop = drive(machine, &mut console);
    machine.finish(&mut console).unwrap();
    let shown = (machine.explain(), machine.registers(), machine.cells_in_use());
    (stop, machine.steps(), machine.state(), shown, console)
}
