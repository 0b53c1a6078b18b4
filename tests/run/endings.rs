//! Each way that a run can end: its exit status, its report and the output that it leaves.

use serde_json::json;

use crate::support::*;

#[test]
fn a_halt_exits_with_the_top_of_the_stack() {
    let folder = Code::new().push(5).push(0x1234).in_folder();
    assert_eq!(relic(&folder, "run p.b -m 256 --report r.json").status, 0x34);
    let state = json!({"pc": "0x13", "sp": "0xf0", "stack": ["0x1234", "0x5"]});
    let report = json!({"machine": "ivm", "stop": "halt", "steps": 3, "state": state});
    assert_eq!(folder.json("r.json"), report);
}

#[test]
fn the_step_limit_leaves_all_output() {
    let code = Code::new().op(NEW_FRAME, &[1, 1, 1]).op(SET_PIXEL, &[0, 0, 1, 2, 3]).print("hi");
    let folder = code.op(STORE1, &[9, 1 << 20]).forever(|code| code).in_folder();
    let line = "run p.b -m 3MiB --max-steps 1001 -o out --report out/r.json --dump-memory m";
    assert_says(&relic(&folder, line), 124, "step limit, after 1001 steps");
    let report = folder.json("out/r.json");
    assert_eq!((&report["stop"], &report["steps"]), (&json!("limit"), &json!(1001)));
    assert_eq!(picture(&folder.read("out/00000001.png")).2, [1, 2, 3]);
    assert_eq!(folder.read("out/00000001.text"), b"hi");
    let memory = folder.read("m");
    assert_eq!((memory.len(), memory[1 << 20]), (3 << 20, 9));
    assert!(memory.starts_with(&folder.read("p.b")));
}

#[test]
fn a_fault_gives_its_step_address_and_cause_and_leaves_all_output() {
    let start = || Code::new().print("a");
    for (code, step, address, cause) in [
        (start().op(LOAD8, &[1 << 40]), 4, 0x13, "a load of 8 bytes at address 0x10000000000"),
        (start().op(STORE1, &[0, u64::MAX]), 5, 0x1c, "a store"),
        (start().op(JUMP, &[4096]), 5, 0x1000, "the program counter left memory"),
        (start().op(ADD, &[]), 3, 0xa, "the stack left memory"),
        (start().op(0x77, &[]), 3, 0xa, "0x77 is undefined"),
        (start().op(READ_PIXEL, &[0, 0]), 5, 0x1c, "before any read_frame"),
        (start().op(NEW_FRAME, &[1 << 40, 1 << 40, 0]), 6, 0x25, "too large"),
        (start().op(SET_PIXEL, &[0; 5]), 8, 0x37, "outside the output frame"),
        (start().op(READ_FRAME, &[0]).op(READ_PIXEL, &[0, 1]), 7, 0x26, "0.pgm"),
        (start().op(READ_FRAME, &[1]), 4, 0x13, "1.png: cannot decode"),
    ] {
        let folder = code.in_folder();
        folder.write("in/0.pgm", pgm(2, &[1, 2]));
        folder.write("in/1.png", b"\x89PNG\r\n\x1a\n");
        let ran = relic(&folder, "run p.b -m 4096 -i in -o out --report r.json --dump-memory m");
        assert_says(&ran, 125, cause);
        assert_says(&ran, 125, &format!("step {step}, at {address:#x}"));
        let report = folder.json("r.json");
        assert_eq!((&report["stop"], &report["steps"]), (&json!("fault"), &json!(step - 1)));
        assert!(report["message"].as_str().unwrap().contains(cause));
        assert_eq!((&*ran.stdout, folder.read("out/00000000.text")), ("a", b"a".to_vec()));
        assert_eq!(folder.read("m").len(), 4096);
    }
}

#[test]
fn unusable_flags_and_files_are_refused_before_the_run() {
    let folder = Code::new().print("ran").in_folder();
    folder.write("big", [0; 100]);
    for (line, cause) in [
        ("run missing.b -o out", "missing.b"),
        ("run p.b -m 8 -o out", "the memory has 8"),
        ("run p.b -m 128 -a big", "the memory has 128"),
        ("run p.b -a missing", "missing"),
        ("run p.b -i missing -o out", "missing: cannot list"),
        ("run p.b -i big", "big: cannot list"),
        ("run p.b -o big", "big: cannot put output there"),
        ("run p.b --report missing/r.json", "r.json: cannot write"),
        ("run p.b --dump-memory .", "cannot write"),
    ] {
        let ran = relic(&folder, line);
        assert_says(&ran, 2, cause);
        assert_eq!(ran.stdout, "");
    }
    assert_eq!(names(&folder, ""), ["big", "p.b"]);
}
