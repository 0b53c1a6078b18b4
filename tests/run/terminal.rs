//! What a person at a terminal sees. util-linux's `script` provides the terminal.

use std::io::{Read, Write};
use std::process::{Command, Stdio};

use crate::common::{Folder, checkout};
use crate::support::*;

/// Runs the program on a terminal, and types Ctrl-C once `cue` has appeared.
fn screen(code: Code, options: &str, cue: &str) -> String {
    let folder = code.in_folder();
    (0..3).for_each(|index| folder.write(&format!("in/{index}.pgm"), pgm(1, &[0])));
    let mut script = Command::new("script");
    script.args(["-qec", &format!("exec \"$RELIC\" run p.b {options}"), "/dev/null"]);
    script.envs([("RELIC", env!("CARGO_BIN_EXE_relic")), ("TERM", "xterm"), ("SHELL", "/bin/sh")]);
    script.current_dir(folder.path("")).stdin(Stdio::piped()).stdout(Stdio::piped());
    let mut child = script.spawn().unwrap();
    let (mut output, mut shown) = (child.stdout.take().unwrap(), Vec::new());
    while !shown.ends_with(cue.as_bytes()) {
        output.read_exact(std::slice::from_mut(shown.push_mut(0))).unwrap();
    }
    child.stdin.as_mut().unwrap().write_all(b"\x03").unwrap();
    output.read_to_end(&mut shown).unwrap();
    assert_eq!(status_of(&mut child), Some(130));
    String::from_utf8(shown).unwrap()
}

#[test]
fn a_long_run_shows_progress_and_erases_it() {
    let code = Code::new().print("start\n").op(READ_FRAME, &[2]).op(NEW_FRAME, &[0, 0, 0]);
    let shown = screen(code.forever(|code| code), "-i in -o out", "steps/s");
    assert!(shown.starts_with("start\r\n\r"), "{shown:?}");
    assert!(shown.contains("1 of 3 frames read, 1 file written, "), "{shown:?}");
    assert!(shown.contains("\r\x1b[Kinterrupted after"), "{shown:?}");
}

#[test]
fn a_program_cannot_send_escape_codes() {
    let shown = screen(Code::new().print("\x1b]0;title\x07end").op(READ_CHAR, &[]), "", "end");
    assert!(shown.starts_with("\\u{1b}]0;title\\u{7}end") && !shown.contains('\x1b'), "{shown:?}");
    assert!(shown.contains("\r\ninterrupted after"), "{shown:?}");
}

#[test]
fn a_dumb_terminal_gets_no_status_line() {
    let has_escapes = |term: &str| {
        let folder = Folder::new();
        let mut script = Command::new("script");
        script.args(["-qec", "exec \"$RELIC\" listing decode \"$SCANS\" -o boot.b", "/dev/null"]);
        script.envs([("RELIC", env!("CARGO_BIN_EXE_relic")), ("TERM", term), ("SHELL", "/bin/sh")]);
        script.env("SCANS", checkout("examples/reel/scans")).current_dir(folder.path(""));
        let output = script.output().unwrap();
        assert!(output.status.success(), "{output:?}");
        output.stdout.contains(&0x1b)
    };
    assert!(has_escapes("xterm"));
    assert!(!has_escapes("dumb"));
}
