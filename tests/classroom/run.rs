//! `relic run` on the classroom machines.

use serde_json::json;

use crate::common::{Folder, checkout};

#[test]
fn the_prints_and_reports_its_final_state() {
    let folder = Folder::new();
    let ran = folder.relic(&["run", &checkout("examples/the/exam.the"), "--report", "r.json"]);
    let sequence = "9 6 12 27 39 1 3 2 4 3 11 4 4 16 10 20 2 1 9 22 2 0 1 5 7 0";
    assert_eq!((ran.status, ran.stdout), (0, format!("R1 = 5, R2 = 1, I = 25\n{sequence}\n")));
    let memory: Vec<i64> = sequence.split(' ').map(|number| number.parse().unwrap()).collect();
    let state = json!({"r1": 5, "r2": 1, "i": 25, "memory": memory});
    assert_eq!(
        folder.json("r.json"),
        json!({"machine": "the", "stop": "halt", "steps": 12, "state": state})
    );

    folder.write("BIG.THE", "1 100 2 100 11");
    let ran = folder.relic(&["run", "BIG.THE"]);
    assert_eq!((ran.status, &*ran.stdout), (0, "R1 = *, R2 = 100, I = 4\n1 100 2 100 11\n"));
}

#[test]
fn each_flag_reaches_its_machine() {
    let folder = Folder::new();
    folder.write("a.the", "1 -7 2 2 14 0");
    folder.write("a.bdim", "(1,0,0,9)\n(15,9,0,0)");
    folder.write("a.txt", "R0 += 'z'; PRINT; HALT");
    folder.write("r0", "xy \r\n");
    for (args, status, start) in [
        (&["a.the", "--division", "floor"][..], 0, "R1 = -4"),
        (&["a.bdim"], 0, "-3\n"),
        (&["a.bdim", "--input", "-4"], 0, "-4\n"),
        (&["a.bdim", "-m", "9"], 125, ""),
        (&["a.bdim", "--strict"], 2, ""),
        (&["a.txt", "--machine", "rm", "--alphabet", "xyz", "--input", "y"], 0, "yz\n"),
        (&["a.txt", "--machine", "rm", "--alphabet", "xyz", "--r0-file", "r0"], 0, "xyz\n"),
    ] {
        let ran = folder.relic_with_input(&[&["run"], args].concat(), b"~3\n");
        assert!(ran.status == status && ran.stdout.starts_with(start), "{args:?}: {ran:?}");
    }
    assert!(folder.relic(&["run", "a.the", "--strict"]).stderr.contains("--strict has no effect"));
}

#[test]
fn errors_show_the_file_the_line_and_the_text() {
    let folder = Folder::new();
    folder.write("a.bdim", "(15,0,0,0)\n(6,0,x,1)\n(99,0,0,0)\n");
    let ran = folder.relic(&["run", "a.bdim"]);
    assert_eq!((ran.status, &*ran.stdout), (2, ""));
    for piece in ["a.bdim:2:6", "2 | (6,0,x,1)", "expected the index of a cell", "a.bdim:3:2"] {
        assert!(ran.stderr.contains(piece), "{}", ran.stderr);
    }
}

#[test]
fn a_run_that_goes_wrong_keeps_what_it_printed() {
    let folder = Folder::new();
    for (last, status, stop) in [
        ("(9,0,1,0)", 125, "fault"),
        ("(14,0,0,2)", 124, "loop"),
        ("(6,0,1,1)\n(14,0,0,2)", 124, "limit"),
    ] {
        folder.write("a.bdim", format!("(16,8,0,0)\n(15,0,0,0)\n{last}"));
        let ran = folder.relic(&["run", "a.bdim", "--max-steps", "5000", "--report", "r.json"]);
        assert_eq!((ran.status, &*ran.stdout), (status, "8\n"));
        assert_eq!(folder.json("r.json")["stop"], stop);
    }
}

