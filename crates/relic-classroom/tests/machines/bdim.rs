//! BDIM's instructions, input and parser.

use relic_classroom::Settings;
use relic_core::Stop;
use serde_json::json;

use crate::{assert_errors, run, run_with, settings};

fn compute(opcode: u8, x: i64, y: i64) -> Result<i64, String> {
    let text = format!("(1,0,0,0)\n(1,0,0,1)\n({opcode},0,1,2)\n(15,2,0,0)\n");
    let ran = run("bdim", &text, &format!("{x} {y}"));
    ran.output.trim().parse().map_err(|_| ran.message().to_owned())
}

#[test]
fn each_operation_agrees_with_wide_arithmetic() {
    let values = [i64::MIN, -7, -2, -1, 0, 1, 2, 7, 1 << 32, i64::MAX];
    for (x, y) in values.into_iter().flat_map(|x| values.map(|y| (x, y))) {
        let (a, b) = (i128::from(x), i128::from(y));
        let floor = (b != 0).then(|| (a * b.signum()).div_euclid(b.abs()));
        let truth = |holds: bool| Some(i128::from(holds));
        let results = [
            Some(a),
            truth(a != 1),
            truth(a == 1 || b == 1),
            truth(a == 1 && b == 1),
            Some(a + b),
            Some(a - b),
            Some(a * b),
            floor,
            floor.map(|quotient| a - quotient * b),
            truth(a == b),
            truth(a > b),
        ];
        for (opcode, result) in (2..).zip(results) {
            let expected = result.and_then(|result| i64::try_from(result).ok());
            assert_eq!(compute(opcode, x, y).ok(), expected, "opcode {opcode} on {x}, {y}");
        }
    }
}

#[test]
fn a_fault_names_the_step_the_line_and_the_values() {
    let message = "step 3, at 2 (f:3), `[2] <- [0] mod [1]`: division by zero: 5 mod 0";
    assert_eq!(compute(10, 5, 0), Err(message.to_owned()));
    assert!(
        compute(9, i64::MIN, -1).unwrap_err().contains("overflow: -9223372036854775808 div -1")
    );
    for (text, input, message) in [
        ("(15,0,0,0)\n(2,-1,0,0)", "", "cell -1 is outside memory"),
        ("(15,0,0,0)\n(1,0,0,65536)", "1", "cell 65536 is outside memory (0 to 65535)"),
        ("(15,0,0,0)\n(14,0,0,-3)", "", "cannot jump to -3"),
        ("(15,0,0,0)\n(1,0,0,0)", " \n", "the input has ended"),
        ("(15,0,0,0)\n(1,0,0,0)", "1.5", "found `1.5`"),
        ("(15,0,0,0)\n(1,0,0,0)", "9223372036854775808", "does not fit"),
    ] {
        let ran = run("bdim", text, input);
        assert!(ran.message().contains(message), "{}", ran.message());
        assert_eq!((&*ran.output, ran.machine.steps()), ("0\n", 1));
        assert_eq!(ran.machine.state()["pc"], 1);
    }
}

#[test]
fn what_is_not_executed_does_not_fault() {
    assert_eq!(run("bdim", "(13,0,0,-1)\n(0,0,0,0)\n(2,-1,0,99999999)", "").stop, Stop::Halt);
}

#[test]
fn memory_has_as_many_cells_as_asked() {
    let far = "(16,5,0,999999999999)";
    let ran = run_with("bdim", far, "", &settings(|settings| settings.cells = Some(1 << 40)));
    assert_eq!(ran.machine.state(), json!({"pc": 1, "memory": {"999999999999": 5}}));
    let ran = run_with("bdim", "(16,5,0,3)", "", &settings(|settings| settings.cells = Some(3)));
    assert!(ran.message().contains("(0 to 2)"));
}

#[test]
fn a_program_may_name_any_number_of_cells() {
    for count in [255, 256, 257, 3000] {
        let adds = (1..count).map(|cell| format!("(6,{},0,{cell})\n", cell - 1));
        let text = format!("(16,1,0,0)\n{}(15,{},0,0)", adds.collect::<String>(), count - 1);
        assert_eq!(run("bdim", &text, "").output, format!("{count}\n"));
    }
}

#[test]
fn leaving_the_program_halts_without_a_step() {
    for (text, steps, warnings) in
        [("(0,0,0,0)", 1, 0), ("(16,1,0,0)", 1, 0), ("(14,0,0,1)", 1, 0), ("(14,0,0,2)", 1, 1)]
    {
        let mut machine = crate::load("bdim", text);
        let mut console = relic_core::MemoryConsole::default();
        assert_eq!(machine.run(steps, &mut console), Stop::Halt, "{text}");
        assert_eq!((machine.steps(), console.warnings.len()), (steps, warnings), "{text}");
    }
}

