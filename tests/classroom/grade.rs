//! `relic grade`: the file of cases, and the reports.

use quick_xml::events::Event;

use crate::common::{Folder, checkout};

/// Grades one program on one case, and gives the reason if it fails.
fn failure_of(name: &str, program: impl AsRef<[u8]>, keys: &str) -> Option<String> {
    let folder = Folder::new();
    folder.write("cases.toml", format!("[[case]]\nname = 'c'\nprogram = '{name}'\n{keys}"));
    folder.write(name, program);
    let ran = folder.relic(&["grade", "cases.toml", name]);
    let reason = ran.stdout.lines().find_map(|line| line.strip_prefix("    c: "));
    assert_eq!(ran.status, i32::from(reason.is_some()), "{ran:?}");
    reason.map(str::to_owned)
}

#[test]
fn the_example_class_gets_its_scores() {
    let folder = Folder::new();
    let mut args = vec!["grade".to_owned(), checkout("examples/grading/cases.toml")];
    args.extend(
        ["correct", "careless", "endless"]
            .map(|name| checkout(&format!("examples/grading/submissions/{name}"))),
    );
    args.extend(["--csv", "scores.csv"].map(str::to_owned));
    let ran = folder.relic(&args);
    assert_eq!(ran.status, 1);
    for piece in [
        "abs of a negative: output line 1: expected \"7\", found \"-7\"",
        "double 21, double 100 overflows: src/double.the:1: expected a whole number",
        "expected halt, found loop",
        "double.the is missing",
        "found the step limit, after 100000 steps",
        "1 of 3 submissions passed",
    ] {
        assert!(ran.stdout.contains(piece), "{}", ran.stdout);
    }
    let sheet = String::from_utf8(folder.read("scores.csv")).unwrap();
    let starts = [
        "submission,points,out of,abs of a",
        "correct,7,7,1,2,1,1,2,",
        "careless,1,7,1,0,0,0,0,",
        "endless,1,7",
    ];
    assert!(sheet.lines().zip(starts).all(|(line, start)| line.starts_with(start)), "{sheet}");
}

#[test]
fn each_expectation_can_pass_and_fail() {
    let echo = "(1,0,0,4)\n(15,4,0,0)\n(1,0,0,5)\n(15,5,0,0)";
    let hello = "put_char! 104\nread_char\nput_char\npush! -1\nexit! 7\n";
    for (name, program, start, right, wrong, reason) in [
        (
            "a.bdim",
            echo,
            "input = [1, -2]",
            "output = [1, -2]",
            "output = 1",
            "output line 2: expected nothing, found \"-2\"",
        ),
        (
            "a.bdim",
            echo,
            "input = '1 2'",
            "state.memory = { 5 = 2, 99 = 0 }",
            "state.memory.4 = 2",
            "[4]: expected 2, found 1",
        ),
        ("a.bdim", echo, "", "stop = 'fault'", "", "stop: expected halt, found fault: step 1"),
        ("a.bdim", echo, "input = '1 2'", "memory = 6", "memory = 5", "cell 5 is outside"),
        ("a.bdim", echo, "input = '1 2'", "strict = false", "strict = true", "a.bdim:4: --strict"),
        (
            "a.the",
            "2 2 14 0",
            "set = { r1 = -7 }\nstate.R1 = -4",
            "division = 'floor'",
            "",
            "R1: expected -4, found -3",
        ),
        (
            "a.the",
            "9 -1",
            "",
            "state = { I = '*', memory = [9, -1] }",
            "",
            "found overflow, after 1 step",
        ),
        ("a.the", "9 0", "", "stop = 'loop'", "stop = 'limit'", "expected limit, found loop"),
        ("a.the", "15 15 0", "", "max_steps = 3", "max_steps = 2", "the step limit, after 2 steps"),
        (
            "a.rm",
            "R2 += '0'; HALT",
            "alphabet = '01'\ninput = 10",
            "state = { R0 = 10, R2 = '0', R5 = '' }",
            "state.R2 = '1'",
            "R2: expected \"1\", found \"0\"",
        ),
        (
            "a.s",
            hello,
            "input = 'i'",
            "output = \"hi\\n\"\nexit = 7",
            "exit = 0",
            "exit status: expected 0, found 7",
        ),
        (
            "a.s",
            hello,
            "",
            "state.stack = [7, -1]",
            "state.stack = [0x10]",
            "stack[0]: expected 0x10, found 0x7",
        ),
        (
            "a.b",
            "\x09\x05\x00",
            "memory = 256",
            "state = { sp = '0xf8', memory = [9, 5] }",
            "state.r9 = 1",
            "has no r9",
        ),
    ] {
        assert_eq!(failure_of(name, program, &format!("{start}\n{right}")), None, "{right}");
        let found = failure_of(name, program, &format!("{start}\n{wrong}")).expect(wrong);
        assert!(found.contains(reason), "{found}");
    }
}

#[test]
fn a_long_difference_is_shown_where_it_starts() {
    let (a, b) = ("a".repeat(100), "b".repeat(100));
    let found = failure_of("a.rm", "PRINT; HALT", &format!("input = '{a}a{b}'\noutput = '{a}{b}'"))
        .unwrap();
    assert!(
        found.starts_with("output line 1, character 101: expected ...\"aaa") && found.len() < 200
    );
}

