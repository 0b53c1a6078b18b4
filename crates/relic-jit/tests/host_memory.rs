//! Checks the process's executable mappings. This file has only one test, so that no other maps
//! code in the same process.
#![cfg(target_os = "linux")]

use relic_core::{Location, Machine, MemoryConsole, Value};
use relic_ivm::{Boot, Ivm, NoDevices};
use relic_jit::Jit;

/// Returns the bytes that are mapped as executable, and asserts that none is also writable.
fn executable_bytes() -> u64 {
    let maps = std::fs::read_to_string("/proc/self/maps").unwrap();
    let size = |line: &str| {
        let fields: Vec<_> = line.split_whitespace().collect();
        assert!(!fields[1].contains("wx"), "{line}");
        let (start, end) = fields[0].split_once('-').unwrap();
        let [start, end] = [start, end].map(|hex| u64::from_str_radix(hex, 16).unwrap());
        if fields[1].contains('x') { end - start } else { 0 }
    };
    maps.lines().map(size).sum()
}

#[test]
fn code_is_never_writable_and_is_freed_when_dropped() {
    let before = executable_bytes();
    // push1 n, put_byte, push0, jump
    let boot = Boot::new(vec![0x09, 0, 0xf9, 0x08, 0x02]);
    let mut machine = Ivm::new(boot, Box::new(Jit::eager()), NoDevices).unwrap();
    let mut sizes = Vec::new();
    for round in 1..=200 {
        machine.set(&Location::Bytes { address: 1, size: 1 }, &Value::Word(round)).unwrap();
        machine.run(4000 * round, &mut MemoryConsole::default());
        sizes.push(executable_bytes());
    }
    assert!(sizes.iter().all(|&size| size == sizes[0] && size > before), "{sizes:?}");
    drop(machine);
    assert_eq!(executable_bytes(), before);
}
