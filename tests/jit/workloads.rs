//! Runs one round of each of the benchmark's C programs on every engine, and compares it with a
//! native build.

use std::fs;
use std::process::Command;

use crate::ENGINES;
use crate::common::{Folder, checkout};

#[test]
fn workloads_print_what_their_native_builds_print_in_the_counted_steps() {
    let counts = fs::read_to_string(checkout("bench/workloads/counts.tsv")).unwrap();
    assert!(counts.lines().count() > 8);
    for row in counts.lines().skip(1) {
        let [name, _, _, steps] = row.split('\t').collect::<Vec<_>>()[..] else { panic!("{row}") };
        let (folder, stem) = (Folder::new(), checkout(&format!("bench/workloads/{name}")));
        let compiler = Command::new("cc")
            .args(["-O2", "-w", &format!("{stem}.c"), "-o"])
            .arg(folder.path("native"))
            .status();
        assert!(compiler.expect("a C compiler").success());
        let native = Command::new(folder.path("native")).output().unwrap().stdout;

        let mut memories = Vec::new();
        for engine in ENGINES {
            let program = format!("{stem}.b");
            let ran = folder.relic(&[
                "run",
                &program,
                "-m",
                "4MiB",
                "--engine",
                engine,
                "--report",
                "r",
                "--dump-memory",
                "m",
            ]);
            assert_eq!((ran.status, ran.stdout.as_bytes()), (0, &native[..]), "{name} on {engine}");
            assert_eq!(folder.json("r")["steps"].to_string(), steps, "{name} on {engine}");
            memories.push(folder.read("m"));
        }
        assert!(memories.iter().all(|memory| *memory == memories[0]), "{name}");
    }
}
