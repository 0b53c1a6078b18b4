//! Any change to the test routines must be refused or leave a pure routine, with no panic.
#![no_main]

use std::sync::LazyLock;

use relic_asm::{Options, assemble_text};
use relic_float::recognise;
use relic_ivm::Isa;

/// The test routines, and the address of each function.
static PROGRAM: LazyLock<(Vec<u8>, Vec<u64>)> = LazyLock::new(|| {
    let source = include_str!("../../tests/float/routines.s");
    let assembly = assemble_text(source, &Options::default()).unwrap();
    let symbols = assembly.symbol_file();
    let labels = symbols.lines().filter_map(|line| line.split_once('\t'));
    let functions = labels.filter(|(name, _)| !name.contains(".L"));
    let entries = functions.filter_map(|(_, address)| address.parse().ok()).collect();
    (assembly.bytes, entries)
});

// The input is a byte that picks a function and two arguments of 8 bytes. Each further 3 bytes are
// an address and a new value for it. The input is also tried as a function itself.
libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let _ = recognise(Isa::V2020, input, 0, &[]);
    let _ = recognise(Isa::V2, input, 0, &[]);
    let Some((header, changes)) = input.split_first_chunk::<17>() else { return };
    let (mut memory, entries) = PROGRAM.clone();
    for change in changes.chunks_exact(3) {
        let address = usize::from(u16::from_le_bytes([change[0], change[1]])) % memory.len();
        memory[address] = change[2];
    }
    let entry = entries[usize::from(header[0]) % entries.len()];
    let Ok(routine) = recognise(Isa::V2, &memory, entry, &[]) else { return };
    let arguments = [1, 9].map(|at| u64::from_le_bytes(header[at..at + 8].try_into().unwrap()));
    if routine.apply(arguments).is_some() {
        // Only what the routine is said to read is left.
        let mut bare = vec![0xff; memory.len()];
        for address in routine.reads.iter().cloned().flatten() {
            bare[address as usize] = memory[address as usize];
        }
        let words = routine.run_guest(Isa::V2, &memory, arguments);
        assert!(words.is_some_and(|words| words[1] == arguments[1]));
        assert_eq!(routine.run_guest(Isa::V2, &bare, arguments), words);
    }
});
