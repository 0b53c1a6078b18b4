//! Tests the JIT on a host that refuses it memory, as Windows does at its limit of committed memory.
#![cfg(all(feature = "jit", target_os = "linux"))]

use std::process::Command;

use crate::common::Folder;

const GIB: u64 = 1 << 30;
const STEP_LIMIT_STATUS: Option<i32> = Some(124);

/// Runs an endless loop at `address` of 8 GiB, with `spare` more bytes of address space. Gives the
/// exit status and standard error.
fn run_loop_at(address: u64, spare: u64) -> (Option<i32>, String) {
    let folder = Folder::new();
    // The word is the loop: get_pc, push1 0, not, add, jump.
    folder.write("loop.s", format!("store8!! 0x02202a000906 {address}\njump! {address}\n"));
    let script = format!(
        r#"ulimit -v {}; exec "$0" run loop.s -m 8GiB --max-steps 500000 --stats --report r"#,
        (8 * GIB + spare) / 1024
    );
    let mut shell = Command::new("sh");
    shell.args(["-c", &script, env!("CARGO_BIN_EXE_relic")]).current_dir(folder.path(""));
    let ran = shell.output().unwrap();
    if ran.status.code() == STEP_LIMIT_STATUS {
        assert_eq!(folder.json("r")["steps"], 500_000);
    }
    (ran.status.code(), String::from_utf8(ran.stderr).unwrap())
}

#[test]
fn the_jit_needs_memory_only_as_far_as_there_is_code() {
    for address in [4096, GIB] {
        let (status, stderr) = run_loop_at(address, 4 * GIB);
        assert_eq!(status, STEP_LIMIT_STATUS, "{stderr}");
        assert!(!stderr.contains("the JIT cannot"), "{stderr}");
        let traces = stderr.lines().find_map(|line| line.strip_prefix("baseline"));
        assert!(traces.is_some_and(|line| !line.trim_start().starts_with('0')), "{stderr}");
    }
}

#[test]
fn a_jit_that_cannot_go_on_says_why_and_the_run_goes_on() {
    let (status, stderr) = run_loop_at(7 * GIB, 4 * GIB);
    assert_eq!(status, STEP_LIMIT_STATUS, "{stderr}");
    assert_eq!(stderr.matches("the JIT cannot go on").count(), 1, "{stderr}");
    assert!(stderr.contains("memory"), "{stderr}");
}

#[test]
fn a_jit_that_cannot_start_says_why_and_the_run_goes_on() {
    // The first limit that has room for the executable and the guest has none for the JIT.
    let mut runs = (1..64).map(|step| run_loop_at(4096, step * (16 << 20)));
    let (_, stderr) = runs.find(|(status, _)| *status == STEP_LIMIT_STATUS).unwrap();
    assert_eq!(stderr.matches("the JIT cannot start").count(), 1, "{stderr}");
    assert!(stderr.contains("memory"), "{stderr}");
}
