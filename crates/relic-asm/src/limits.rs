//! The assembler's limits. They keep any source from exhausting time, memory or the stack.

/// The deepest nesting of an expression, with its abbreviations expanded. The parser, the generator
/// and the layout recurse this deep.
pub const MAX_DEPTH: u16 = 256;
/// The most terms in one expression, with its abbreviations expanded. Each abbreviation in a chain
/// can double the size.
pub const MAX_EXPRESSION_TERMS: u32 = 1 << 20;
/// The most statements and terms in a whole program. Plain numbers in data do not count.
pub const MAX_PROGRAM_TERMS: u64 = 1 << 24;
/// The size of the largest binary.
pub const MAX_PROGRAM_BYTES: u64 = 256 << 20;
/// The most files in one program, imports included.
pub const MAX_FILES: usize = 10_000;
/// The most errors that one run reports.
pub const MAX_ERRORS: usize = 100;

/// The message for a binary of more than [`MAX_PROGRAM_BYTES`].
pub fn too_many_bytes() -> String {
    format!("a binary may have {} MiB", MAX_PROGRAM_BYTES >> 20)
}

/// The message for an expression that is deeper than [`MAX_DEPTH`].
pub fn too_deep() -> String {
    format!("an expression may be nested {MAX_DEPTH} levels deep")
}
