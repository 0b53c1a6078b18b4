//! Small helpers for reading source lines and wording messages.

/// The most characters of the user's text that a message quotes.
const MAX_QUOTED_CHARS: usize = 40;

/// `line` up to its `#`, trimmed.
pub(crate) fn without_comment(line: &str) -> &str {
    line.split('#').next().unwrap_or(line).trim()
}

/// `text` in backticks, cut short if it is long.
pub(crate) fn quoted(text: &str) -> String {
    match text.char_indices().nth(MAX_QUOTED_CHARS) {
        Some((cut, _)) => format!("`{}...`", &text[..cut]),
        None => format!("`{text}`"),
    }
}

/// `count` with its noun in the singular or the plural: `1 letter`, `2 letters`.
pub(crate) fn counted(count: usize, one: &str, many: &str) -> String {
    format!("{count} {}", if count == 1 { one } else { many })
}
