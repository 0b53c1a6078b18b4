//! Splits a line of a register machine's program into tokens.

#[derive(Clone, Copy, Debug)]
pub(super) struct Token<'a> {
    pub text: &'a str,
    /// The letter, if the token is one in quotes.
    pub letter: Option<char>,
}

impl Token<'_> {
    /// Whether it is this keyword or sign, in any letter case.
    pub fn is(&self, word: &str) -> bool {
        self.text.eq_ignore_ascii_case(word)
    }
}

/// The most hex digits in a `\u{...}` escape, as in Rust.
const MAX_ESCAPE_DIGITS: usize = 6;

/// The tokens of one line, up to its comment. A `;` is a token too.
pub(super) fn tokens(mut line: &str) -> impl Iterator<Item = Token<'_>> {
    std::iter::from_fn(move || {
        line = line.trim_start();
        let first = line.chars().next().filter(|&first| first != '#')?;
        let is_in_word = |c: char| c.is_alphanumeric() || c == '_';
        let (length, letter) = match first {
            '\'' | '"' => quotation(line, first),
            _ if is_in_word(first) => (line.find(|c| !is_in_word(c)).unwrap_or(line.len()), None),
            _ => (first.len_utf8(), None),
        };
        let text;
        (text, line) = line.split_at(length);
        Some(Token { text, letter })
    })
}

/// The length of the quotation that `line` starts with, and its letter if it has exactly one.
fn quotation(line: &str, quote: char) -> (usize, Option<char>) {
    let body = &line[1..];
    let plain = body.chars().next().map(|letter| (letter.len_utf8(), letter));
    let is_closed = |&(length, _): &(usize, char)| body[length..].starts_with(quote);
    match escape(body).filter(is_closed).or(plain.filter(is_closed)) {
        Some((length, letter)) => (length + 2, Some(letter)),
        None => (body.find(quote).map_or(line.len(), |end| end + 2), None),
    }
}

/// The length and meaning of the `\n`, `\t`, `\\`, `\'` or `\u{e9}` that `body` starts with.
fn escape(body: &str) -> Option<(usize, char)> {
    let rest = body.strip_prefix('\\')?;
    match rest.chars().next()? {
        'n' => Some((2, '\n')),
        't' => Some((2, '\t')),
        same @ ('\\' | '\'' | '"') => Some((2, same)),
        _ => {
            let rest = rest.strip_prefix("u{")?;
            let digits =
                &rest[..rest.bytes().take(MAX_ESCAPE_DIGITS + 1).position(|byte| byte == b'}')?];
            Some((digits.len() + 4, char::from_u32(u32::from_str_radix(digits, 16).ok()?)?))
        }
    }
}

/// A letter as a program would spell it.
pub(super) fn spell(letter: char) -> String {
    match letter {
        '\n' | '\t' | '\'' => format!("'{}'", letter.escape_default()),
        _ if letter.is_control() => format!("'{}'", letter.escape_unicode()),
        _ => format!("'{letter}'"),
    }
}
