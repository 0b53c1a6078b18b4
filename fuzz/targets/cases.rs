//! Any text as a teacher's file of cases.
#![no_main]

use relic_core::Source;
use relic_grade::Cases;

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let Ok(source) = Source::decode("cases.toml", input) else { return };
    let cases = match Cases::parse(&source) {
        Ok(cases) => cases,
        Err(errors) => return assert!(errors.to_string().starts_with("error: ")),
    };
    assert!(cases.total_points().is_finite());
    let mut names = std::collections::HashSet::new();
    for name in cases.names() {
        assert!(names.insert(name), "two cases are called {name}");
        cases.may_read(name);
    }
});
