//! Tests `--profile`, `--lockstep`, `--perf-map` and `--stats`.

use crate::ENGINES;
use crate::common::{Folder, checkout};

#[test]
fn every_engine_gives_the_same_profile_with_the_hottest_function_first() {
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
    assert_eq!(fields[2..], ["ivm", "0x41", "by_frame"]);
}

/// The steps in each tier's row of `--stats`.
#[cfg(feature = "jit")]
fn steps_by_tier(stats: &str) -> [u64; 3] {
    ["interpreter", "baseline", "optimising"].map(|tier| {
        let row = stats.lines().find_map(|line| line.strip_prefix(tier)).expect(stats);
        row.split_whitespace().next().unwrap().parse().unwrap()
    })
}

#[test]
#[cfg(feature = "jit")]
fn stats_account_for_every_step_and_lockstep_holds_on_each_tier() {
    let program = checkout("bench/workloads/sort.b");
    for (options, tiers_used) in [
        (&["--engine", "interp"][..], [false, false]),
        (&["--tier", "baseline"], [true, false]),
        (&["--engine", "jit", "--tier", "optimising"], [false, true]),
        (&["--engine", "jit"], [true, true]),
    ] {
        let common =
            ["run", &program, "-m", "4MiB", "--stats", "--lockstep", "--max-steps", "8000000"];
        let ran = Folder::new().relic(&[&common, options].concat());
        assert_eq!(ran.status, 124, "{ran:?}");
        let steps = steps_by_tier(&ran.stderr);
        assert_eq!(steps.iter().sum::<u64>(), 8_000_000, "{}", ran.stderr);
        assert_eq!([steps[1] > 0, steps[2] > 0], tiers_used, "{}", ran.stderr);
    }
}
