//! Signals, closed pipes and full disks.

use std::io::{Read, Write};
use std::process::Child;

use crate::common::Folder;
use crate::support::*;

/// Starts the program, and waits for the `!` that it prints.
fn started(folder: &Folder) -> Child {
    let mut child = folder.command(&words("run p.b -o out --report r.json")).spawn().unwrap();
    let mut first = [0];
    child.stdout.as_mut().unwrap().read_exact(&mut first).unwrap();
    assert_eq!(&first, b"!");
    child
}

#[test]
fn a_signal_stops_a_run_that_computes_reads_or_writes() {
    let start = || Code::new().op(NEW_FRAME, &[1, 1, 1]).op(ADD_SAMPLE, &[1, 2]).print("!");
    for code in [
        start().forever(|code| code),
        start().op(READ_CHAR, &[]),
        start().forever(|code| code.print("more than any pipe holds")),
    ] {
        for (name, status) in [("INT", 130), ("TERM", 143)] {
            let folder = code.clone().in_folder();
            let mut child = started(&folder);
            signal(&child, name);
            assert_eq!(status_of(&mut child), Some(status));
            assert_eq!(folder.json("r.json")["stop"], "interrupted");
            assert_eq!(names(&folder, "out"), ["00000001.png", "00000001.text", "00000001.wav"]);
        }
    }
}

#[test]
fn output_is_flushed_before_input_is_read() {
    let folder = Code::new().print("!").op(READ_CHAR, &[]).in_folder();
    let mut child = started(&folder);
    child.stdin.as_mut().unwrap().write_all(b"*").unwrap();
    assert_eq!(status_of(&mut child), Some(42));
}

#[test]
fn a_closed_pipe_is_an_error() {
    let folder = Code::new().forever(|code| code.print("!")).in_folder();
    let mut child = started(&folder);
    drop(child.stdout.take());
    assert_eq!(status_of(&mut child), Some(125));
    let report = folder.json("r.json");
    assert!(report["message"].as_str().unwrap().contains("cannot write the program's text"));
}

#[test]
fn a_full_disk_is_an_error_that_leaves_no_half_written_file() {
    let noise = |code: Code| {
        let code = code.copy(0).push(0).copy(0).copy(2).copy(0).op(MULT, &[]);
        code.op(MULT, &[0x9e37_79b9]).op(REM, &[65_521]).op(SET_PIXEL, &[0])
    };
    let start = || Code::new().print("kept").op(NEW_FRAME, &[0, 0, 1]);
    let picture = || start().op(NEW_FRAME, &[9000, 1, 1]).repeat(9000, noise);
    for (code, name) in [
        (start().forever(|code| code.op(PUT_BYTE, &[1])), "00000001.bytes"),
        (start().repeat(1000, |code| code.op(ADD_SAMPLE, &[1, 2])), "00000001.wav"),
        (picture(), "00000002.png"),
        (picture().op(NEW_FRAME, &[0, 0, 0]), "00000002.png"),
    ] {
        let folder = code.in_folder();
        let ran = relic_on_small_disk(&folder, 2, "run p.b -o out --report r.json");
        assert_says(&ran, 125, &format!("{name}: cannot write it"));
        assert_eq!(ran.stderr.lines().count(), 1, "{ran:?}");
        assert_eq!(folder.json("r.json")["stop"], "fault");
        assert_eq!(names(&folder, "out"), ["00000000.text"]);
    }
}

#[test]
fn the_report_can_follow_the_text_on_standard_output() {
    let folder = Code::new().print("text\n").in_folder();
    let log = std::fs::File::create(folder.path("log")).unwrap();
    folder.command(&words("run p.b --report /dev/stdout")).stdout(log).status().unwrap();
    assert!(folder.read("log").starts_with(b"text\n{\"machine\":\"ivm\""));
}
