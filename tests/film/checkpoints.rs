use std::collections::BTreeMap;
use std::fs;

use crate::common::{Folder, checkout};
use crate::support::*;

const RUN: &str = "run p.b -m 1GiB -i in -o out --checkpoint c";

/// A program that keeps every device busy, over `sections` sections of `width` pixels each.
pub fn reel(sections: u64, width: u64, idle: u64) -> Folder {
    let column = |code: Code| {
        let code = code.copy(0).push(0).copy(1).op(REM, &[3]).op(READ_PIXEL, &[0]);
        let code = code.copy(3).copy(5).op(SET_PIXEL, &[]).copy(0).copy(2).op(ADD_SAMPLE, &[]);
        let code = code.copy(0).op(PUT_BYTE, &[]).copy(0).op(ADD, &[0x100]).op(PUT_CHAR, &[]);
        code.copy(0)
            .copy(0)
            .op(MULT, &[4099])
            .op(ADD, &[1 << 20])
            .op(STORE1, &[])
            .repeat(idle, |c| c)
    };
    let section = |code: Code| {
        let code = code.copy(0).op(REM, &[3]).op(READ_FRAME, &[]).discard(2);
        code.op(NEW_FRAME, &[width, 1, 8000]).repeat(width, column)
    };
    let folder = Code::new().repeat(sections, section).op(LOAD8, &[(1 << 20) + 4099]).in_folder();
    for index in 0..3 {
        folder.write(&format!("in/{index}.pgm"), pgm(3, &[index, 10 + index, 20 + index]));
    }
    folder
}

type Outcome = (i32, serde_json::Value, BTreeMap<String, Vec<u8>>);

/// The exit status, the report and the files, after a command that runs to the end.
fn outcome(folder: &Folder, line: &str, output: &str) -> Outcome {
    let ran = relic(folder, &format!("{line} --report r.json"));
    assert_eq!(ran.stderr, "", "{line}");
    (ran.status, folder.json("r.json"), files(folder, output))
}

fn unbroken(folder: &Folder) -> Outcome {
    outcome(folder, "run p.b -m 1GiB -i in -o whole", "whole")
}

fn stopped_at(steps: u64) -> Folder {
    let folder = reel(4, 5, 1);
    assert_says(&relic(&folder, &format!("{RUN} --max-steps {steps}")), 124, "relic resume c");
    folder
}

#[test]
fn a_run_in_pieces_on_any_engine_equals_an_unbroken_one() {
    let folder = stopped_at(1);
    let (whole, mut text) = (unbroken(&folder), String::new());
    let engines = ["interp", "auto", if cfg!(feature = "jit") { "jit" } else { "auto" }];
    let limits = (2..whole.1["steps"].as_u64().unwrap()).step_by(29);
    for (limit, engine) in limits.zip(engines.into_iter().cycle()) {
        let line = format!("resume c --max-steps {limit} --engine {engine} --report r.json");
        let ran = relic(&folder, &line);
        assert_eq!((ran.status, &folder.json("r.json")["steps"]), (124, &limit.into()), "{ran:?}");
        text += &ran.stdout;
    }
    text += &relic(&folder, "resume c").stdout;
    assert_eq!(text, "ĀāĂăĄ".repeat(4));
    assert_eq!(outcome(&folder, "resume c", "out"), whole);
    assert!(folder.read("c").len() < 2000, "of a gibibyte, only what was touched is saved");
}

#[test]
fn a_long_unfinished_section_needs_nothing_but_the_checkpoint() {
    let folder = reel(1, 65_000, 1);
    relic(&folder, &format!("{RUN} --max-steps 1 --text stderr"));
    assert_eq!(relic(&folder, "resume c --max-steps 4000000").status, 124);
    fs::remove_dir_all(folder.path("out")).unwrap();
    assert_eq!(relic(&folder, "resume c --max-steps 4000001").stdout, "");
    assert_eq!(outcome(&folder, "resume c --text stdout", "out"), unbroken(&folder));
}

#[test]
fn more_memory_than_is_copied_at_once_is_saved_too() {
    let mark = |code: Code| code.push(1).copy(1).op(MULT, &[4096]).op(ADD, &[4096]).op(STORE1, &[]);
    let folder = Code::new().repeat(9000, mark).op(LOAD8, &[8000 * 4096]).in_folder();
    assert_eq!(relic(&folder, "run p.b --checkpoint c --max-steps 180000").status, 124);
    assert_eq!(relic(&folder, "resume c").status, 1);
    assert!(folder.read("c").len() < 9000 * 4096 / 20);
}

