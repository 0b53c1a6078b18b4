//! Any bytes, with any labels, must disassemble to a source that assembles to exactly them.
#![no_main]

use relic_asm::{Options, assemble_text, disassemble, read_symbols};
use relic_core::Source;
use relic_ivm::Isa;

// The input is a binary, then perhaps a line `--Labels--` and more of its `.sym` file.
libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    const HEADING: &[u8] = b"--Labels--\n";
    let heading = input.windows(HEADING.len()).position(|window| window == HEADING);
    let (bytes, labels) = input.split_at(heading.unwrap_or(input.len()));
    let symbols = Source::decode("program.sym", labels)
        .and_then(|source| read_symbols(&source, bytes.len() as u64))
        .unwrap_or_default();
    for isa in [Isa::V2, Isa::V2020] {
        let text = disassemble("program.b", bytes, isa, &symbols).unwrap();
        let again = assemble_text(&text, &Options::default());
        assert!(again.unwrap_or_else(|errors| panic!("{errors}")).bytes == bytes, "{text}");
    }
});