#[test]
fn set_fills_registers_and_memory_on_every_machine() {
    let folder = Folder::new();
    folder.write("a.the", "4 4 11 0 0");
    folder.write("a.bdim", "(15,3,0,0)");
    folder.write("a.rm", "R0 += a; PRINT; HALT");
    folder.write("a.b", [9, 5, 0]);
    for (args, status, start) in [
        (&["a.the", "--set", "r1=5", "--set", "4=-42"][..], 0, "R1 = -37,"),
        (&["a.bdim", "--set", "[3]=\u{2212}7"], 0, "-7\n"),
        (&["a.rm", "--set", "R0=bb"], 0, "bba\n"),
        (&["a.b", "--set", "1=0x21"], 33, ""),
    ] {
        let ran = folder.relic(&[&["run"], args].concat());
        assert!(ran.status == status && ran.stdout.starts_with(start), "{args:?}: {ran:?}");
    }
    assert!(folder.relic(&["trace", "a.the", "--set", "4=9"]).stdout.contains("R2 = 9"));
    for (set, cause) in [
        ("R3=1", "has no R3"),
        ("5=1", "has no [5]"),
        ("R1=128", "to 127"),
        ("R1=x", "a number"),
        ("R1", "R1=5"),
    ] {
        let ran = folder.relic(&["run", "a.the", "--set", set]);
        assert!(ran.status == 2 && ran.stdout.is_empty() && ran.stderr.contains(cause), "{ran:?}");
    }
}

#[test]
fn the_warning_about_truth_names_the_flag_that_changes_it() {
    let folder = Folder::new();
    folder.write("a.bdim", "(16,5,0,0)\n(3,0,0,1)\n(15,1,0,0)");
    let ran = folder.relic(&["run", "a.bdim"]);
    assert!(ran.stdout == "1\n" && ran.stderr.contains("--truth nonzero"), "{ran:?}");
    let ran = folder.relic(&["run", "a.bdim", "--truth", "nonzero"]);
    assert_eq!((&*ran.stdout, &*ran.stderr), ("0\n", ""));
}

#[test]
fn a_flag_without_effect_draws_a_warning() {
    let folder = Folder::new();
    folder.write("a.the", "0");
    folder.write("a.b", [8, 0]);
    let on_the = [
        "-a a.b",
        "--isa 2",
        "-e main",
        "-r .",
        "--engine auto",
        "--profile",
        "--lockstep",
        "--input 5",
        "-m 9",
        "--truth one",
        "-- x",
    ];
    let on_ivm = [
        "--division floor",
        "--strict",
        "--alphabet ab",
        "--truth nonzero",
        "-e main",
        "--r0-file a.the",
    ];
    for (program, flags) in [("a.the", &on_the[..]), ("a.b", &on_ivm)] {
        assert_eq!(folder.relic(&["run", program]).stderr, "");
        for flag in flags {
            let words: Vec<_> = flag.split(' ').collect();
            let ran = folder.relic(&[&["trace", program], &words[..]].concat());
            let warning = format!("warning: {} has no effect", words[0]);
            assert!(ran.status == 0 && ran.stderr.starts_with(&warning), "{flag}: {ran:?}");
        }
    }
    folder.write("a.rm", "HALT");
    let ran = folder.relic(&["run", "a.rm", "--input", "a", "--set", "r0=b"]);
    assert_eq!(ran.stderr, "warning: --input has no effect with --set R0\n");
    assert_eq!(folder.relic(&["run", "a.the", "-o", "out"]).status, 2);
}

#[test]
fn an_empty_ivm_program_is_an_error() {
    let folder = Folder::new();
    for (name, content) in [("a.b", ""), ("a.s", ""), ("b.s", "\u{feff} # to do\r\n\r\n")] {
        folder.write(name, content);
        let ran = folder.relic(&["run", name]);
        assert!(ran.status == 2 && ran.stderr.contains(&format!("{name}: it is empty")), "{ran:?}");
    }
}

#[test]
fn asm_accepts_noopt() {
    let folder = Folder::new();
    folder.write("a.s", "exit! 7");
    assert_eq!(folder.relic(&["asm", "--noopt", "a.s"]).status, 0);
    assert_eq!(folder.relic(&["run", "a.b"]).status, 7);
}
