//! What the assembler refuses to go past, so that no source can exhaust time, memory or the stack.

/// Levels of one expression, with its abbreviations written out.
pub const MAX_DEPTH: u16 = 256;
/// Terms of one expression, with its abbreviations written out.
pub const MAX_EXPRESSION_TERMS: u32 = 1 << 20;
/// Statements and terms of a whole program. Plain numbers in data do not count.
pub const MAX_PROGRAM_TERMS: u64 = 1 << 24;
/// Bytes of a binary.
pub const MAX_PROGRAM_BYTES: u64 = 256 << 20;
/// Files of one program.
pub const MAX_FILES: usize = 10_000;
/// Errors that one run reports.
pub const MAX_ERRORS: usize = 100;
