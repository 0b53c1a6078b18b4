//! The disassembler. Every test also checks that its output assembles to the original bytes.

use std::fs;

use fastrand::Rng;
use relic_core::Source;
use relic_ivm::Isa;
use relic_ivm::internal::{INSTRUCTIONS, Symbols};

use crate::common::checkout;
use crate::support::{EDITIONS, assemble};

fn round_trip(bytes: &[u8], isa: Isa, symbols: &Symbols) -> String {
    let text = relic_asm::disassemble("p.b", bytes, isa, symbols).unwrap();
    assert!(assemble(&text, Isa::default()).bytes == bytes, "{text}");
    text
}

/// The lines of `text` that are not blank, without their comments.
fn statements(text: &str) -> Vec<&str> {
    let lines = text.lines().map(|line| line.split('#').next().unwrap().trim());
    lines.filter(|line| !line.is_empty()).collect()
}

#[test]
fn any_bytes_with_any_labels_survive_a_round_trip() {
    let mut rng = Rng::with_seed(7);
    let names = ["a", "a", "a.1", "L0003", "add", "9", "", "x y#", "é", "\u{1b}[0m", "VERBATIM"];
    for isa in EDITIONS {
        // No `exit`, so that stretches of code get long.
        let opcodes: Vec<_> =
            INSTRUCTIONS[1..].iter().filter_map(|row| row.op.opcode(isa)).collect();
        for round in 0..600 {
            let byte = |rng: &mut Rng| match round % 3 {
                0 => rng.u8(..),
                1 => opcodes[rng.usize(..opcodes.len())],
                _ => rng.u8(..13),
            };
            let mut bytes: Vec<_> = (0..round / 2).map(|_| byte(&mut rng)).collect();
            bytes.extend(vec![byte(&mut rng); rng.usize(..3) * 10]);
            let label =
                |_| (rng.u64(..bytes.len() as u64 + 3), rng.choice(names).unwrap().to_owned());
            let labels = (0..round % 7).map(label).collect();
            round_trip(&bytes, isa, &Symbols { labels, ..Symbols::default() });
        }
    }
}

#[test]
fn code_shows_as_code_and_data_as_data() {
    let source = "
        again: call! f jump_zero! again exit
        text: data1 [72 105 33 32 40 41 0]
        f: return
        zeros: data8 [0] * 50
        table: data2 [1 2 3 9]";
    for (isa, back, call) in
        [(Isa::V2, "jz_back", "jz_fwd"), (Isa::V2020, "jump_zero", "jump_zero")]
    {
        let assembly = assemble(source, isa);
        let text = round_trip(&assembly.bytes, isa, &assembly.symbols);
        let expected = format!(
            "VERBATIM {isa}|again:|push1 4|get_pc|add|push0|{call} f|{back} again|exit|text:|\
            data1 [0x48 0x69 0x21 0x20 0x28 0x29 0x00]|f:|jump|zeros:|data1 [0] * 400|table:|\
            data1 [0x01 0x00 0x02 0x00 0x03 0x00 0x09 0x00 0x00]"
        );
        assert_eq!(statements(&text).join("|"), expected);
        assert!(text.contains("# 0x0005  calls f") && text.contains("|Hi! ().|"), "{text}");
    }
}

#[test]
fn without_symbols_targets_get_labels() {
    let text = round_trip(
        &assemble("a: jump_zero!! $1 a exit", Isa::V2).bytes,
        Isa::V2,
        &Symbols::default(),
    );
    assert_eq!(
        statements(&text)[1..],
        ["L0000:", "get_sp", "push1 8", "add", "load8", "jz_back L0000", "exit"]
    );
}

#[test]
fn a_function_that_nothing_calls_is_found_behind_data() {
    let bytes = assemble("exit data1 [104 105 0] push! $1 return", Isa::V2).bytes;
    let text = round_trip(&bytes, Isa::V2, &Symbols::default());
    assert_eq!(
        statements(&text)[2..].join("|"),
        "data1 [0x68 0x69 0x00]|get_sp|push1 8|add|load8|jump"
    );
}

#[test]
fn code_that_only_a_jump_table_reaches_is_shown_as_code() {
    let bytes = fs::read(checkout("bench/workloads/bytecode.b")).unwrap();
    let symbols = Source::read(checkout("bench/workloads/bytecode.sym").as_ref()).unwrap();
    let symbols = relic_asm::read_symbols(&symbols, bytes.len() as u64).unwrap();
    let source = fs::read_to_string(checkout("bench/workloads/bytecode.s")).unwrap();
    let text = round_trip(&bytes, Isa::V2, &symbols);
    let kind_after = |text: &str, label: &str| {
        let lines = statements(text);
        let mut rest = lines.iter().skip_while(|line| **line != label);
        rest.find(|line| !line.ends_with(':') && !line.starts_with("EXPORT"))
            .map(|l| l.starts_with("data"))
    };
    for label in statements(&source).into_iter().filter(|line| line.ends_with(':')) {
        assert_eq!(kind_after(&text, label), kind_after(&source, label), "{label}");
    }
}
