//! Runs each example over a range of inputs, and compares it with values computed here.

use std::fs;

use relic_classroom::{Kind, Settings};
use relic_core::{Location, Machine, MemoryConsole, Source, Stop, Value};

use crate::common::checkout;

const STRICT_EXAMPLES: [&str; 7] = ["abs", "ap", "fact", "fib", "gcd", "reverse", "russian"];
const SAMPLE_VALUES: [i64; 11] = [-1071, -12, -1, 0, 1, 2, 7, 18, 100, 462, 90_210];

fn load(kind: &str, name: &str, r0: &str) -> Box<dyn Machine> {
    let text = fs::read_to_string(checkout(&format!("examples/{kind}/{name}.{kind}"))).unwrap();
    let mut settings = Settings::default();
    (settings.strict, settings.r0) = (STRICT_EXAMPLES.contains(&name), r0.to_owned());
    Kind::named(kind).unwrap().load(&Source::new(name, &text), &settings).unwrap()
}

fn run(kind: &str, name: &str, input: &str) -> (Stop, String) {
    let mut console = MemoryConsole::with_input(input);
    let stop = load(kind, name, input).run(1_000_000, &mut console);
    assert_eq!(console.warnings, [""; 0]);
    (stop, console.output)
}

#[track_caller]
fn assert_bdim(name: &str, inputs: &[i64], expected: i64) {
    let input: String = inputs.iter().map(|number| format!("{number} ")).collect();
    assert_eq!(run("bdim", name, &input), (Stop::Halt, format!("{expected}\n")), "{name} {input}");
}

/// Runs a THE example with `values` from position `from` on, and gives the element at `answer`.
fn run_the(name: &str, from: u64, values: &[i64], answer: u64) -> Option<i64> {
    let mut machine = load("the", name, "");
    for (position, &value) in (from..).zip(values) {
        machine.set(&Location::Cell(position), &Value::Integer(value)).unwrap();
    }
    match (machine.run(10_000, &mut MemoryConsole::default()), machine.get(&Location::Cell(answer)))
    {
        (Stop::Halt, Some(Value::Integer(result))) => Some(result),
        (Stop::Overflow, _) => None,
        other => panic!("{other:?}"),
    }
}

/// Every string of up to five of `letters`.
fn strings(letters: &str) -> Vec<String> {
    let longer = |shorter: &Vec<String>| {
        Some(shorter.iter().flat_map(|s| letters.chars().map(move |c| format!("{s}{c}"))).collect())
    };
    std::iter::successors(Some(vec![String::new()]), longer).take(6).flatten().collect()
}

#[test]
fn examples_of_the_compute_their_results() {
    let fitting = |number: i64| (number.abs() <= 127).then_some(number);
    let values = [-127, -5, -1, 0, 1, 5, 64, 127];
    for (a, b) in values.into_iter().flat_map(|a| values.map(|b| (a, b))) {
        for c in values {
            assert_eq!(
                run_the("exam", 2, &[a, b, c], 5),
                fitting(a + b).map(|sum| i64::from(sum == c))
            );
        }
        let sum = if a == 0 { Some(0) } else { fitting(a + b) };
        assert_eq!(run_the("rewrite", 22, &[a, b, 0], 2), sum);
    }
    assert_eq!(run_the("rewrite", 0, &[], 2), Some(7 - 3 + 20 + 11));
    for n in -127..=127 {
        assert_eq!(run_the("triangle", 2, &[n], 3), fitting((1..=n).sum()));
    }
}

#[test]
fn bdim_examples_with_one_input_compute_their_results() {
    for n in SAMPLE_VALUES {
        assert_bdim("abs", &[n], n.abs());
        // The assignment asks for no negative number here; the example prints 0 for one.
        let digits: String = n.max(0).to_string().chars().rev().collect();
        assert_bdim("reverse", &[n], digits.parse().unwrap());
    }
    for n in -2..=20 {
        assert_bdim("fact", &[n], (1..=n).product());
    }
    assert!(run("bdim", "fact", "21").0.message().unwrap().contains("overflow"));
    for n in -2..=92 {
        assert_bdim("fib", &[n], (0..n).fold((0i128, 1), |(a, b), _| (b, a + b)).0 as i64);
    }
    for n in -2..200 {
        assert_bdim("prime", &[n], i64::from(n > 1 && (2..n).all(|divisor| n % divisor != 0)));
    }
}

#[test]
fn bdim_examples_with_several_inputs_compute_their_results() {
    for (a, b) in SAMPLE_VALUES.into_iter().flat_map(|a| SAMPLE_VALUES.map(|b| (a, b))) {
        let common = (1..=a.abs().max(b.abs())).rfind(|d| a % d == 0 && b % d == 0);
        assert_bdim("gcd", &[a, b], common.unwrap_or(0));
        assert_bdim("russian", &[a, b], a * b);
        for n in [-1, 0, 1, 2, 10] {
            assert_bdim("ap", &[a, b, n], (0..n).map(|index| a + index * b).sum());
        }
    }
}

#[test]
fn collatz_reaches_one_or_loops() {
    for n in 1..40 {
        let next = |&n: &i64| (n > 1).then_some(if n % 2 == 0 { n / 2 } else { 3 * n + 1 });
        let lines = std::iter::successors(Some(n), next).map(|n| format!("{n}\n")).collect();
        assert_eq!(run("bdim", "collatz", &n.to_string()), (Stop::Halt, lines));
    }
    for n in -20..=0 {
        assert_eq!(run("bdim", "collatz", &n.to_string()).0.name(), "loop");
    }
}

#[test]
fn register_machine_examples_compute_their_results() {
    for input in strings("ab") {
        assert_eq!(run("rm", "reverse", &input), (Stop::Halt, input.chars().rev().collect()));
    }
    for input in strings("abc") {
        let mut letters: Vec<_> = input.chars().collect();
        letters.sort_unstable();
        assert_eq!(run("rm", "sort", &input), (Stop::Halt, letters.into_iter().collect()));
    }
    for input in strings("01") {
        let (next, width) = (u32::from_str_radix(&input, 2).unwrap_or(0) + 1, input.len());
        assert_eq!(run("rm", "increment", &input), (Stop::Halt, format!("{next:0width$b}")));
    }
}
