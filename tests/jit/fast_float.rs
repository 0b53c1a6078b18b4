//! Tests `--fast-float` on a program that has both correct floating-point routines and subtly
//! different ones, which must not be replaced.

use crate::common::{Folder, Ran, checkout};

/// What `routines.c` prints when it is built natively.
const CHECKSUM: &str = "5e8b9531a9c4d5bb\n";
const TRUE_ROUTINES: usize = 22;

fn run(folder: &Folder, options: &[&str]) -> Ran {
    let program = checkout("tests/float/routines.s");
    folder.relic(
        &[&["run", &program, "-e", "start", "-m", "1MiB", "--report", "r"], options].concat(),
    )
}

fn count(folder: &Folder, field: &str) -> u64 {
    folder.json("r")[field].as_u64().unwrap()
}

#[test]
fn every_engine_gives_the_exact_results_and_replaces_just_the_true_routines() {
    let folder = Folder::new();
    assert_eq!(run(&folder, &[]).stdout, CHECKSUM);
    assert_eq!(folder.json("r").get("float_calls"), None);
    let exact_steps = count(&folder, "steps");

    for engine in
        [&["--engine", "interp"][..], &[], &["--engine", "jit"], &["--tier", "optimising"]]
    {
        let ran = run(&folder, &[&["--fast-float", "--stats", "--lockstep"], engine].concat());
        assert_eq!((ran.status, &*ran.stdout), (0, CHECKSUM), "{engine:?}: {}", ran.stderr);
        let replaced: Vec<_> =
            ran.stderr.lines().filter(|it| it.starts_with("replaced ")).collect();
        assert_eq!(replaced.len(), TRUE_ROUTINES, "{engine:?}: {}", ran.stderr);
        for near_miss in ["ties_away", "truncating", "flushing", "counting", "magic"] {
            assert!(replaced.iter().all(|line| !line.contains(near_miss)), "{near_miss}");
        }
        let calls = |line: &&str| line.rsplit(' ').nth(1).unwrap().parse::<u64>().unwrap();
        assert_eq!(replaced.iter().map(calls).sum::<u64>(), count(&folder, "float_calls"));
        assert!(count(&folder, "steps") < exact_steps / 2, "{engine:?}");
    }
}

#[test]
fn a_checkpoint_keeps_the_flag_and_its_count() {
    let folder = Folder::new();
    let options = ["--fast-float", "--checkpoint", "saved", "--max-steps", "15000000"];
    assert_eq!(run(&folder, &options).status, 124);
    let calls_so_far = count(&folder, "float_calls");
    let resumed = folder.relic(&["resume", "saved", "--report", "r"]);
    assert_eq!((resumed.status, &*resumed.stdout), (0, CHECKSUM), "{resumed:?}");
    let added = count(&folder, "float_calls") - calls_so_far;
    assert!(added > 0 && added < calls_so_far, "{added} after {calls_so_far}");
}

#[test]
fn a_profile_suggests_the_flag_only_for_a_floating_point_program() {
    let folder = Folder::new();
    assert!(run(&folder, &["--profile"]).stderr.contains("--fast-float"));
    let integers = folder.relic(&["run", &checkout("bench/workloads/sort.b"), "--profile"]);
    assert!(integers.stderr.contains("sort") && !integers.stderr.contains("--fast-float"));
}
