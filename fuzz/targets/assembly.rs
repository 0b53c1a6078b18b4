//! Any text as a source, a `.sym` file and an EXPECTED STACK. What assembles must survive the
//! round trip through the disassembler.
#![no_main]

use relic_asm::{Options, assemble, assemble_text, disassemble, expected_stack, read_symbols};
use relic_core::Source;
use relic_ivm::Isa;

/// A short source may ask for hundreds of megabytes, which would be slow to go round with.
const MAX_ROUND_TRIP: usize = 1 << 14;

// The input is a source, then perhaps the byte 1, a byte of options and the file `library`.
libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let mut parts = input.splitn(2, |&byte| byte == 1);
    let Ok(source) = Source::decode("program.s", parts.next().unwrap()) else { return };
    let (&flags, library) = parts.next().and_then(<[u8]>::split_first).unwrap_or((&0, b""));
    let options = Options {
        isa: if flags & 1 == 0 { Isa::V2 } else { Isa::V2020 },
        entry: (flags & 2 != 0).then(|| "main".to_owned()),
        bare: flags & 4 != 0,
    };
    _ = expected_stack(&source).map_err(|error| error.to_string());
    _ = read_symbols(&source, 100).map_err(|error| error.to_string());

    let mut importer =
        |path: &str| (path == "library").then(|| Source::decode("library.s", library)).transpose();
    let assembly = match assemble(&[source], &options, &mut importer) {
        Ok(assembly) => assembly,
        Err(errors) => return assert!(errors.to_string().starts_with("error: ")),
    };
    let symbol_file = Source::new("program.sym", &assembly.symbol_file());
    let symbols = read_symbols(&symbol_file, assembly.bytes.len() as u64).unwrap();
    if assembly.bytes.len() <= MAX_ROUND_TRIP {
        let text = disassemble("program.b", &assembly.bytes, assembly.isa, &symbols).unwrap();
        let again = assemble_text(&text, &Options::default()).unwrap();
        assert!(again.bytes == assembly.bytes, "{text}");
    }
});
