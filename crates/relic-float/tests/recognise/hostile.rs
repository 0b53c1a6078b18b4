//! Random and corrupted code must cause no panic, and no wrong routine may be accepted.

use relic_float::{Rejection, recognise};
use relic_ivm::Isa;

use crate::program::Program;

#[test]
fn random_bytes_are_not_floating_point() {
    let rng = &mut fastrand::Rng::with_seed(1);
    for _ in 0..20_000 {
        let memory: Vec<u8> = (0..rng.usize(..64)).map(|_| rng.u8(..0x2d)).collect();
        let entry = if rng.u8(..16) == 0 { u64::MAX - rng.u64(..2) } else { 0 };
        for isa in [Isa::V2, Isa::V2020] {
            assert_eq!(recognise(isa, &memory, entry, &[]), Err(Rejection::NotFloatingPoint));
        }
    }
}

#[test]
fn a_routine_with_a_changed_bit_is_refused_or_still_right() {
    let mut program = Program::with("");
    let rng = &mut fastrand::Rng::with_seed(2);
    let mut refused = 0;
    for label in ["narrow", "single_to_i32", "compare_single"] {
        let code: Vec<u64> =
            program.recognise(label).unwrap().reads.into_iter().flatten().collect();
        for _ in 0..60 {
            let (address, bit) = (code[rng.usize(..code.len())] as usize, 1 << rng.u8(..8));
            program.memory[address] ^= bit;
            match program.recognise(label) {
                Err(_) => refused += 1,
                Ok(routine) => {
                    for _ in 0..300 {
                        let arguments = [(); 2].map(|()| rng.u64(..) << rng.u32(..32));
                        let Some(words) = routine.apply(arguments) else { continue };
                        let guest = routine.run_guest(Isa::V2, &program.memory, arguments);
                        assert_eq!(guest, Some(words), "{label} changed at {address}");
                    }
                }
            }
            program.memory[address] ^= bit;
        }
    }
    assert!(refused > 100);
}