#[test]
fn output_is_matched_by_lines_words_or_numbers() {
    let program = "(16,6,0,0)\n(15,0,0,0)\n(16,-7,0,0)\n(15,0,0,0)";
    for (matching, output, reason) in [
        ("exact", "6 -7", Some("output line 1: expected \"6 -7\", found \"6\"")),
        ("words", " 6  -7", None),
        ("words", "06 -7", Some("output word 1: expected \"06\", found \"6\"")),
        ("numbers", "gcd = 06, then ~7.", None),
        ("numbers", "6 7", Some("output number 2: expected \"7\", found \"-7\"")),
        ("numbers", "6", Some("output number 2: expected nothing, found \"-7\"")),
    ] {
        let keys = format!("match = '{matching}'\noutput = '{output}'");
        assert_eq!(failure_of("a.bdim", program, &keys).as_deref(), reason);
    }
}

#[test]
fn an_empty_ivm_program_fails() {
    for name in ["a.s", "a.b"] {
        assert!(failure_of(name, "", "").unwrap().contains("it is empty"));
    }
}

#[test]
fn a_key_or_flag_without_effect_draws_a_warning() {
    let folder = Folder::new();
    folder.write("cases.toml", "strict = true\n[[case]]\nprogram = 'a.the'\ninput = 5");
    folder.write("a.the", "0");
    let ran = folder.relic(&["grade", "cases.toml", "a.the", "--engine", "interp"]);
    let warnings = "warning: cases.toml:4: `input` has no effect on a.the\n\
                    warning: --engine has no effect, as no case runs on the iVM\n";
    assert_eq!((ran.status, &*ran.stderr), (0, warnings));
}

#[test]
fn a_flood_of_output_is_cut_off() {
    let flood = "(16,1,0,1)\n(6,0,1,0)\n(15,0,0,0)\n(14,0,0,1)";
    assert!(
        failure_of("a.bdim", flood, "output = 1").unwrap().contains("1 MiB longer than expected")
    );
}

#[test]
fn endless_pictures_are_cut_off() {
    let film = "again:\nnew_frame!!! 8000 8000 0\njump! again\n";
    assert!(failure_of("a.s", film, "").unwrap().contains("pixels in all"));
}

#[test]
fn all_errors_in_the_cases_are_reported_at_once() {
    let folder = Folder::new();
    let text = "max_steps = 0\n[[case]]\nprogram = 'a.c'\noutptu = 1\n[[case]]\npoints = -1\nstop = 'end'\n";
    folder.write("cases.toml", text);
    let ran = folder.relic(&["grade", "cases.toml", "nobody"]);
    assert_eq!((ran.status, &*ran.stdout), (2, ""));
    for line in [1, 3, 4, 5, 6, 7] {
        assert!(ran.stderr.contains(&format!("cases.toml:{line}:")), "{}", ran.stderr);
    }
    for (text, message) in [
        ("", "no case"),
        ("[case]", "double brackets"),
        ("a = ", "not TOML"),
        (&format!("name = '{}'", "a".repeat(4097)), "at most 4096 bytes"),
    ] {
        folder.write("cases.toml", text);
        let ran = folder.relic(&["grade", "cases.toml", "nobody"]);
        assert!(ran.status == 2 && ran.stderr.contains(message), "{ran:?}");
    }
}

#[test]
fn a_report_that_cannot_be_written_is_refused_before_grading() {
    let folder = Folder::new();
    folder.write("cases.toml", "[[case]]\nprogram = 'a.the'");
    for path in ["no/folder.csv", "cases.toml", "."] {
        let ran = folder.relic(&["grade", "cases.toml", "nobody", "--csv", path]);
        assert_eq!((ran.status, &*ran.stdout), (2, ""));
    }
}

#[cfg(unix)]
#[test]
fn names_and_output_are_escaped_in_every_report() {
    let (folder, name) = (Folder::new(), "=cmd|<b>&\"\u{1b}[2J\n\u{ffff}");
    folder.write("cases.toml", "[[case]]\nname = '@x'\nprogram = 'a.s'\noutput = ''\npoints = 0.5");
    folder.write(&format!("{name}/a.s"), "put_char! 27\nput_char! 60\nput_char! 0\nexit");
    let ran = folder.relic(&["grade", "cases.toml", name, "--csv", "s.csv", "--junit", "j.xml"]);
    assert!(ran.status == 1 && !ran.stdout.contains(['\u{1b}', '\0']), "{ran:?}");

    let sheet = folder.read("s.csv");
    let rows = csv::ReaderBuilder::new().has_headers(false).from_reader(&*sheet).into_records();
    let rows: Vec<_> = rows.map(Result::unwrap).collect();
    assert!(rows.len() == 2 && rows[1][0].starts_with("'=cmd") && &rows[1][2] == "0.5");
    assert!(!rows.iter().flatten().any(|cell| cell.starts_with(['=', '+', '-', '@'])));

    let xml = String::from_utf8(folder.read("j.xml")).unwrap();
    assert!(!xml.contains(['\u{1b}', '\0', '\u{ffff}']));
    let (mut reader, mut elements) = (quick_xml::Reader::from_str(&xml), Vec::new());
    loop {
        match reader.read_event().unwrap() {
            Event::Start(element) => {
                elements.push(String::from_utf8_lossy(element.name().0).into_owned())
            }
            Event::Eof => break,
            _ => {}
        }
    }
    assert_eq!(elements, ["testsuites", "testsuite", "properties", "testcase", "failure"]);
}