// Other systems would read the whole tebibyte.
#[cfg(target_os = "linux")]
#[test]
fn the_largest_memory_is_saved_and_resumed() {
    let marks = [(5 << 30, 1), ((700 << 30) + 4095, 2), ((1 << 40) - (1 << 20), 4)];
    let store = |code: Code, (address, mark)| code.push(mark).op(STORE1, &[address]);
    let add = |code: Code, (address, _)| code.op(LOAD8, &[address]).op(ADD, &[]);
    let stored = marks.into_iter().fold(Code::new(), store).repeat(10_000, |code| code);
    let folder = marks.into_iter().fold(stored.push(0), add).in_folder();
    assert_eq!(relic(&folder, "run p.b -m 1TiB --checkpoint c --max-steps 20000").status, 124);
    assert!(folder.read("c").len() < 2000);
    assert_eq!(relic(&folder, "resume c").status, 7);
}

#[cfg(unix)]
#[test]
fn a_run_that_is_killed_again_and_again_equals_an_unbroken_one() {
    use std::process::Stdio;
    use std::time::Duration;

    let folder = reel(40, 20, 10_000);
    let whole = unbroken(&folder);
    let mut random = fastrand::Rng::with_seed(5);
    let mut line = format!("{RUN} --checkpoint-every 0.004 --engine interp");
    let mut kills = 0;
    for round in 0..30 {
        let mut child = folder.command(&words(&line)).stdout(Stdio::null()).spawn().unwrap();
        wait_until(|| folder.path("c").exists());
        std::thread::sleep(Duration::from_micros(random.u64(..25_000)));
        if round % 5 == 4 {
            signal(&child, "TERM")
        } else {
            child.kill().unwrap()
        }
        let status = status_of(&mut child);
        assert!([None, Some(143), Some(whole.0)].contains(&status), "{status:?}");
        kills += u32::from(status.is_none());
        for (name, content) in files(&folder, "out").iter().filter(|(n, _)| n.ends_with(".png")) {
            assert_eq!(picture(content).0, 20, "{name}");
        }
        line = "resume c --engine interp".to_owned();
    }
    assert!(kills > 0);
    assert_eq!(outcome(&folder, "resume c", "out"), whole);
}

#[cfg(unix)]
#[test]
fn checkpoints_are_saved_at_intervals_and_one_folder_has_one_run() {
    let folder = Code::new().forever(|code| code).in_folder();
    let line = "run p.b -o out --checkpoint c --checkpoint-every 0.01";
    let mut child = folder.command(&words(line)).spawn().unwrap();
    wait_until(|| folder.path("c").exists());
    let first = folder.read("c");
    wait_until(|| folder.read("c") != first);
    assert_says(&relic(&folder, "resume c"), 2, "another run is writing");
    child.kill().unwrap();
    child.wait().unwrap();
    assert_eq!(relic(&folder, "resume c --max-steps 1 --report r.json").status, 124);
    assert!(folder.json("r.json")["steps"].as_u64() > Some(1));
}

#[cfg(unix)]
#[test]
fn a_run_outlives_a_full_disk() {
    let folder = reel(3, 2000, 1);
    let whole = unbroken(&folder);
    assert_eq!(relic(&folder, &format!("{RUN} --max-steps 100")).status, 124);
    let earlier = folder.read("c");
    for (line, name) in [("resume c", "00000001.text"), ("resume c --max-steps 50000", "c")] {
        assert_says(&relic_on_small_disk(&folder, 8, line), 125, &format!("{name}: cannot write"));
        assert_eq!(folder.read("c"), earlier);
        assert!(!folder.path(".c.partial").exists());
    }
    assert_eq!(outcome(&folder, "resume c", "out"), whole);
}

