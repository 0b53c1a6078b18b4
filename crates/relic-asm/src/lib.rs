//! The iVM's assembler and disassembler.
