//! The register machine's instructions, alphabet and parser.

use relic_classroom::Settings;
use relic_core::Stop;
use serde_json::json;

use crate::{assert_errors, run, run_with, settings};

/// Adds `letter` once for the first branch, twice for the second and so on, and prints.
fn branches(letter: char, count: usize) -> String {
    let targets: Vec<_> = (1..=count).rev().map(|target| target.to_string()).collect();
    let adds = format!("R0 += '{letter}'\n").repeat(count);
    format!("IFEMPTY R0 THEN {} ELSE {}\n{adds}PRINT\nHALT", count + 1, targets.join(" OR "))
}

#[test]
fn each_instruction_has_its_defined_effect() {
    let ran = run(
        "rm",
        "R7 += 'a'; R7 += 'b'; R7 -= 'a'; R0 -= 'b'; R2 -= 'a'; PRINT; PRINT; HALT",
        "aab",
    );
    assert_eq!((&*ran.output, ran.stop, ran.machine.steps()), ("aaaa", Stop::Halt, 8));
    assert_eq!(ran.machine.state(), json!({"pc": 7, "r0": "aa", "r2": "", "r7": "ab"}));
    for (input, output) in [("", ""), ("ba", "baa"), ("ab", "abaa")] {
        assert_eq!(run("rm", &branches('a', 2), input).output, output);
    }
}

#[test]
fn every_way_of_typing_gives_the_same_run() {
    for text in [
        "0 LET R0 += 'b'\n1 IFEMPTY R1 THEN 2 ELSE 0 OR 0\n2 PRINT\n3 HALT\n",
        "let r0+='b';ifempty r1 then 2 else 0 or 0;print;halt;",
        "# add\r\n0: R_0 += \u{2018}b\u{2019} # it\r\n\r\n1. IfEmpty R 1 Then 2 Else 0 Or 0;\r\nPRINT\r\n3) HALT",
        "0 LET R0 = R0 + b\n1 IF R1 = □ THEN 2 ELSE 0 OR 0\n2 LET R0 = R0 - a\n3 PRINT\n4 HALT",
        "let R₀=R₀+'b'; if R₁₀=ε then 2 else 0 or 0; R_0 = R 0 \u{2212} a; print; halt",
        "R0 = R0 + b; IF R0 = '' THEN 0 ELSE 0 OR 2; PRINT; HALT",
        "ALPHABET = {a, b}\nR0 += b\nIFEMPTY R1 THEN 2 ELSE 0 OR 0\nR0 \u{2212}= \"a\"; PRINT\nHALT",
    ] {
        assert_eq!(run("rm", text, "a").output, "ab", "{text}");
    }
}

#[test]
fn the_alphabet_is_given_declared_or_inferred() {
    let given = settings(|settings| settings.alphabet = Some("λ😀a".to_owned()));
    assert_eq!(run_with("rm", &branches('λ', 3), "😀", &given).output, "😀λλ");
    let declared = format!("ALPHABET ';', '#', ''', '\\u{{2019}}'\n{}", branches('#', 4));
    assert_eq!(run("rm", &declared, "'").output, "'###");
    assert_eq!(run("rm", &declared, "\u{2019}").output, "\u{2019}####");
    assert_eq!(run("rm", "R0 -= '0'; R0 -= '1'; PRINT; HALT", "101").output, "10");
    let sorted = "IFEMPTY R0 THEN 3 ELSE 2 OR 1; R0 += 'y'; R0 += 'x'; PRINT; HALT";
    assert_eq!(run("rm", sorted, "x").output, "xx");
    assert_eq!(run("rm", &branches('a', 1), "a").output, "aa");
}

#[test]
fn a_given_alphabet_overrides_the_declared_one_with_a_warning() {
    let given = settings(|settings| settings.alphabet = Some("ab".to_owned()));
    let ran = run_with("rm", &format!("ALPHABET ba\n{}", branches('a', 2)), "b", &given);
    assert_eq!((&*ran.output, ran.warnings.len()), ("baa", 1));
}

#[test]
fn all_errors_are_reported_in_one_run() {
    let check =
        |text: &str, expected: &[_]| assert_errors("rm", text, &Settings::default(), expected);
    check(
        "0 HALT\n2 PRINT\nR1 *= 'a'\nIFEMPTY R0 THEN 9 ELSE 0\nJUMP 3\nR1 += 'ab'\nPRINT R0\nPRINT",
        &[
            (1, "HALT only as the last"),
            (2, "line number 1, found 2"),
            (3, "`+=` or `-=`"),
            (4, "from 0 to 7, found 9"),
            (4, "expected 2 branches"),
            (5, "found `JUMP`"),
            (6, "one letter"),
            (7, "found `R0`"),
            (8, "expected HALT"),
        ],
    );
    check("ALPHABET 'a', 'a'\nR0 += 'c'\nHALT", &[(1, "'a' again"), (2, "found 'c'")]);
    check(
        "R0 = R1 + a\nR0 = R0 * a\nIF R0 = a THEN 0 ELSE 0 OR 0\nIF R0 THEN 0\nHALT",
        &[(1, "R0 again"), (2, "`+` or `-`"), (3, "the empty string"), (4, "`= □`")],
    );
    check("PRINT\nALPHABET a\nHALT", &[(2, "must come first")]);
    check("IFEMPTY R0 THEN 1\nHALT", &[(1, "expected ELSE, but")]);
    check(&branches('c', 3), &[(1, "expected 1 branch")]);
    check("", &[(0, "no instruction")]);
    let input = settings(|settings| settings.r0 = "abc".to_owned());
    assert_errors("rm", "HALT", &input, &[(0, "'c' at position 3")]);
    let twice = settings(|settings| settings.alphabet = Some("a,b,c".to_owned()));
    assert_errors("rm", "HALT", &twice, &[(0, "none twice")]);
}
