//! The guide's tests 1 to 8, on the procedures that the interpreter is made of.

use super::{expect, octets};
use crate::memory::{get, put};
use crate::processor::{Processor, extend};

type Test = fn() -> Result<(), String>;

pub(super) const TESTS: [(&str, Test); 8] = [
    ("elements", elements),
    ("octets", single_octets),
    ("PUT", put_octets),
    ("GET", get_octets),
    ("PUSH", push),
    ("POP", pop),
    ("FETCH", fetch),
    ("EXTEND", extend_octets),
];

const LOW: u64 = 0xa7a6_a5a4_a3a2_a1a0;
const HIGH: u64 = 0xafae_adac_abaa_a9a8;

/// The 16 octets from A0 to AF.
fn counting() -> Vec<u8> {
    (0xa0..=0xaf).collect()
}

/// The guide's thousand rounds, each with two words of scrambled bits.
fn rounds() -> impl Iterator<Item = (u64, u64)> {
    let scramble =
        |n: u64| n.wrapping_mul(0x9e37_79b9_7f4a_7c15).rotate_left(29).wrapping_mul(HIGH | 1);
    (1..=1000).map(move |round| (scramble(2 * round), scramble(2 * round + 1)))
}

fn elements() -> Result<(), String> {
    let mut memory = [0; 256];
    for ((y, z), size) in rounds().flat_map(|pair| [(pair, 1), (pair, 8)]) {
        let (at, modulus) = (z % (257 - size as u64), 1u128 << (8 * size));
        let mut set = |x| {
            put(&mut memory, at, size, x)
                .and_then(|()| get(&memory, at, size))
                .ok_or("outside memory")
        };
        let x = set(y)?;
        expect("x", u128::from(x), u128::from(y) % modulus)?;
        let sum = set(x.wrapping_add(z))?;
        expect("x + z", u128::from(sum), (u128::from(y) + u128::from(z)) % modulus)?;
        expect("x + z - z", set(sum.wrapping_sub(z))?, x)?;
    }
    Ok(())
}

fn single_octets() -> Result<(), String> {
    for ((y, z), n) in rounds().flat_map(|pair| (0..8).map(move |n| (pair, n))) {
        let mut memory = [0; 8];
        put(&mut memory, 0, 8, y);
        put(&mut memory, n, 1, z);
        let expected = y & !(0xff << (8 * n)) | (z & 0xff) << (8 * n);
        expect("x", get(&memory, 0, 8), Some(expected))?;
    }
    Ok(())
}

fn put_octets() -> Result<(), String> {
    let mut memory = vec![0; 16];
    for size in [1, 2, 4, 8] {
        put(&mut memory, size as u64, size, LOW);
    }
    expect("memory", memory, octets("00 a0 a0 a1 a0 a1 a2 a3 a0 a1 a2 a3 a4 a5 a6 a7"))
}

fn get_octets() -> Result<(), String> {
    let found = [1, 2, 4, 8].map(|size| get(&counting(), size as u64, size));
    expect("x", found, [0xa1, 0xa3a2, 0xa7a6_a5a4, HIGH].map(Some))
}

fn push() -> Result<(), String> {
    let mut memory = vec![0; 16];
    let mut cpu = Processor { pc: 0, sp: 16, memory: &mut memory, observer: &mut () };
    expect("PUSH and S", [HIGH, LOW].map(|x| (cpu.push(x), cpu.sp)), [(Ok(()), 8), (Ok(()), 0)])?;
    expect("memory", memory, counting())
}

fn pop() -> Result<(), String> {
    let mut cpu = Processor { pc: 0, sp: 0, memory: &mut counting(), observer: &mut () };
    expect("POP and S", [(); 2].map(|()| (cpu.pop(), cpu.sp)), [(Ok(LOW), 8), (Ok(HIGH), 16)])
}

fn fetch() -> Result<(), String> {
    let mut cpu = Processor { pc: 0, sp: 16, memory: &mut counting(), observer: &mut () };
    let found = [1, 2, 4, 8].map(|size| (cpu.fetch(size).ok(), cpu.pc));
    let expected = [(0xa0, 1), (0xa2a1, 3), (0xa6a5_a4a3, 7), (0xaead_acab_aaa9_a8a7, 15)];
    expect("w and P", found, expected.map(|(w, pc)| (Some(w), pc)))
}

fn extend_octets() -> Result<(), String> {
    let cases = [(1, 0x7f, -0x80), (2, 0x7fff, -0x8000), (4, 0x7fff_ffff, -0x8000_0000i64)];
    cases.into_iter().try_for_each(|(size, largest, smallest)| {
        expect("x", [largest, largest + 1].map(|x| extend(size, x)), [largest, smallest as u64])
    })
}
