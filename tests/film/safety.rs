//! A run never overwrites its inputs, shares its output folder with another run, or reports a file
//! before it is on disk.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use crate::common::Folder;
use crate::support::*;

/// Every file and folder below `root`, with the content of the files.
fn tree(root: &Path) -> BTreeMap<PathBuf, Option<Vec<u8>>> {
    let mut all = BTreeMap::new();
    for path in fs::read_dir(root).unwrap().map(|entry| entry.unwrap().path()) {
        if path.is_dir() && !path.is_symlink() {
            all.extend(tree(&path));
        }
        all.insert(path.clone(), fs::read(path).ok());
    }
    all
}

#[track_caller]
fn assert_refused(folder: &Folder, line: &str) {
    let before = tree(&folder.path(""));
    assert_says(&relic(folder, line), 2, "would overwrite");
    assert!(tree(&folder.path("")) == before, "{line}");
}

/// A folder with one frame, and a program that writes text and one picture.
fn drawing() -> Folder {
    let folder = Code::new().print("a").op(NEW_FRAME, &[1, 1, 0]).print("b").in_folder();
    folder.write("in/00000001.png", "a scan");
    folder
}

#[test]
fn an_output_that_is_an_input_or_another_output_is_refused() {
    let folder = drawing();
    folder.write("arg", "abba");
    folder.write("old/00000000.bytes", folder.read("p.b"));
    folder.write("main.s", "IMPORT lib/x\nexit! x");
    folder.write("lib.s", "EXPORT x\nx: exit");
    folder.write("p.sym", "");
    folder.write("c.previous", folder.read("p.b"));
    folder.write("halt.rm", "HALT");
    folder.write("bag/bagit.txt", "");
    folder.write("bag/data/00000001.png", "a scan");
    assert_eq!(relic(&folder, "listing encode p.b -o pages").status, 0);
    for line in [
        "run p.b -i in -o in",
        "run p.b -i ./in/ -o pages/../in",
        "trace p.b -i in -o in",
        "run p.b -i bag -o bag/data",
        "run p.b -i bag -o bag --bag",
        "run p.b -i bag/data -o bag --bag",
        "run p.b -o new --report p.b",
        "run p.b --dump-memory ./p.b",
        "run p.b --record p.b",
        "run p.b --checkpoint p.b",
        "run p.b --report p.sym",
        "run p.b -a arg --report arg",
        "run p.b -i in --report in/00000001.png",
        "run main.s --report lib.s",
        "run pages --report pages/00000.txt",
        "run halt.rm --report halt.rm",
        "run halt.rm --r0-file arg --record arg",
        "run p.b --report c --checkpoint c",
        "run p.b --report r --dump-memory r",
        "run p.b --report r --record ./r",
        "run p.b -o new --report new",
        "run p.b -o new --report new/00000000.text",
        "run p.b -o new --bag --report new/data/r.json",
        "run p.b -o new --bag --record new/bagit.txt",
        "run p.b -a old/00000000.bytes -o old",
        "run c.previous --machine ivm --checkpoint c",
        "scans in --report in/00000001.png",
        "asm main.s --bin lib.s",
    ] {
        assert_refused(&folder, line);
    }
    let line = "run pages -i in -o in/out --report pages/r.json --record in/out/record.json";
    assert_eq!([(); 2].map(|()| relic(&folder, line).status), [0, 0]);
}

#[test]
fn resume_refuses_an_output_that_is_an_input_or_another_output() {
    let folder = drawing();
    let line = "run p.b -i in -o out --checkpoint c --record record --max-steps 1";
    assert_eq!(relic(&folder, line).status, 124);
    for flags in
        ["--report c", "--dump-memory p.b", "-o in", "--record in/00000001.png", "--report record"]
    {
        assert_refused(&folder, &format!("resume c {flags}"));
    }
}

#[cfg(unix)]
#[test]
fn links_and_redirected_streams_count_as_their_files() {
    let folder = drawing();
    std::os::unix::fs::symlink("in", folder.path("soft")).unwrap();
    fs::hard_link(folder.path("p.b"), folder.path("hard")).unwrap();
    fs::create_dir(folder.path("picked")).unwrap();
    std::os::unix::fs::symlink("../in/00000001.png", folder.path("picked/0.png")).unwrap();
    for line in ["run p.b -i in -o soft", "run p.b --report hard", "run p.b -i picked -o in"] {
        assert_refused(&folder, line);
    }
    folder.write("typed", "input");
    let shell = |line| relic_under_ulimit(&folder, "-c 0", line);
    assert_says(&shell("run p.b --report typed <typed"), 2, "standard input");
    assert_eq!(shell("run p.b --report /dev/stdout >both").status, 0);
    assert!(folder.read("both").starts_with(b"ab{"));
}

