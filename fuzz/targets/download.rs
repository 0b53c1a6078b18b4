//! Any bytes as a class's zip and as a student's tar archive, graded into a gradebook.
#![no_main]

use std::num::NonZeroUsize;
use std::{env, fs, process};

use relic_core::{Pause, Source};
use relic_grade::{Cases, Class, Grader, Roster, report};

const CASES: &str = "[[case]]\nprogram = 'a.bdim'\nmax_steps = 100";
const ROSTER: &[u8] = b"Identifier,Full name,Grade\nParticipant 1,Student One,\n";

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let cases = Cases::parse(&Source::new("cases.toml", CASES)).unwrap();
    let roster = Roster::parse("roster.csv", ROSTER, None).unwrap();
    let grader = Grader {
        cases: &cases,
        new_engine: &|| Err("no case runs on the iVM".to_owned()),
        pause: Pause::default(),
        jobs: Some(NonZeroUsize::MIN),
        keeps_transcripts: true,
    };
    for (extension, is_class) in [("zip", false), ("zip", true), ("tar", false)] {
        let path = env::temp_dir().join(format!("relic-fuzz-{}.{extension}", process::id()));
        fs::write(&path, input).unwrap();
        if let Ok(class) = Class::find(std::slice::from_ref(&path), is_class, &cases) {
            let grades = grader.grade_all(&class.students, |_, _| {}).unwrap();
            roster.fill(&cases, &class.students, &grades);
            let names = report::feedback_names(&class.students);
            assert!(names.iter().all(|name| !name.contains('/') && !name.starts_with('.')));
        }
        fs::remove_file(path).unwrap();
    }
});
