//! The iVM's assembler and disassembler. They work on text and bytes, and touch no file.
//!
//! This crate serves the `relic` command, and its interface may change in any release. The language
//! is described in `docs/assembly.md`.
//!
//! ```
//! use relic_asm::{Options, assemble_text};
//!
//! let assembly = assemble_text("exit! (* 6 7)", &Options::default())?;
//! assert_eq!(assembly.bytes, [0x09, 42, 0x00]);
//! # Ok::<(), relic_core::Diagnostics>(())
//! ```
//!
//! # The assembler's stages
//!
//! Start reading at the function `assemble` in `assemble.rs`, which calls the stages in this order:
//!
//! 1. `parse` reads each file into one `Program`: flat lists of statements, names and terms. A term
//!    is a node of an expression.
//! 2. `link` has the imported files parsed too, and resolves the names that files share.
//! 3. `fold` expands abbreviations and computes constants. It also works out whether each remaining
//!    term depends on labels, on the load address, on the stack or on the run.
//! 4. `validate` refuses what cannot be assembled or would exceed a limit.
//! 5. `generate` selects instructions, adds start-up code and applies peephole rewrites. Its result
//!    is a `Draft`: the bytes that are known, and between them *fragments*, which are the jumps and
//!    pushes whose length depends on where labels fall.
//! 6. `layout` gives each fragment its length (branch relaxation), and writes the binary.
//!
//! The first four stages continue after an error, so that one run reports as many errors as it can.
//! The last two run only if there were none.
//!
//! # The disassembler
//!
//! `disassemble` follows the control flow to tell code from data, names the jump targets, and
//! prints a source that assembles to the same bytes.

mod assemble;
mod disassemble;
mod errors;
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
    assemble::{Assembly, Options, assemble, assemble_text, is_blank},
    disassemble::disassemble,
    expected::expected_stack,
    link::Importer,
    meanings::meaning,
    symbol_file::read_symbols,
};
