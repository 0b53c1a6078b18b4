//! `relic grade` with `--reference`, `--feedback` and `--gradescope`.

use serde_json::json;

use crate::common::Folder;
use crate::support::*;

/// Prints its input if that is true, and otherwise 0.
const ECHO: &str = "(1,0,0,0)\n(13,0,0,3)\n(16,0,0,0)\n(15,0,0,0)";
const CASES: &str = "program = 'echo.bdim'\n\
    [[case]]\nname = 'five'\ninput = 5\noutput = 5\n\
    [[case]]\nname = 'secret'\ninput = 4242\noutput = 4242\nhidden = true\npoints = 2\n\
    [[case]]\nname = 'lenient'\ninput = 7\noutput = 7\ntruth = 'nonzero'";

fn text(folder: &Folder, name: &str) -> String {
    String::from_utf8(folder.read(name)).unwrap()
}

#[test]
fn feedback_explains_each_case_but_a_hidden_one() {
    let folder = Folder::new();
    folder.write("cases.toml", CASES);
    folder.write("one/echo (1).bdim", ECHO);
    let ran = folder.relic(&[
        "grade",
        "cases.toml",
        "one",
        "--feedback",
        "out",
        "--gradescope",
        "r.json",
    ]);
    assert_contains(&ran.stdout, &["found \"0\"; warning: step 2", "--truth nonzero", "4242"]);
    let feedback = text(&folder, "out/one.txt");
    assert_contains(
        &feedback,
        &[
            "one: 1 of 4 points\nnote: for echo.bdim, took echo (1).bdim\n",
            "five: failed, 0 of 1\n    program:          echo (1).bdim\n    input:            5\n",
            "expected output:  5\n",
            "your output:      0\n",
            "5 counts as false",
            "\nsecret: failed, 0 of 2 (hidden)\n\nlenient: passed, 1 of 1\n",
        ],
    );
    assert!(!feedback.contains("4242") && !text(&folder, "r.json").contains("4242"));

    let results = folder.json("r.json");
    let hidden = json!({"name": "secret", "score": 0.0, "max_score": 2.0, "status": "failed", "output": "", "visibility": "hidden"});
    assert_eq!((&results["score"], &results["tests"][1]), (&json!(1.0), &hidden));
    assert_contains(results["tests"][0]["output"].as_str().unwrap(), &["5 counts as false"]);
    assert_eq!(
        folder.relic(&["grade", "cases.toml", "one", "one", "--gradescope", "r.json"]).status,
        2
    );
}

#[test]
fn feedback_files_get_safe_and_distinct_names() {
    let folder = classroom();
    let long = format!("{}/six.bdim", "é".repeat(200));
    folder.write(
        "class.zip",
        zip_of(&[
            ("../six.bdim", RIGHT),
            ("A/six.bdim", RIGHT),
            ("a/six.bdim", WRONG),
            ("a:b\u{1b}/x", b""),
            (&long, RIGHT),
        ]),
    );
    assert_eq!(scores(&folder, &["class.zip", "--class", "--feedback", "out"]).0.len(), 5);
    assert_eq!(std::fs::read_dir(folder.path("out")).unwrap().count(), 5);
    assert!(
        text(&folder, "out/A.txt").starts_with("A: 1 of 1") && folder.path("out/a_b_.txt").exists()
    );
}

#[test]
fn the_reference_supplies_results_that_a_case_does_not_state() {
    let folder = Folder::new();
    folder.write(
        "cases.toml",
        "case = [{ program = 'a.bdim' }, { program = 'a.the', set.memory.2 = 21 }, \
         { program = 'a.s' }, { program = 'a.bdim', name = 'own', output = 0 }]",
    );
    for (name, bdim, the, ivm) in [
        ("solution", RIGHT, "9 3 0 3 2 4 2 11 8 2 0", "exit! 3"),
        ("same", b"(16,3,0,1)\n(6,1,1,2)\n(15,2,0,0)", "9 3 0 3 2 2 2 13 8 2 0", "exit! (+ 1 2)"),
        ("other", WRONG, "9 3 0 3 2 2 2 13 0", "exit! 4"),
    ] {
        folder.write(&format!("{name}/a.bdim"), bdim);
        folder.write(&format!("{name}/a.the"), the);
        folder.write(&format!("{name}/a.s"), ivm);
    }
    let (found, ran) = scores(&folder, &["same", "other", "--reference", "solution"]);
    assert_eq!(found, ["same = 3", "other = 1"]);
    assert_contains(
        &ran.stdout,
        &["[2]: expected 42, found 21", "exit status: expected 3, found 4"],
    );
    assert_contains(&ran.stderr, &["the reference fails `own`"]);

    for (program, cause) in
        [("(9,0,0,0)", "division by zero"), ("(14,0,0,0)", "loop"), ("(1,2", "a.bdim:1")]
    {
        folder.write("solution/a.bdim", program);
        let ran = folder.relic(&["grade", "cases.toml", "same", "--reference", "solution"]);
        assert!(ran.status == 2 && ran.stderr.contains(cause), "{ran:?}");
    }
}

#[test]
fn the_example_class_goes_from_download_to_gradebook_as_the_manual_says() {
    let folder = Folder::new();
    assert_eq!(folder.relic(&["examples"]).status, 0);
    let manual = std::fs::read_to_string(crate::common::checkout("docs/grading.md")).unwrap();
    let (command, shown) = manual.split_once("$ relic ").unwrap().1.split_once('\n').unwrap();
    let mut relic = folder.command(&command.split(' ').collect::<Vec<_>>());
    let output = relic.current_dir(folder.path("examples/grading/class")).output().unwrap();
    assert_eq!(output.status.code(), Some(1));
    assert_contains(shown, &[&String::from_utf8_lossy(&output.stdout)]);
    let gradebook = text(&folder, "examples/grading/class/gradebook.csv");
    let grades: Vec<_> = gradebook.lines().map(|line| line.split(',').nth(4).unwrap()).collect();
    assert_eq!(grades, ["Grade", "10", "2", "10", ""]);
}