#[test]
fn only_one_is_true() {
    let text = "(16,2,0,0)\n(13,0,0,9)\n(3,0,0,1)\n(15,1,0,0)\n";
    let ran = run("bdim", text, "");
    assert_eq!((&*ran.output, ran.machine.steps()), ("1\n", 4));
    assert_eq!(
        ran.warnings,
        [
            "step 2, at 1 (f:2), `if [0] goto 9`: 2 counts as false: only 1 is true; with --truth nonzero, every value but 0 is"
        ]
    );
    let strictly = run_with("bdim", text, "", &settings(|settings| settings.strict = true));
    assert!(strictly.message().contains("2 is not a truth value"));
}

#[test]
fn every_value_but_zero_can_be_true() {
    // Prints `not x`, `x or 0` and `x and x`, and then x unless the jump on x is taken.
    let text = "(1,0,0,0)\n(3,0,0,2)\n(15,2,0,0)\n(4,0,1,2)\n(15,2,0,0)\n(5,0,0,2)\n(15,2,0,0)\n\
                (13,0,0,9)\n(15,0,0,0)\n(0,0,0,0)\n";
    for strict in [false, true] {
        let nonzero =
            settings(|it| (it.truth, it.strict) = (relic_classroom::Truth::Nonzero, strict));
        for (input, output) in
            [("5", "0 1 1 "), ("-1", "0 1 1 "), ("1", "0 1 1 "), ("0", "1 0 0 0 ")]
        {
            let ran = run_with("bdim", text, input, &nonzero);
            assert_eq!((ran.output.replace('\n', " "), ran.warnings), (output.to_owned(), vec![]));
        }
    }
    assert_eq!(run("bdim", text, "5").output, "1\n0\n0\n5\n");
}

#[test]
fn input_is_read_as_people_write_it() {
    let echo = "(1,0,0,0)\n(15,0,0,0)\n".repeat(5);
    assert_eq!(
        run("bdim", &echo, "\u{feff} -1\r\n~2,+3\t\u{2212}4 05").output,
        "-1\n-2\n3\n-4\n5\n"
    );
}

#[test]
fn each_lenient_form_runs_and_is_refused_by_strict() {
    let strict = settings(|settings| settings.strict = true);
    for (text, line, refusal) in [
        ("(16,7,0,0)\n(15,0,0,0)", 2, "newline"),
        ("(16,7,0,0)\n\n(15,0,0,0)\n", 2, "blank line"),
        ("(16,7,0,0)\n(15,0,0,0)\n\n", 3, "blank line"),
        ("(16,7,0,0) # seven\n(15,0,0,0)\n", 1, "comment"),
        ("(16,7,0,0,)\n(15,0,0,0)\n", 1, "comma"),
        ("(16,7,0,0);\n(15,0,0,0)\n", 1, "`;`"),
        ("16,7,0,0\n(15,0,0,0)\n", 1, "brackets"),
        ("(16 7 0 0)\n(15,0,0,0)\n", 1, "without commas"),
        ("(16,7,_,0)\n(15,0,0,0)\n", 1, "`_`"),
        ("(16,~7,0,1)\n(7,0,1,0)\n(15,0,0,0)\n", 1, "negative"),
        (
            "(16,7,0,0)\n(15,0,0,0)\nThis prints 7.\n2. It is short\n(that is all)\n",
            3,
            "text after",
        ),
        ("(16,7,0,0)\n(15,0,0,0) prints 7\n", 2, "text after"),
    ] {
        let ran = run("bdim", text, "");
        assert_eq!(
            (&*ran.output, ran.warnings.len()),
            ("7\n", usize::from(refusal == "text after"))
        );
        assert_errors("bdim", text, &strict, &[(line, refusal)]);
    }
    let allowed = "( 16, 7, -99, 0 )\r\n(15,0,99999999999999999999,3)\r\n";
    assert_eq!(run_with("bdim", allowed, "", &strict).output, "7\n");
}

#[test]
fn all_errors_are_reported_and_no_instruction_is_skipped_as_prose() {
    let check =
        |text: &str, expected: &[_]| assert_errors("bdim", text, &Settings::default(), expected);
    check(
        "My program\n(17,0,0,0)\n(6,_,1,x)\n(6,0,1)\n(1,0,0,0)(0,0,0,0)\n(0,0,0,0)",
        &[
            (1, "expected an instruction, found `My program`"),
            (2, "opcode from 0 to 16"),
            (3, "found `_`"),
            (3, "found `x`"),
            (4, "expected 4 numbers, found 3"),
            (5, "expected the end of the line"),
        ],
    );
    for last in ["(15,0,0", "15,0,0,0)", "(15,0,0)", "(O,0,0,0)", "(15;0;0;0)", "7: (0,0,0,0)"] {
        let errors = crate::try_load("bdim", &format!("(1,0,0,0)\n{last}"), &Settings::default());
        assert_eq!(errors.err().expect(last).0[0].line(), Some(2), "{last}");
    }
    check("\n# nothing\n", &[(0, "no instruction")]);
}
