//! The `.sym` file, in the format that the other iVM assemblers write and the emulators read.

use std::fmt::Write;

use relic_core::{Diagnostic, Source};
use relic_ivm::internal::Symbols;

use crate::files::without_extension;

const SIZE: &str = "--Size--";
const LABELS: &str = "--Labels--";

/// The text of a `.sym` file. `label_files` holds the index of each label's file.
pub fn write(symbols: &Symbols, label_files: &[usize]) -> String {
    // Readers split a line at the first space or tab.
    let stem = |path: &String| {
        let name = path.rsplit(['/', '\\']).next().unwrap_or(path);
        without_extension(name).replace(|c: char| c.is_whitespace() || c.is_control(), "_")
    };
    let stems: Vec<_> = symbols.files.iter().map(stem).collect();
    let size = symbols.size;
    let mut text =
        format!("--Previous--\n\n{SIZE}\n{size}\n--Relative--\n--Constant--\n{LABELS}\n");
    for ((address, name), &file) in symbols.labels.iter().zip(label_files) {
        let _ = writeln!(text, "{}/{name}\t{address}", stems[file]);
    }
    text + "--Spacers--\n"
}

/// Reads the labels of a binary of `size` bytes, and drops the file name before each.
///
/// # Errors
///
/// Fails if the text is malformed, or states another size and so belongs to another binary.
pub fn read_symbols(source: &Source, size: u64) -> Result<Symbols, Diagnostic> {
    let error = |part: &str, message: String| source.error(source.span_of(part), message);
    let number =
        |word: &str| word.parse::<u64>().map_err(|_| error(word, "expected a number".into()));
    let mut symbols = Symbols { size, ..Symbols::default() };
    let mut section = None;
    for line in source.text().lines().map(str::trim).filter(|line| !line.is_empty()) {
        let is_in = |heading: &str| section.is_some_and(|s: &str| s.eq_ignore_ascii_case(heading));
        if line.starts_with("--") && line.ends_with("--") {
            section = Some(line);
        } else if section.is_none() {
            return Err(error(line, format!("expected a heading, such as {LABELS}")));
        } else if is_in(SIZE) && number(line)? != size {
            return Err(error(
                line,
                format!("this belongs to another binary than one of {size} bytes"),
            ));
        } else if is_in(LABELS) {
            let (path, address) = line
                .rsplit_once(char::is_whitespace)
                .ok_or_else(|| error(line, "expected a label and its address".into()))?;
            let name = path.trim_end().rsplit('/').next().unwrap_or(path);
            symbols.labels.push((number(address)?, name.to_owned()));
        }
    }
    // Of several labels at one address, the last is the one shown. Those that a compiler generates
    // begin with a dot, so they are sorted first.
    symbols.labels.sort_by_key(|(address, name)| (*address, !name.starts_with('.')));
    Ok(symbols)
}
