//! The three machines, through the crate's public interface.

mod bdim;
mod debugging;
mod loops;
mod rm;
mod the;

use relic_classroom::{Kind, Settings};
use relic_core::{Diagnostics, Machine, MemoryConsole, Source, Stop};

const LIMIT: u64 = 1_000_000;

struct Ran {
    machine: Box<dyn Machine>,
    stop: Stop,
    output: String,
    warnings: Vec<String>,
}

impl Ran {
    fn message(&self) -> &str {
        self.stop.message().unwrap_or_else(|| panic!("{:?} has no message", self.stop))
    }
}

fn settings(change: impl FnOnce(&mut Settings)) -> Settings {
    let mut settings = Settings::default();
    change(&mut settings);
    settings
}

fn try_load(kind: &str, text: &str, settings: &Settings) -> Result<Box<dyn Machine>, Diagnostics> {
    Kind::named(kind).unwrap().load(&Source::new("f", text), settings)
}

fn load(kind: &str, text: &str) -> Box<dyn Machine> {
    try_load(kind, text, &Settings::default()).unwrap_or_else(|errors| panic!("{errors}"))
}

fn run_with(kind: &str, text: &str, input: &str, settings: &Settings) -> Ran {
    let mut settings = settings.clone();
    settings.r0 = input.to_owned();
    let mut machine = try_load(kind, text, &settings).unwrap_or_else(|errors| panic!("{errors}"));
    let mut console = MemoryConsole::with_input(input);
    let stop = machine.run(LIMIT, &mut console);
    Ran { machine, stop, output: console.output, warnings: console.warnings }
}

fn run(kind: &str, text: &str, input: &str) -> Ran {
    run_with(kind, text, input, &Settings::default())
}

/// Checks that loading fails with exactly the `expected` errors, each given as its line and a part
/// of its message. Line 0 stands for an error about the whole file.
#[track_caller]
fn assert_errors(kind: &str, text: &str, settings: &Settings, expected: &[(u32, &str)]) {
    let Err(errors) = try_load(kind, text, settings) else { panic!("{text:?} loads") };
    assert_eq!(errors.0.len(), expected.len(), "{errors}");
    for (error, (line, piece)) in errors.0.iter().zip(expected) {
        assert!(error.line().unwrap_or(0) == *line && error.message().contains(piece), "{error}");
    }
}

#[test]
fn no_text_makes_a_parser_or_a_machine_panic() {
    let pieces = [
        "(",
        ")",
        ",",
        ",",
        " ",
        " ",
        "\n",
        "\n",
        "0",
        "1",
        "9",
        "16",
        "-",
        "~",
        "_",
        "#",
        "[",
        "]",
        "'",
        "'a'",
        "\"",
        "\\",
        "\\u{",
        "é",
        "R0",
        "R",
        "+=",
        "-=",
        ";",
        "HALT",
        "PRINT",
        "IFEMPTY ",
        " THEN ",
        " ELSE ",
        " OR ",
        "ALPHABET ",
        "99999999999999999999",
        "(14,0,0,",
        "(6,0,1,2)",
    ];
    let (mut random, mut loaded) = (fastrand::Rng::with_seed(1), 0);
    for _ in 0..20_000 {
        let text: String =
            (0..random.usize(..12)).map(|_| pieces[random.usize(..pieces.len())]).collect();
        for kind in Kind::all() {
            let settings = settings(|settings| settings.strict = random.bool());
            let Ok(mut machine) = kind.load(&Source::new("f", &text), &settings) else { continue };
            machine.run(50, &mut MemoryConsole::default());
            assert!(machine.explain().ends_with('.'));
            loaded += 1;
        }
    }
    assert!(loaded > 500, "{loaded}");
}

#[test]
fn parsing_stops_after_too_many_errors() {
    for kind in ["bdim", "rm"] {
        let errors = try_load(kind, &"(1,2)\n".repeat(5000), &Settings::default()).err().unwrap();
        assert_eq!(errors.0.len(), 1000);
        assert!(errors.0[999].message().contains("gave up"));
    }
}