#[cfg(unix)]
#[test]
fn replaced_files_keep_their_permissions() {
    use std::os::unix::fs::PermissionsExt;

    let folder = drawing();
    folder.write("a.s", "exit");
    let names = ["r", "m", "c", "record", "a.b", "out/00000000.text", "out/00000001.png"];
    for name in names {
        folder.write(name, "old");
        fs::set_permissions(folder.path(name), fs::Permissions::from_mode(0o604)).unwrap();
    }
    let line = "run p.b -m 256 -o out --report r --dump-memory m --checkpoint c --record record";
    assert_eq!(relic(&folder, &format!("{line} --max-steps 7")).status, 124);
    assert_eq!(relic(&folder, "asm a.s").status, 0);
    for name in names {
        assert_ne!(folder.read(name), b"old");
        assert_eq!(
            folder.path(name).metadata().unwrap().permissions().mode() & 0o777,
            0o604,
            "{name}"
        );
    }
}

/// A run that has finished one file and goes on for ever with "b" unwritten.
#[cfg(unix)]
fn endless() -> Folder {
    let code = Code::new().print("a").op(NEW_FRAME, &[0, 0, 0]).print("b");
    code.forever(|code| code).in_folder()
}

#[cfg(unix)]
#[test]
fn the_output_folder_is_locked_until_its_run_is_killed() {
    let folder = endless();
    let mut child = folder.command(&words("run p.b -o out")).spawn().unwrap();
    wait_until(|| folder.path("out/00000000.text").exists());
    let second_runs =
        ["", "--bag"].map(|flag| relic(&folder, &format!("run p.b -o out --max-steps 9 {flag}")));
    child.kill().unwrap();
    child.wait().unwrap();
    second_runs.iter().for_each(|ran| assert_says(ran, 2, "another run is writing"));
    assert_eq!(relic(&folder, "run p.b -o out --max-steps 9").status, 124);
    assert_eq!(names(&folder, "out"), ["00000000.text", "00000001.text"]);
}

#[cfg(target_os = "linux")]
#[test]
fn sighup_stops_the_run_cleanly_unless_it_is_ignored() {
    use std::io::Read;
    use std::process::{Command, Stdio};

    for (start, status) in [("env --default-signal=HUP", 129), ("nohup", 143)] {
        let folder = endless();
        let relic = env!("CARGO_BIN_EXE_relic");
        let mut command = Command::new(words(start)[0]);
        command.args(&words(start)[1..]).arg(relic).current_dir(folder.path(""));
        command.args(words("run p.b -o out --checkpoint c --report r.json"));
        let mut child = command
            .stdin(Stdio::null())
            .stdout(Stdio::piped())
            .stderr(Stdio::null())
            .spawn()
            .unwrap();
        child.stdout.as_mut().unwrap().read_exact(&mut [0; 2]).unwrap();
        signal(&child, "HUP");
        if start == "nohup" {
            signal(&child, "TERM");
        }
        assert_eq!(status_of(&mut child), Some(status), "{start}");
        assert_eq!(folder.read("out/00000001.text"), b"b");
        assert_eq!(folder.json("r.json")["stop"], "interrupted");
    }
}

#[cfg(target_os = "linux")]
#[test]
fn folders_whose_names_are_not_utf_8_work_with_a_checkpoint() {
    use std::ffi::OsStr;
    use std::os::unix::ffi::OsStrExt;

    let folder = drawing();
    fs::rename(folder.path("in"), folder.path(OsStr::from_bytes(b"in\xe9"))).unwrap();
    let line = b"run p.b -i in\xe9 -o out\xe9 --record r\xe9 --checkpoint c --max-steps 3";
    let line: Vec<_> = line.split(|&byte| byte == b' ').map(OsStr::from_bytes).collect();
    assert_says(&folder.relic(&line), 124, "relic resume c");
    assert_eq!(relic(&folder, "resume c").status, 0);
    assert!(folder.path(OsStr::from_bytes(b"out\xe9/00000001.png")).exists());
}

#[cfg(target_os = "linux")]
#[test]
#[ignore = "needs strace; .ci/run runs it"]
fn the_output_is_synced_before_the_report_appears() {
    for (pictures, expected) in
        [(3, ["out/00000001.png>", "out/00000003.png>"]), (200, ["syncfs("; 2])]
    {
        let folder =
            Code::new().repeat(pictures, |code| code.op(NEW_FRAME, &[1, 1, 0])).in_folder();
        let mut strace = std::process::Command::new("strace");
        strace
            .args(words("-f -y -o calls -e trace=fsync,syncfs,/^rename"))
            .current_dir(folder.path(""));
        strace.arg(env!("CARGO_BIN_EXE_relic")).args(words("run p.b -o out --report r.json"));
        assert!(strace.status().unwrap().success());
        let calls = String::from_utf8(folder.read("calls")).unwrap();
        let (_, after_last_picture) = calls.rsplit_once(".png.partial").unwrap();
        let (before_report, _) = after_last_picture.split_once(".r.json.partial").unwrap();
        for call in expected.into_iter().chain(["/out>"]) {
            assert!(before_report.contains(call), "{call}: {before_report}");
        }
    }
}
