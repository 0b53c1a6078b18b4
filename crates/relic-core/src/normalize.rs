//! Undoes what editors, word processors and input methods do to a program's text.

/// How far each full-width form lies above its ASCII character in Unicode.
const FULL_WIDTH_OFFSET: u32 = 0xfee0;

/// Returns `text` with `\n` line endings, and with ASCII in place of characters that look like it.
///
/// Between straight double quotes, full-width forms and pairs of curly quotes are kept, because
/// there they are probably meant.
pub(crate) fn normalize(text: &str) -> String {
    // DOS tools end a file with Ctrl-Z.
    let text = text.trim_end_matches('\x1a');
    if text.is_ascii() && !text.contains('\r') {
        return text.to_owned();
    }
    let text = text.replace("\r\r\n", "\n").replace("\r\n", "\n");
    let mut normalized = String::with_capacity(text.len());
    for line in text.split_inclusive(['\n', '\r']) {
        let quotes_are_paired = line.matches('"').count() % 2 == 0;
        for (index, piece) in line.split_inclusive('"').enumerate() {
            let is_string = quotes_are_paired && index % 2 == 1;
            let has_quotation = is_string && is_quotation(piece);
            normalized.extend(piece.chars().filter_map(|c| match c {
                '\u{201c}'..='\u{201e}' if has_quotation => Some(c),
                // Chinese and Japanese keyboards type these full-width forms of ASCII.
                '\u{ff01}'..='\u{ff5e}' if !is_string => {
                    char::from_u32(c as u32 - FULL_WIDTH_OFFSET)
                }
                _ => ascii_equivalent(c),
            }));
        }
    }
    normalized
}

/// Whether the curly quotes in a string enclose a quotation, as in `"prints “yes”"`. The
/// alternative is that they end one string and start the next, as in `"a”, “b"`.
fn is_quotation(string: &str) -> bool {
    let mut quotes = string.chars().filter(|c| matches!(c, '\u{201c}'..='\u{201e}'));
    quotes.next().is_some_and(|first| first != '\u{201d}') && quotes.count() % 2 == 1
}

/// The ASCII character that `c` stands for, or else `c` itself. Returns `None` to drop it.
fn ascii_equivalent(c: char) -> Option<char> {
    match c {
        '\r' | '\u{85}' | '\u{2028}' | '\u{2029}' => Some('\n'),
        '\u{a0}' | '\u{2000}'..='\u{200a}' | '\u{202f}' | '\u{3000}' => Some(' '),
        '\u{2018}'..='\u{201a}' => Some('\''),
        '\u{201c}'..='\u{201e}' => Some('"'),
        '\u{2010}'..='\u{2014}' | '\u{2212}' => Some('-'),
        // These are invisible: zero-width spaces, joiners and direction marks.
        '\u{200b}' | '\u{200e}' | '\u{200f}' | '\u{202a}'..='\u{202c}' | '\u{2060}' => None,
        '\u{feff}' => None,
        c => Some(c),
    }
}

/// Removes a Markdown code fence that was copied along with the whole text. The other lines keep
/// their numbers.
pub(crate) fn strip_code_fence(text: String) -> String {
    let unfenced = || {
        let start = text.trim_start();
        let (language, body) = start.strip_prefix("```")?.split_once('\n')?;
        let body = body.trim_end().strip_suffix("```")?;
        let before = &text[..text.len() - start.len()];
        language.trim().chars().all(char::is_alphanumeric).then(|| format!("{before}\n{body}"))
    };
    unfenced().unwrap_or(text)
}

#[cfg(test)]
mod tests {
    use super::normalize;

    #[test]
    fn punctuation_of_any_keyboard_becomes_ascii() {
        assert_eq!(normalize("（６，0，1，—2）\u{200e}"), "(6,0,1,-2)");
        assert_eq!(normalize("a = „x“, ‚y‘"), "a = \"x\", 'y'");
        assert_eq!(normalize("[\"a”, “b\", “c”, \"d”]"), "[\"a\", \"b\", \"c\", \"d\"]");
        assert_eq!(normalize("[\"a”, “b\"]"), "[\"a\", \"b\"]");
    }

    #[test]
    fn a_string_keeps_its_quotations_and_full_width_forms() {
        for line in ["name = \"prints “yes”\"", "name = \"sagt „ja“\"", "input = \"你好，世界\""]
        {
            assert_eq!(normalize(line), line);
        }
    }
}
