//! Routines that are nearly floating point are refused, each for its own reason.

use relic_float::{Reason, Rejection, recognise};

use crate::program::{Program, wrapper};

/// Falls through to the next line only if the first operand is one particular number.
const IF_MAGIC: &str = "jump_not_zero!! (^ (load4 &2) 0x4123abcd) done";
/// Falls through only for a hash of both operands that no search will find.
const IF_HASH: &str =
    "jump_not_zero!! (^ (%u (* (+ (load4 &2) 1) (+ (load4 &3) 1)) 0xfffffffb) 0x12345678) done";

fn reason(program: &Program, label: &str) -> Reason {
    match program.recognise(label) {
        Err(Rejection::Nearly { reason, .. }) => reason,
        other => panic!("{other:?}"),
    }
}

/// Checks that a `wrapper` with each of `lines` is refused for a reason that matches `pattern`.
macro_rules! assert_refused {
    ($pattern:pat, $($lines:expr),+) => {$(
        let found = reason(&wrapper(&$lines), "wrapper");
        assert!(matches!(found, $pattern), "{}: {found}", $lines);
    )+};
}

#[test]
fn a_routine_that_rounds_differently_is_refused() {
    let program = Program::with("");
    for label in ["add_ties_away", "multiply_truncating", "multiply_flushing", "add_magic"] {
        assert!(matches!(reason(&program, label), Reason::Differs { .. }), "{label}");
    }
}

#[test]
fn a_sticky_bit_that_misses_one_bit_is_refused() {
    // The bits that a shift loses are compared after `xor`. This clears one of them.
    for lost in [1u64 << 9, 1 << 20] {
        let program = Program::edited("shift_sticky:", "\txor\n", &format!("xor\nand! ~{lost}\n"));
        assert!(matches!(reason(&program, "add_double"), Reason::Differs { .. }), "{lost}");
    }
}

#[test]
fn a_wrong_sign_of_zero_is_refused() {
    assert_refused!(Reason::Differs { .. }, "jump_not_zero!! (& $0 0x7fffffff) done; and! 0");
}

#[test]
fn a_special_case_is_found() {
    assert_refused!(
        Reason::Differs { .. },
        format!("{IF_MAGIC}; xor! 1"),
        // One exponent, and only some of its results.
        "jump_not_zero!! (^ (& (load4 &2) 0x7f800000) 0x2a800000) done; and! -2",
        // Without a branch: by `lt`, and by a sign bit.
        "xor! (& (= (load4 &2) 0x4123abcd) 1)",
        "xor! (/u (+ (^ (load4 &2) 0x4123abcd) -1) 0x8000000000000000)"
    );
}

#[test]
fn a_special_case_that_no_search_finds_is_still_refused() {
    assert_refused!(
        Reason::Untested(_) | Reason::Differs { .. },
        format!("{IF_HASH}; xor! 1"),
        format!("{IF_HASH}; push! 65; put_char"),
        "jump_not_zero!! (^ (load4 &0) 0x4123abcd) done; xor! 1",
        "xor! (& (= (load4 &0) 0x4123abcd) 1)",
        "xor! (/u 1 (+ (^ (load4 &0) 0x4123abcd) 1))",
        "push! (^ (load4 &0) 0x4123abcd); pow2; xor"
    );
}

#[test]
fn a_special_case_that_shares_its_branch_with_a_harmless_one_is_found() {
    // The product is 0 for an operand of 0 too, where the change does nothing.
    assert_refused!(
        Reason::Differs { .. },
        "jump_not_zero!! (* (load4 &2) (^ (load4 &2) 0x4123abcd)) done; and! 0x80000000"
    );
}

#[test]
fn one_odd_entry_of_a_table_is_found() {
    let lines = |odd: u8| {
        format!(
            "xor! (load1 (+ table (& (/u (load4 &2) 32) 4095))); jump! done; \
             table:; data1 [0] * 2741; data1 [{odd}]; data1 [0] * 1354"
        )
    };
    assert!(wrapper(&lines(0)).recognise("wrapper").is_ok());
    assert_refused!(Reason::Differs { .. }, lines(1));
}

#[test]
fn an_effect_on_a_rare_path_is_found() {
    assert_refused!(
        Reason::Writes(_),
        format!("{IF_MAGIC}; store8!! 1 global"),
        format!("{IF_MAGIC}; store8!! 1 &4"),
        format!("{IF_MAGIC}; store1!! 1 (+ &3 7)")
    );
    assert_refused!(
        Reason::Effect(_),
        format!("{IF_MAGIC}; push! 65; put_char"),
        format!("{IF_MAGIC}; exit")
    );
    assert_refused!(Reason::Reads(_), format!("{IF_MAGIC}; or! (load8 &4)"));
    assert_refused!(Reason::TooComplex, format!("{IF_MAGIC}; again:; jump! again"));
}

#[test]
fn a_routine_that_counts_its_calls_is_not_floating_point() {
    assert_eq!(Program::with("").recognise("add_counting"), Err(Rejection::NotFloatingPoint));
}

#[test]
fn a_routine_that_depends_on_more_than_its_operands_is_refused() {
    // A stale word, the return address, the stack pointer, and the upper half of an argument.
    for source in ["(load8 &-200)", "$1", "&0", "(/u $2 0x100000000)"] {
        assert_refused!(
            Reason::Depends(_),
            format!("xor! (& (= {source} 0x1234) 1)"),
            format!("jump_not_zero!! (^ {source} 0x1234) done; xor! 1")
        );
    }
}

#[test]
fn the_calls_seen_in_the_run_are_tested() {
    let (a, b) = (0x4123_abcd_u64, 0x3f31_1235);
    let program =
        wrapper(&format!("jump_not_zero!! (^ (* (load4 &2) (load4 &3)) {}) done; xor! 1", a * b));
    let verdict = recognise(program.isa, &program.memory, program.address("wrapper"), &[[a, b]]);
    assert!(
        matches!(verdict, Err(Rejection::Nearly { reason: Reason::Differs { .. }, .. })),
        "{verdict:?}"
    );
}
