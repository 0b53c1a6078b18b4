//! The guide's 14 tests and checks of the devices, for `relic selftest` and the test suite.

mod devices;
mod machine;
mod procedures;

use std::fmt::Debug;

use crate::Engine;

/// A check's name, and what was wrong if anything.
pub type Verdict = (String, Result<(), String>);

/// The guide's tests 1 to 8, which need no engine.
pub fn procedure_checks() -> Vec<Verdict> {
    let numbered = (1..).zip(procedures::TESTS);
    numbered
        .map(|(number, (name, test))| (format!("guide test {number}: {name}"), test()))
        .collect()
}

/// The guide's machine tests of both editions, and the devices, each on a new `engine`.
pub fn engine_checks(engine: &dyn Fn() -> Box<dyn Engine>) -> Vec<Verdict> {
    machine::checks(engine).into_iter().chain(devices::checks(engine)).collect()
}

fn expect<T: PartialEq + Debug>(what: &str, found: T, expected: T) -> Result<(), String> {
    match found == expected {
        true => Ok(()),
        false => Err(format!("{what} is {found:x?}, not {expected:x?}")),
    }
}

fn octets(hex: &str) -> Vec<u8> {
    let octet = |digits| u8::from_str_radix(digits, 16).expect("a table in hex");
    hex.split_whitespace().map(octet).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Interpreter;

    #[test]
    fn the_interpreter_conforms() {
        let verdicts = [procedure_checks(), engine_checks(&|| Box::new(Interpreter))].concat();
        assert_eq!(verdicts.iter().filter(|(name, _)| name.starts_with("guide")).count(), 20);
        for (name, verdict) in verdicts {
            assert_eq!(verdict, Ok(()), "{name}");
        }
    }
}
