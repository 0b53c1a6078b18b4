//! `--record` and `--bag`.

use std::fs;

use serde_json::{Value, json};
use sha2::{Digest, Sha256};

use crate::checkpoints::reel;
use crate::common::{Folder, checkout};
use crate::support::*;

fn sha256(content: &[u8]) -> String {
    format!("{:x}", Sha256::digest(content))
}

#[track_caller]
fn assert_describes(entry: &Value, content: &[u8]) {
    assert_eq!(
        (&entry["size"], &entry["sha256"]),
        (&json!(content.len()), &json!(sha256(content)))
    );
}

/// Checks that `entries` describe exactly the files of the folder `name`.
#[track_caller]
fn assert_lists(entries: &Value, folder: &Folder, name: &str) {
    let (entries, files) = (entries.as_array().unwrap(), files(folder, name));
    assert_eq!(entries.len(), files.len());
    entries
        .iter()
        .for_each(|entry| assert_describes(entry, &files[entry["name"].as_str().unwrap()]));
}

#[test]
fn a_record_has_the_digest_of_all_that_was_read_and_written() {
    let folder = reel(4, 5, 1);
    folder.write("env", "A=1");
    folder.write("in/3.pgm", "never read");
    let ran =
        relic(&folder, "run p.b -m 2MiB -i in -o out -a env --invert --record r --report s -- x");
    fs::remove_file(folder.path("in/3.pgm")).unwrap();
    let (record, report) = (folder.json("r"), folder.json("s"));
    assert_eq!(record["relic"], env!("CARGO_PKG_VERSION"));
    assert_eq!((&record["stop"], &record["steps"]), (&json!("halt"), &report["steps"]));
    assert_eq!(record["exit_status"], ran.status);
    assert_eq!(
        (&record["options"]["memory"], &record["options"]["invert"]),
        (&json!(2 << 20), &json!(true))
    );
    assert_describes(&record["program"], &folder.read("p.b"));
    assert_describes(&record["arguments"][0], b"p.b\0x\0");
    assert_describes(&record["arguments"][1], b"A=1");
    assert_lists(&record["frames"]["files"], &folder, "in");
    assert_lists(&record["output"]["files"], &folder, "out");
}

#[test]
fn a_record_covers_listings_faults_and_the_other_machines() {
    let folder = Code::new().op(LOAD8, &[u64::MAX]).in_folder();
    relic(&folder, "listing encode p.b -o pages");
    assert_eq!(relic(&folder, "run pages --record r").status, 125);
    let record = folder.json("r");
    assert_describes(&record["program"], &folder.read("p.b"));
    assert_describes(&record["sources"][0], &folder.read("pages/00000.txt"));
    assert!(record["stop"] == "fault" && record["message"].is_string());

    folder.write("halt.rm", "HALT");
    assert_eq!(relic(&folder, "run halt.rm --record r").status, 0);
    assert_describes(&folder.json("r")["program"], b"HALT");
    assert_says(&relic(&folder, "run p.b --record missing/r"), 2, "cannot write");
}

#[test]
fn a_resumed_run_gives_one_whole_record() {
    let record_after = |folder: &Folder, line: &str| {
        relic(folder, line);
        let mut record = folder.json("r");
        fs::remove_file(folder.path("r")).unwrap();
        fs::remove_dir_all(folder.path("out")).unwrap();
        record["started_by"]["command"].take();
        record
    };
    let (folder, run) = (reel(4, 5, 1), "run p.b -i in -o out");
    let unbroken = record_after(&folder, &format!("{run} --record r"));

    relic(&folder, &format!("{run} --record r --checkpoint c --max-steps 300"));
    assert_eq!(folder.json("r")["stop"], "limit");
    relic(&folder, "resume c --max-steps 800");
    fs::remove_file(folder.path("out/00000001.png")).unwrap();
    assert_eq!(record_after(&folder, "resume c"), unbroken, "with a file moved away");

    relic(&folder, &format!("{run} --checkpoint late --max-steps 800"));
    assert_eq!(record_after(&folder, "resume late --record r"), unbroken, "asked for late");
}

#[test]
fn resuming_a_version_1_checkpoint_warns_that_the_record_is_incomplete() {
    let folder = reel(4, 5, 1);
    folder.write("c", fs::read(checkout("tests/film/fixtures/version-1.checkpoint")).unwrap());
    let ran = relic(&folder, "resume c -i in -o out --record r");
    assert!(ran.stderr.contains("the record will lack the program"), "{ran:?}");
    assert_eq!(folder.json("r")["program"], Value::Null);
    assert_lists(&folder.json("r")["output"]["files"], &folder, "out");
}

/// Checks each line of a manifest, and returns the paths.
fn verified(folder: &Folder, manifest: &str) -> Vec<String> {
    let manifest = String::from_utf8(folder.read(&format!("bag/{manifest}"))).unwrap();
    let verify = |line: &str| {
        let (digest, path) = line.split_once("  ").unwrap();
        assert_eq!(digest, sha256(&folder.read(&format!("bag/{path}"))), "{path}");
        path.to_owned()
    };
    manifest.lines().map(verify).collect()
}

#[test]
fn a_bag_is_complete_and_valid_after_each_stop() {
    let folder = reel(4, 5, 1);
    folder.write("bag/data/notes.txt", "there before");
    for line in ["run p.b -i in -o bag --bag --checkpoint c --max-steps 500", "resume c"] {
        relic(&folder, line);
        let payload = files(&folder, "bag/data");
        let paths: Vec<_> = payload.keys().map(|name| format!("data/{name}")).collect();
        assert_eq!(verified(&folder, "manifest-sha256.txt"), paths);
        let tags = ["relic-record.json", "manifest-sha256.txt", "bag-info.txt", "bagit.txt"];
        assert_eq!(verified(&folder, "tagmanifest-sha256.txt"), tags);
        assert_eq!(fs::read_dir(folder.path("bag")).unwrap().count(), tags.len() + 2);
        let oxum = format!("{}.{}\n", payload.values().map(Vec::len).sum::<usize>(), payload.len());
        assert!(folder.read("bag/bag-info.txt").ends_with(oxum.as_bytes()));
    }
    let record = folder.json("bag/relic-record.json");
    assert_eq!(record["stop"], "halt");
    fs::remove_file(folder.path("bag/data/notes.txt")).unwrap();
    assert_lists(&record["output"]["files"], &folder, "bag/data");
}

#[test]
fn a_bag_that_another_program_made_is_not_overwritten() {
    let folder = reel(1, 1, 1);
    folder.write("bag/bag-info.txt", "Source-Organization: Archive One\n");
    assert_says(&relic(&folder, "run p.b -i in -o bag --bag"), 2, "bag-info.txt is not from Relic");
    assert_eq!(names(&folder, "bag"), ["bag-info.txt"]);
    assert_eq!(relic(&folder, "run p.b --bag").status, 2);
}
