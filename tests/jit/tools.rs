//! The options for whoever tunes the JIT.

use crate::ENGINES;
use crate::common::{Folder, checkout};

#[test]
fn a_profile_names_the_hottest_function_alike_on_every_engine() {
    let program = checkout("bench/workloads/bytecode.b");
    let profile = |engine: &&str| {
        Folder::new().relic(&["run", &program, "--profile", "--engine", engine]).stderr
    };
    let profiles: Vec<_> = ENGINES.iter().map(profile).collect();
    let hottest = profiles[0].lines().nth(1).unwrap();
    assert!(hottest.starts_with(" 9") && hottest.ends_with("%  step"), "{hottest}");
    assert!(profiles.iter().all(|profile| *profile == profiles[0]));
}

#[test]
fn lockstep_finds_no_difference_in_a_program_with_output() {
    let ran = Folder::new().relic(&[
        "run",
        &checkout("bench/workloads/video.b"),
        "--lockstep",
        "-o",
        "out",
        "--max-steps",
        "5000000",
    ]);
    assert_eq!(ran.status, 124, "{ran:?}");
}

#[test]
#[cfg(all(feature = "jit", target_os = "linux"))]
fn a_perf_map_names_regions_by_their_labels() {
    let (folder, program) = (Folder::new(), checkout("bench/workloads/sort.b"));
    let mut relic =
        folder.command(&["run", &program, "--perf-map", "--engine", "jit"]).spawn().unwrap();
    assert!(relic.wait().unwrap().success());
    let path = format!("/tmp/perf-{}.map", relic.id());
    let map = std::fs::read_to_string(&path).unwrap();
    std::fs::remove_file(path).unwrap();
    let fields: Vec<_> =
        map.lines().find(|line| line.ends_with(" by_frame")).unwrap().split(' ').collect();
    assert!(fields[..2].iter().all(|hex| u64::from_str_radix(hex, 16).is_ok_and(|it| it > 0)));
    assert_eq!(fields[2..], ["ivm", "trace", "0x41", "by_frame"]);
}
