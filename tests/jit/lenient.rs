//! Tests `--lenient`: the out-of-range loads and pixels ("slips") that it tolerates, and the faults
//! that it does not.

use serde_json::json;

use crate::ENGINES;
use crate::common::{Folder, Ran};

/// Runs `body` 3,000 times in 64 KiB, so that it gets compiled, with the count on top of the stack.
fn run(folder: &Folder, body: &str, options: &[&str]) -> Ran {
    let source = format!(
        "push! 0x1122334455667788\nnew_frame!!! 2 2 0\npush! 3000\n\
         turn:\n{body}\nadd! -1\njump_not_zero!! $0 turn\nexit! 0\nkept: data8 [0]\n"
    );
    folder.write("slips.s", source);
    folder.relic(
        &[&["run", "slips.s", "-m", "64KiB", "-o", "out", "--report", "r"], options].concat(),
    )
}

#[test]
fn every_engine_counts_the_same_slips_and_warns_once_of_each_kind() {
    let body = "store8!! (+ (load8 65533) (load2 -1)) kept\nset_pixel*[2 $0 1 1 1]\n\
                read_pixel!! 0 0\nput_byte\nput_byte! (load1 kept)\nput_byte! (load1 (+ kept 3))";
    let mut runs = Vec::new();
    for engine in ENGINES {
        let folder = Folder::new();
        let ran = run(&folder, body, &["--lenient", "--engine", engine, "--lockstep"]);
        assert_eq!((ran.status, ran.stderr.matches("warning").count()), (0, 2), "{ran:?}");
        assert_eq!(folder.json("r")["tolerated"], json!({"loads": 6000, "pixels": 6000}));
        // The last three bytes of memory are read as they are, and the rest as 0.
        assert_eq!(folder.read("out/00000001.bytes"), [0, 0x33, 0].repeat(3000));
        runs.push((ran.stderr, folder.json("r")));
    }
    assert!(runs.iter().all(|run| *run == runs[0]), "{runs:?}");
}

#[test]
fn without_the_flag_each_slip_is_a_fault_that_suggests_the_flag() {
    for body in ["load1! 65536", "read_pixel!! 0 0", "set_pixel*[0 2 1 1 1]"] {
        let folder = Folder::new();
        let ran = run(&folder, body, &[]);
        assert!(ran.status == 125 && ran.stderr.contains("--lenient"), "{ran:?}");
        assert_eq!(folder.json("r").get("tolerated"), None);
    }
}

#[test]
fn a_store_a_push_a_pop_or_a_fetch_outside_memory_stays_a_fault() {
    for body in ["store2!! 1 65535", "set_sp! 4\nget_pc", "set_sp! 65530\nload1", "jump! 65536"] {
        for engine in ENGINES {
            let ran = run(&Folder::new(), body, &["--lenient", "--engine", engine]);
            assert!(ran.status == 125 && !ran.stderr.contains("--lenient"), "{body}: {ran:?}");
        }
    }
}

#[test]
fn a_checkpoint_keeps_the_flag_and_its_counts_and_resume_can_add_it() {
    let body = "store8!! (load8 65533) kept";
    for (first, second) in
        [(&["--lenient", "--max-steps", "9000"][..], &[][..]), (&[], &["--lenient"])]
    {
        let folder = Folder::new();
        let stopped = run(&folder, body, &[first, &["--checkpoint", "saved"]].concat());
        assert_eq!(stopped.status, if first.is_empty() { 125 } else { 124 }, "{stopped:?}");
        let resumed = folder.relic(&[&["resume", "saved", "--report", "r"], second].concat());
        assert_eq!(resumed.status, 0, "{resumed:?}");
        assert_eq!(folder.json("r")["tolerated"], json!({"loads": 3000, "pixels": 0}));
    }
}
