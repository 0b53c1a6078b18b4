//! Each limit of the assembler, with input just within it and input far beyond it.

use std::fmt::Write;

use relic_asm::Options;
use relic_core::Source;

use crate::support::{bare, errors, stack};

fn assert_refused(text: &str, phrase: &str) {
    let errors = errors(text);
    assert!(errors[0].message().contains(phrase), "{}", errors[0]);
}

/// A program with a chain of abbreviations. `a0` is `first`, and each later one is `next` with `_`
/// replaced by the one before. They are defined in reverse order, so that each is used before its
/// definition.
fn chain(length: usize, first: &str, next: &str) -> String {
    let mut text = format!("push! 1 push! a{length} exit\n");
    for n in (0..length).rev() {
        writeln!(text, "a{} = {}", n + 1, next.replace('_', &format!("a{n}"))).unwrap();
    }
    text + "a0 = " + first
}

#[test]
fn deep_nesting_is_refused() {
    let nested = |depth| format!("push! 1 push! {}$0{}", "(+ 1 ".repeat(depth), ")".repeat(depth));
    assert_eq!(stack(&nested(254)), [1, 255]);
    assert_refused(&nested(255), "nested 256 levels");
    assert_refused(&nested(1_000_000), "nested 256 levels");
    assert_refused(&format!("push! {}1", "-~$&".repeat(250_000)), "nested 256 levels");
    assert_eq!(stack(&chain(254, "$0", "(+ _ 1)")), [1, 255]);
    assert_refused(&chain(10_000, "$0", "(+ _ 1)"), "nested 256 levels");
}

#[test]
fn long_chains_of_constants_and_wide_expressions_are_not_deep() {
    assert_eq!(stack(&chain(20_000, "0", "(+ _ 1)")), [1, 20_000]);
    assert_eq!(stack(&format!("push! 1 push! (+ {})", "$0 1 ".repeat(10_000))), [1, 20_000]);
    assert_refused(&chain(20_000, "a20000", "_"), "in terms of itself");
}

#[test]
fn expressions_that_expand_exponentially_are_refused() {
    assert_eq!(stack(&chain(19, "1", "(+ _ _)")), [1, 1 << 19]);
    for first in ["1", "$0", "here here:"] {
        assert_refused(&chain(1000, first, "(+ _ _)"), "may have 1048576 terms");
    }
    let often = chain(18, "$0", "(+ _ _)") + &" push! a18".repeat(1000);
    assert_refused(&often, "16777216 statements and terms");
    assert_refused("a: data8 [a] * 10000000", "16777216 statements and terms");
}

#[test]
fn an_oversized_binary_is_refused() {
    assert_eq!(bare("data1 [] * -1 data8 [0] * 0x2000000").len(), 256 << 20);
    for text in ["data8 [0] * 0x2000001", "data8 [1 2] * -1", &"data1 [0] * 0x8000000 ".repeat(999)]
    {
        assert_refused(text, "a binary may have 256 MiB");
    }
}

#[test]
fn errors_stop_at_a_hundred() {
    for text in ["?\n".repeat(100_000), (0..10_000).map(|n| format!("jump! a{n}\n")).collect()] {
        let errors = errors(&text);
        assert_eq!((errors.len(), errors[100].message()), (101, "stopped at 100 errors"));
    }
}

#[test]
fn an_endless_chain_of_imports_is_refused() {
    let file = |n: usize| Source::new(&format!("f{n}.s"), &format!("IMPORT f{}/x EXPORT x", n + 1));
    let mut importer = |path: &str| Ok(Some(file(path[1..].parse().unwrap())));
    let errors = relic_asm::assemble(&[file(0)], &Options::default(), &mut importer).unwrap_err();
    assert!(errors.to_string().contains("10000 files"), "{errors}");
}
