//! The detection of endless loops.

use std::collections::HashSet;

use fastrand::Rng;
use relic_core::{Machine, MemoryConsole, Stop};

use crate::{LIMIT, load, run};

/// Counts to `prefix`, and then counts to `period` over and over.
fn counter(prefix: u64, period: u64) -> String {
    format!(
        "(16,1,0,1)\n(16,{prefix},0,2)\n(16,{period},0,3)\n(6,0,1,0)\n(12,2,0,4)\n(13,4,0,3)\n\
         (6,0,1,0)\n(10,0,3,0)\n(14,0,0,6)\n"
    )
}

#[test]
fn a_loop_is_reported_at_its_first_repeat() {
    for (kind, text, steps, named) in [
        ("the", "9 0", 1, "every 1 step. These instructions go round: 0 `I <- 0` (line 1)"),
        ("the", "1 1\n15\n9 2", 5, "go round: 2 `R1 <- -R1` (line 2), 3 `I <- 2` (line 3)"),
        ("bdim", "(16,4,0,0)\n(15,0,0,0)\n(14,0,0,1)", 3, "1 `print [0]` (line 2), 2 `goto 1`"),
        ("rm", "R1 += 'a'; R1 -= 'a'; IFEMPTY R1 THEN 0 ELSE 3 OR 3; HALT", 3, "0 `R1 += 'a'`"),
    ] {
        let ran = run(kind, text, "");
        assert!(ran.message().contains(named), "{}", ran.message());
        assert_eq!((ran.stop.name(), ran.machine.steps()), ("loop", steps), "{text}");
    }
}

#[test]
fn a_late_or_long_loop_is_found_soon() {
    for (prefix, period, slack) in [(300_000, 1, 1.04), (300_000, 500, 1.04), (1, 70_000, 3.0)] {
        let ran = run("bdim", &counter(prefix, period), "");
        let first_repeat = (3 * (prefix + period)) as f64;
        assert!(ran.message().contains(&format!("every {} steps", 3 * period)));
        assert!((ran.machine.steps() as f64) < slack * first_repeat, "{}", ran.machine.steps());
    }
}

#[test]
fn a_program_that_reads_or_grows_is_not_a_loop() {
    let ran = run("bdim", "(1,0,0,0)\n(14,0,0,0)", &"0 ".repeat(10_000));
    assert!(ran.message().contains("the input has ended"));
    assert_eq!(ran.machine.steps(), 20_000);

    let ran = run("rm", "LET R3 += 'a'\nIFEMPTY R3 THEN 0 ELSE 0 OR 0\nHALT", "");
    assert_eq!((ran.stop, ran.machine.steps()), (Stop::Limit, LIMIT));
}

#[test]
fn a_fingerprint_collision_is_not_a_loop() {
    // Raising two cells by 2^63 each leaves BDIM's fingerprint as it was.
    let text = "(16,-9223372036854775808,0,3)\n(11,0,3,2)\n(13,2,0,7)\n(2,3,0,0)\n(2,3,0,1)\n\
                (16,0,0,2)\n(14,0,0,1)\n(15,1,0,0)";
    let ran = run("bdim", text, "");
    assert_eq!((ran.stop, &*ran.output), (Stop::Halt, "-9223372036854775808\n"));
}

fn random_program(kind: &str, random: &mut Rng) -> String {
    let length = random.usize(2..14);
    let instruction = |_| {
        let [a, b, c] = [(); 3].map(|()| random.u8(..3));
        let [to, or, nor] = [(); 3].map(|()| random.usize(..length));
        let letter = if b == 0 { 'a' } else { 'b' };
        match (kind, random.u8(1..=16)) {
            ("the", opcode @ (1..=4 | 8..=10)) => format!("{opcode} {to}"),
            ("the", opcode) => opcode.to_string(),
            ("bdim", 1 | 13) => format!("(13,{a},0,{to})"),
            ("bdim", 14) => format!("(14,0,0,{to})"),
            ("bdim", opcode) => format!("({opcode},{a},{b},{c})"),
            (_, 1) => "PRINT".to_owned(),
            (_, 2..=5) => format!("R{a} += '{letter}'"),
            (_, 6..=11) => format!("R{a} -= '{letter}'"),
            _ => format!("IFEMPTY R{a} THEN {to} ELSE {or} OR {nor}"),
        }
    };
    let last = [("the", "9 0"), ("bdim", "(14,0,0,0)"), ("rm", "HALT")];
    let last = last.into_iter().find(|(name, _)| *name == kind).unwrap().1;
    (0..length)
        .map(instruction)
        .chain([last.to_owned()])
        .collect::<Vec<_>>()
        .join("; ")
        .replace("; ", if kind == "the" { " " } else { "\n" })
}

/// Steps while remembering every state in full. Gives the stop, and the step of the first repeat.
fn step_through(machine: &mut dyn Machine, limit: u64) -> (Stop, Option<u64>) {
    let (mut seen, mut first_repeat) = (HashSet::from([machine.state().to_string()]), None);
    while machine.steps() < limit {
        let stop = machine.step(&mut MemoryConsole::default()).1;
        let goes_on = matches!(stop, None | Some(Stop::Loop(_)));
        if goes_on && !seen.insert(machine.state().to_string()) {
            first_repeat.get_or_insert(machine.steps());
        }
        if let Some(stop) = stop {
            return (stop, first_repeat);
        }
    }
    (Stop::Limit, first_repeat)
}

#[test]
fn random_programs_loop_exactly_when_a_state_repeats() {
    const STEPS: u64 = 300;
    let mut random = Rng::with_seed(3);
    for kind in ["the", "bdim", "rm"] {
        let mut loops = 0;
        for _ in 0..400 {
            let text = random_program(kind, &mut random);
            let (mut stepped, mut whole) = (load(kind, &text), load(kind, &text));
            let (stop, first_repeat) = step_through(&mut *stepped, STEPS);
            assert_eq!(stop.name() == "loop", first_repeat.is_some(), "{text}");
            assert!(first_repeat.is_none_or(|step| stepped.steps() <= step + 3), "{text}");
            assert_eq!(whole.run(STEPS, &mut MemoryConsole::default()), stop, "{text}");
            assert_eq!((whole.steps(), whole.state()), (stepped.steps(), stepped.state()));
            loops += usize::from(first_repeat.is_some());
        }
        assert!((40..390).contains(&loops), "{loops} loops on {kind}");
    }
}

#[test]
fn the_outcome_does_not_depend_on_how_a_run_is_divided() {
    let mut random = Rng::with_seed(4);
    for (prefix, period) in [(1, 3), (1360, 10), (5000, 7), (100, 20_000)] {
        let text = counter(prefix, period);
        let (whole, mut cut) = (run("bdim", &text, ""), load("bdim", &text));
        let mut console = MemoryConsole::default();
        let stop = loop {
            let snapshot = cut.snapshot(None);
            cut.run(cut.steps() + random.u64(..3000), &mut console);
            cut.restore(&*snapshot);
            cut.step(&mut console);
            match cut.run(cut.steps() + random.u64(..2000), &mut console) {
                Stop::Limit => {}
                stop => break stop,
            }
        };
        assert_eq!((stop, cut.steps()), (whole.stop, whole.machine.steps()));
    }
}
