//! The iVM's assembler and disassembler. They work on text and bytes, and touch no file.
//!
//! This crate serves the `relic` command, and its interface may change in any release.
//!
//! ```
//! use relic_asm::{Options, assemble_text};
//!
//! let assembly = assemble_text("exit! (* 6 7)", &Options::default())?;
//! assert_eq!(assembly.bytes, [0x09, 42, 0x00]);
//! # Ok::<(), relic_core::Diagnostics>(())
//! ```

mod assemble;
mod disassemble;
mod expected;
mod files;
mod fold;
mod generate;
mod layout;
mod limits;
mod link;
mod meanings;
mod operator;
mod parse;
mod suggest;
mod symbol_file;
mod syntax;
mod validate;
mod vocabulary;

#[doc(hidden)]
pub use {
    assemble::{Assembly, Importer, Options, assemble, assemble_text, is_blank},
    disassemble::disassemble,
    expected::expected_stack,
    meanings::meaning,
    symbol_file::read_symbols,
};
