//! Any bytes as a platform's sheet. With nobody to fill in, it must come back byte for byte.
#![no_main]

use relic_core::Source;
use relic_grade::{Cases, Roster};

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let cases = Cases::parse(&Source::new("cases.toml", "[[case]]\nprogram = 'a.the'")).unwrap();
    for column in [None, Some("Grade")] {
        if let Ok(roster) = Roster::parse("roster.csv", input, column) {
            assert_eq!(roster.fill(&cases, &[], &[]).bytes, input);
        }
    }
});
