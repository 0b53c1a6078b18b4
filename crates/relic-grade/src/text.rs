//! Small helpers for comparing names and wording messages.

use unicode_normalization::UnicodeNormalization;

/// The most names that [`some_of`] lists.
const MAX_LISTED: usize = 8;

/// Folds `text` for comparison: to lower case, and with accents in their composed form (NFC).
pub fn fold(text: &str) -> String {
    if text.is_ascii() { text.to_ascii_lowercase() } else { text.to_lowercase().nfc().collect() }
}

/// Whether `text` is one or more ASCII digits.
pub fn is_digits(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

/// `number` with `noun` in the singular or plural: `1 step`, `2 steps`.
pub fn count(number: u64, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

/// The first few of `names`, and how many more there are.
pub fn some_of(names: &[impl AsRef<str>]) -> String {
    let listed: Vec<_> = names.iter().take(MAX_LISTED).map(AsRef::as_ref).collect();
    match names.len() - listed.len() {
        0 => listed.join(", "),
        more => format!("{} and {more} more", listed.join(", ")),
    }
}

/// At most `limit` characters of `text`, with dots where it was cut.
pub fn shorten(text: &str, limit: usize) -> String {
    match text.char_indices().nth(limit) {
        Some((cut, _)) => format!("{}...", &text[..cut]),
        None => text.to_owned(),
    }
}

/// Rounds points to six decimal places, so that 0.1 + 0.2 is shown as 0.3.
pub fn rounded(points: f64) -> f64 {
    (points * 1e6).round() / 1e6
}
