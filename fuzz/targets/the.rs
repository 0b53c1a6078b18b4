//! THE: its reader, and its ways of running against each other.
#![no_main]

#[path = "../shared/classroom.rs"]
mod classroom;

libfuzzer_sys::fuzz_target!(|input: &[u8]| classroom::check("the", input));