#[test]
fn a_damaged_or_later_checkpoint_is_refused() {
    let folder = stopped_at(500);
    let (good, output) = (folder.read("c"), files(&folder, "out"));
    let flipped = |at: usize, bits: u8| {
        let mut bytes = good.clone();
        bytes[at] ^= bits;
        bytes
    };
    let mut cases = vec![(flipped(8, 2), "version 3"), (flipped(0, 1), "not a checkpoint")];
    cases.extend((8..good.len()).step_by(37).map(|at| (flipped(at, 1), "damaged")));
    cases.extend([0, 10, 50, good.len() - 1].map(|size| (good[..size].to_vec(), "damaged")));
    for (bytes, cause) in cases {
        folder.write("c", bytes);
        assert_says(&relic(&folder, "resume c"), 2, cause);
    }
    assert_says(&relic(&folder, "resume missing"), 2, "missing: cannot read");
    assert_eq!(files(&folder, "out"), output);
}

#[test]
fn changed_frames_are_refused() {
    let other = pgm(3, &[7, 7, 7]);
    for (name, cause) in [
        ("in/0.pgm", "0.pgm is not the frame 0 that the run read"),
        ("in/2.pgm", "2.pgm differs"),
        ("in/1a.pgm", "there were 3, and there are 4; 1a.pgm is new"),
    ] {
        let folder = stopped_at(100);
        folder.write(name, &other);
        assert_says(&relic(&folder, "resume c"), 2, cause);
        if name == "in/2.pgm" {
            assert_eq!(outcome(&folder, "resume c --rescanned", "out"), unbroken(&folder));
        } else {
            assert_says(&relic(&folder, "resume c --rescanned"), 2, cause);
        }
    }
    let folder = stopped_at(100);
    fs::remove_file(folder.path("in/1.pgm")).unwrap();
    assert_says(&relic(&folder, "resume c"), 2, "1.pgm is gone");
}

#[test]
fn moved_folders_can_be_named_again_and_are_remembered() {
    let folder = stopped_at(800);
    let whole = unbroken(&folder);
    fs::rename(folder.path("in"), folder.path("scans")).unwrap();
    fs::rename(folder.path("out"), folder.path("moved")).unwrap();
    assert_says(&relic(&folder, "resume c"), 2, "name it with -i");
    assert_says(&relic(&folder, "resume c -i scans"), 2, "name it with -o");
    assert_says(&relic(&folder, "resume c -i scans -o new --max-steps 800"), 124, "lacks 4 files");
    assert_eq!(relic(&folder, "resume c -o moved --max-steps 900").status, 124);
    assert_eq!(outcome(&folder, "resume c", "moved"), whole);
}

#[test]
fn input_goes_on_where_it_was() {
    let echo = |code: Code| code.op(READ_CHAR, &[]).op(PUT_CHAR, &[]);
    let folder = echo(echo(echo(echo(Code::new())))).in_folder();
    let typed = |line, input: &str| folder.relic_with_input(&words(line), input.as_bytes());
    assert_eq!(typed("run p.b --checkpoint c --max-steps 4", "aéc").stdout, "aé");
    assert_eq!(typed("resume c", "aéc").stdout, "c\x04");
    assert_eq!(typed("resume c --new-input", "xy").stdout, "xy");
    assert_says(&typed("resume c", "other"), 125, "the 2 characters that the run has read");
    assert_eq!(typed("run p.b --checkpoint d --max-steps 2 --input abcd", "").stdout, "a");
    assert_eq!(typed("resume d", "").stdout, "bcd");
}

#[test]
fn a_new_run_keeps_the_checkpoint_that_was_there() {
    let folder = stopped_at(500);
    let earlier = folder.read("c");
    assert_says(&relic(&folder, &format!("{RUN} --max-steps 1")), 124, "kept as c.previous");
    assert_eq!(folder.read("c.previous"), earlier);
    assert_says(&relic(&folder, "run p.b --checkpoint in"), 2, "a checkpoint is a file");
    assert_says(&relic(&folder, "run p.b --checkpoint missing/c"), 2, "cannot write");
}

/// The fixture is `reel(4, 5, 1)` at step 250, in the middle of its first picture.
#[test]
fn a_checkpoint_of_version_1_still_resumes() {
    let folder = reel(4, 5, 1);
    folder.write("c", fs::read(checkout("tests/film/fixtures/version-1.checkpoint")).unwrap());
    let whole = unbroken(&folder);
    // The release that saved it skipped BMP files, so this one was never a frame of the run.
    folder.write("in/00 label.bmp", "BM");
    assert_eq!(relic(&folder, "resume c -i in -o out --max-steps 300").status, 124);
    assert_eq!(outcome(&folder, "resume c", "out"), whole);
}
