//! The assembler and the disassembler, as a library and as `relic asm`, `check` and `disasm`.

#[path = "../common/mod.rs"]
mod common;

mod arithmetic;
mod commands;
mod disassembly;
mod errors;
mod examples;
mod jumps;
mod language;
mod limits;
mod support;
