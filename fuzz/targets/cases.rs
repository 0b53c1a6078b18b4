//! Any text as a teacher's file of cases.
#![no_main]

#[allow(dead_code, unused_imports)]
#[path = "../../src/commands/grade/cases/mod.rs"]
mod cases;
#[path = "../../src/load/size.rs"]
pub mod size;

/// What `cases` takes from the rest of the command.
mod load {
    pub use crate::size;
    pub const IVM: &str = "ivm";
}

use relic_core::{Source, Value};

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let Ok(source) = Source::decode("cases.toml", input) else { return };
    let cases = match cases::Cases::parse(&source) {
        Ok(cases) => cases,
        Err(errors) => return assert!(errors.to_string().starts_with("error: ")),
    };
    assert!(cases.total_points().is_finite());
    let mut names = std::collections::HashSet::new();
    for case in &cases.cases {
        assert!(names.insert(&case.name), "two cases are called {}", case.name);
        assert!(!cases.programs[case.program].file_names().is_empty());
        for holding in case.start.holdings.iter().chain(&*case.expected.holdings) {
            holding.value_like(&Value::Integer(0));
            holding.value_like(&Value::Word(0));
        }
    }
});
