//! True routines are recognised and described exactly.

use relic_float::Format::{Double, Single};
use relic_float::Integer::{I32, I64, U32, U64};
use relic_float::Operation::{
    self, Add, Compare, Divide, FromInteger, Multiply, Subtract, ToInteger,
};
use relic_float::UpperHalf::{self, Kept, SignExtended, Written};
use relic_float::{Reason, Rejection, Routine};
use relic_ivm::Isa;

use crate::program::{Program, wrapper};

const TRUE_ROUTINES: [(&str, Operation, UpperHalf); 21] = [
    ("add_single", Add(Single), Kept),
    ("subtract_single", Subtract(Single), Kept),
    ("multiply_single", Multiply(Single), Kept),
    ("divide_single", Divide(Single), Kept),
    ("compare_single", Compare { format: Single, less: 0xffff_ffff, equal: 0, greater: 1 }, Kept),
    ("add_double", Add(Double), Written),
    ("subtract_double", Subtract(Double), Written),
    ("multiply_double", Multiply(Double), Written),
    ("divide_double", Divide(Double), Written),
    ("compare_double", Compare { format: Double, less: u64::MAX, equal: 0, greater: 1 }, Written),
    ("unordered_double", Compare { format: Double, less: 0, equal: 0, greater: 0 }, Written),
    ("i32_to_single", FromInteger(I32, Single), Kept),
    ("u64_to_single", FromInteger(U64, Single), Kept),
    ("u32_to_double", FromInteger(U32, Double), Written),
    ("i64_to_double", FromInteger(I64, Double), Written),
    ("single_to_i32", ToInteger(Single, I32), Kept),
    ("single_to_u64", ToInteger(Single, U64), Written),
    ("double_to_u32", ToInteger(Double, U32), Kept),
    ("double_to_i64", ToInteger(Double, I64), Written),
    ("widen", Operation::Widen, Written),
    ("narrow", Operation::Narrow, Kept),
];

/// Checks `routine` on new operands, in a memory that holds only what it is said to read.
fn assert_matches_guest(program: &Program, routine: &Routine) {
    let mut memory = vec![0xff; program.memory.len()];
    for range in &routine.reads {
        let range = range.start as usize..range.end as usize;
        memory[range.clone()].copy_from_slice(&program.memory[range]);
    }
    let rng = &mut fastrand::Rng::with_seed(routine.entry);
    let mut replaced = 0;
    for _ in 0..500 {
        let arguments = [(); 2].map(|()| rng.u64(..) >> rng.u32(..64) << rng.u32(..64));
        if let Some(words) = routine.apply(arguments) {
            let guest = routine.run_guest(program.isa, &memory, arguments);
            assert_eq!(guest, Some(words), "{} of {arguments:x?}", routine.operation);
            replaced += 1;
        }
    }
    assert!(replaced > 100);
}

#[test]
fn each_operation_is_recognised() {
    let program = Program::with("");
    for (label, operation, upper_half) in TRUE_ROUTINES {
        let routine = program.recognise(label).unwrap_or_else(|why| panic!("{label}: {why}"));
        assert_eq!((routine.operation, routine.upper_half), (operation, upper_half), "{label}");
        assert_matches_guest(&program, &routine);
    }
}

#[test]
fn routines_are_recognised_in_the_2020_edition() {
    let program = Program::for_edition(Isa::V2020, "");
    for label in ["multiply_single", "i32_to_single", "compare_double"] {
        assert_matches_guest(&program, &program.recognise(label).unwrap());
    }
}

#[test]
fn the_upper_half_may_be_kept_zeroed_or_sign_extended() {
    for (lines, upper_half) in [
        ("", Kept),
        ("and! 0xffffffff; store8! &2; return", Written),
        ("and! 0xffffffff; sigx4; store8! &2; return", SignExtended),
    ] {
        let program = wrapper(lines);
        let routine = program.recognise("wrapper").unwrap();
        assert_eq!(routine.upper_half, upper_half);
        assert_matches_guest(&program, &routine);
    }
}

#[test]
fn a_correct_special_case_is_found_by_search_and_accepted() {
    let program = wrapper("jump_not_zero!! (^ (load4 &2) 0x4123abcd) done; push! 0; or");
    assert_matches_guest(&program, &program.recognise("wrapper").unwrap());
}

#[test]
fn an_effect_that_is_unreachable_or_outside_the_guard_is_accepted() {
    for condition in ["(<u 0xffffffff (load4 &2))", "(<u 0x7f800000 (& (load4 &2) 0x7fffffff))"] {
        let program = wrapper(&format!("jump_zero!! {condition} done; store8!! 1 global"));
        assert_matches_guest(&program, &program.recognise("wrapper").unwrap());
    }
}

#[test]
fn a_global_that_is_read_is_listed() {
    let mut program = Program::with("");
    let mode = program.address("rounding_mode");
    let routine = program.recognise("add_in_mode").unwrap();
    assert!(routine.reads.iter().any(|range| range.contains(&mode)));
    program.memory[mode as usize] = 2;
    let verdict = program.recognise("add_in_mode");
    assert!(matches!(verdict, Err(Rejection::Nearly { reason: Reason::Differs { .. }, .. })));
}

#[test]
fn the_stack_depth_counts_a_rare_path() {
    let rare = "jump_not_zero!! (^ (load4 &2) 0x4123abcd) done; set_sp! &-98; push! 0; set_sp! &99";
    // The product, the 98 words, the 0, and two words with which the assembler computes `&99`.
    assert_eq!(wrapper(rare).recognise("wrapper").unwrap().stack_depth, 8 * 102);
}

#[test]
fn the_guard_excludes_nan_and_integers_out_of_range() {
    let single = |x: f32| u64::from(x.to_bits()) | 0xdead << 32;
    let infinity = single(f32::INFINITY);
    assert_eq!(Subtract(Single).evaluate([infinity, infinity]), None);
    assert_eq!(Add(Single).evaluate([infinity, infinity]), Some(0x7f80_0000));
    assert_eq!(Multiply(Single).evaluate([1, single(-2.0)]), Some(0x8000_0002));
    assert_eq!(Operation::Widen.evaluate([single(f32::NAN), 0]), None);
    assert_eq!(ToInteger(Single, I32).evaluate([single(-2.9), 0]), Some(0xffff_fffe));
    assert_eq!(ToInteger(Single, I32).evaluate([single(2_147_483_648.0), 0]), None);
    assert_eq!(ToInteger(Single, U32).evaluate([single(-0.0), 0]), Some(0));
    assert_eq!(ToInteger(Single, U32).evaluate([single(-0.5), 0]), None);
}
