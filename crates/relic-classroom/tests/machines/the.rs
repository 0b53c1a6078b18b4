//! THE's instructions and parser.

use relic_classroom::{Division, Settings};
use relic_core::Stop;
use serde_json::json;

use crate::{assert_errors, run, run_with, settings};

fn registers(text: &str) -> serde_json::Value {
    let state = run("the", text, "").machine.state();
    json!([state["r1"], state["r2"], state["i"]])
}

#[test]
fn each_instruction_has_its_defined_effect() {
    for (text, r1, r2, i) in [
        ("0", 0, 0, 0),
        ("1 -5 2 7 0", -5, 7, 4),
        ("3 5 4 6 0 11 22", 11, 22, 4),
        ("2 9 5 0", 9, 9, 3),
        ("2 4 6 0 77", 77, 4, 3),
        ("1 5 2 0 7 99", 5, 0, 5),
        ("1 15 8 4 0 0", -15, 0, 5),
        ("9 3 99 0", 0, 0, 3),
        ("10 3 0 0", 0, 0, 2),
        ("1 -1 10 5 0 0", -1, 0, 5),
        ("1 100 2 27 11 0", 127, 27, 5),
        ("1 -100 2 27 12 0", -127, 27, 5),
        ("1 -9 2 14 13 0", -126, 14, 5),
        ("1 17 2 5 14 0", 3, 5, 5),
        ("1 -127 15 0", 127, 0, 3),
        ("1 4 2 4 16 0", 0, 4, 5),
        ("1 127 2 -127 16 0", 1, -127, 5),
        ("1 -4 2 4 16 0", -1, 4, 5),
    ] {
        assert_eq!(registers(text), json!([r1, r2, i]), "{text}");
    }
}

#[test]
fn an_overflow_counts_as_a_step_and_leaves_one_register_undefined() {
    for (text, expected, steps) in [
        ("1 100 2 28 11 0", json!([null, 28, 4]), 3),
        ("1 -100 2 28 12 0", json!([null, 28, 4]), 3),
        ("1 16 2 8 13 0", json!([null, 8, 4]), 3),
        ("1 3 9 -1", json!([3, 0, null]), 2),
        (&"15 ".repeat(256), json!([0, 0, null]), 256),
    ] {
        let ran = run("the", text, "");
        assert_eq!((ran.stop, ran.machine.steps()), (Stop::Overflow, steps), "{text}");
        assert_eq!(registers(text), expected);
    }
}

#[test]
fn a_fault_is_not_counted_as_a_step_and_reports_its_values() {
    for (text, steps, i, message) in [
        ("1 5\n14", 1, 2, "step 2, at 2 (f:2), `R1 <- R1 / R2`: division by zero: R1 is 5"),
        ("15 17", 1, 1, "17 is not an instruction"),
        ("3 -1", 0, 0, "position -1 is outside the sequence (0 to 1)"),
        ("1 9 7", 1, 2, "position 9 is outside"),
        ("15 1", 1, 1, "position 2 is outside"),
        ("9 50", 1, 50, "step 2, at 50 (past f:1): position 50 is outside"),
    ] {
        let ran = run("the", text, "");
        assert!(ran.message().contains(message), "{}", ran.message());
        assert_eq!((ran.machine.steps(), &ran.machine.state()["i"]), (steps, &json!(i)));
    }
}

#[test]
fn a_division_that_depends_on_rounding_warns_once_unless_the_rule_was_chosen() {
    let twice = "2 2 1 -7 14 1 -7 14 0";
    for (division, quotient, warnings) in
        [(None, -3, 1), (Some(Division::Truncate), -3, 0), (Some(Division::Floor), -4, 0)]
    {
        let ran = run_with("the", twice, "", &settings(|settings| settings.division = division));
        assert_eq!((&ran.machine.state()["r1"], ran.warnings.len()), (&json!(quotient), warnings));
        assert_eq!(ran.machine.steps(), 6);
    }
    assert!(run("the", "2 2 1 -8 14 1 7 14 0", "").warnings.is_empty());
}

#[test]
fn every_way_of_typing_gives_the_same_sequence() {
    for text in [
        "1 -5 0 7",
        "[1, -5, 0, 7]\n",
        "{1,-5,0,+7,};",
        "# mine\n1 # load\n\n\u{2212}5\n0\n7",
        "1\t\u{2013}5\t0\t7\r\n0\t1\t2\t3\r\n",
        "[1 -5 0 7]\n\n[0 1 2 3]",
        "[1 -5 0 7\n 0 1 2 3]",
        "1 -5\n0 1\n0 7\n2 3",
    ] {
        assert_eq!(run("the", text, "").machine.state()["memory"], json!([1, -5, 0, 7]), "{text}");
    }
}

#[test]
fn only_a_row_that_counts_under_each_number_is_an_index() {
    let memory = |text: &str| run("the", text, "").machine.state()["memory"].clone();
    assert_eq!(memory("1\n0\n0"), json!([1, 0, 0]));
    assert_eq!(memory("1 5 15\n0 1"), json!([1, 5, 15, 0, 1]));
    let index: Vec<_> = (0..256).map(|position| position.to_string()).collect();
    assert_eq!(memory(&format!("{}\n{}", "0 ".repeat(256), index.join(" "))), json!(vec![0; 256]));
    assert!(run("the", "1 5 15 15 15\n0 1 2 3", "").warnings[0].contains("4 numbers under 5"));
}

#[test]
fn an_index_row_above_the_numbers_is_skipped_with_a_warning() {
    for text in [
        "0 1 2 3\n1 5 15 0",
        "0, 1, 2, 3\n[1, 5, 15, 0]",
        "[0 1 2 3]\n[1 5 15 0]",
        "[0 1 2 3\n1 5 15 0]",
        "{\n0 1 2 3\n1 5 15 0\n}",
        "0 1 2\n1 5 15\n3\n0",
    ] {
        let ran = run("the", text, "");
        assert_eq!(ran.machine.state()["memory"], json!([1, 5, 15, 0]), "{text}");
        assert!(ran.warnings.len() == 1 && ran.warnings[0].contains("skipped as an index row"));
    }
    assert_eq!(run("the", "0\n7", "").machine.state()["memory"], json!([0, 7]));
    assert!(run("the", "0 1 2 3\n1 5 0", "").warnings[0].contains("4 numbers above 3"));
}

#[test]
fn all_errors_are_reported_in_one_run() {
    let check =
        |text: &str, expected: &[_]| assert_errors("the", text, &Settings::default(), expected);
    check("1 x7\n128 -128\n1.5", &[(1, "`x7`"), (2, "`128` is out"), (2, "`-128`"), (3, "`1.5`")]);
    check("1 [3] 0", &[(1, "found `[`"), (1, "found `]`")]);
    check("[1 3", &[(1, "expected a `]`")]);
    check("# nothing", &[(0, "no sequence")]);
    check(&"0\n".repeat(257), &[(257, "at most 256")]);
    check(&"5 ".repeat(1_000_000), &[(1, "at most 256")]);
}
