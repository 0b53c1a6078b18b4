//! Compares a program's output with the expected one: by lines, by words or by numbers.

use relic_core::Source;

use crate::Reason;
use crate::cases::Match;

/// How many characters of a long text are shown on each side of the first difference.
const CONTEXT_CHARS: usize = 30;

/// Compares the two texts after normalising them as source files are, since the file of cases was.
/// Newlines at the very end are ignored.
pub fn compare_output(expected: &str, found: &str, matching: Match) -> Result<(), Reason> {
    let sources = [expected, found].map(|text| Source::new("", text));
    let texts = sources.each_ref().map(|source| source.text().trim_end_matches('\n'));
    match matching {
        Match::Exact => compare_parts("line", texts.map(str::lines)),
        Match::Words => compare_parts("word", texts.map(str::split_whitespace)),
        Match::Numbers => compare_parts("number", texts.map(numbers)),
    }
}

fn compare_parts<T: AsRef<str>>(
    unit: &str,
    [mut expected, mut found]: [impl Iterator<Item = T>; 2],
) -> Result<(), Reason> {
    let mut number = 0;
    loop {
        number += 1;
        let pair = [expected.next(), found.next()];
        match pair.each_ref().map(|part| part.as_ref().map(T::as_ref)) {
            [None, None] => return Ok(()),
            [expected, found] if expected == found => {}
            [expected, found] => {
                return Err(format!(
                    "output {unit} {number}{}",
                    describe_difference(expected, found)
                ));
            }
        }
    }
}

/// The decimal numbers in `text`, each in its shortest form, so that `+07.50` equals `7.5`.
fn numbers(mut text: &str) -> impl Iterator<Item = String> {
    let digits = |text: &str| text.find(|c: char| !c.is_ascii_digit()).unwrap_or(text.len());
    let mut follows_number = false;
    std::iter::from_fn(move || {
        let (before, rest) = text.split_at(text.find(|c: char| c.is_ascii_digit())?);
        let (whole, rest) = rest.split_at(digits(rest));
        let after_point = rest.strip_prefix('.').filter(|after| digits(after) > 0);
        let fraction;
        (fraction, text) = after_point.map_or(("", rest), |after| after.split_at(digits(after)));
        // The dash in `3-5` or `R-1` is not a minus sign.
        let is_negative = before.strip_suffix(['-', '~']).is_some_and(|earlier| {
            !earlier.chars().next_back().map_or(follows_number, char::is_alphanumeric)
        });
        follows_number = true;
        let (whole, fraction) = (whole.trim_start_matches('0'), fraction.trim_end_matches('0'));
        let is_zero = whole.is_empty() && fraction.is_empty();
        let sign = if is_negative && !is_zero { "-" } else { "" };
        let point = if fraction.is_empty() { "" } else { "." };
        Some(format!("{sign}{whole:0>1}{point}{fraction}"))
    })
}

/// Formats `: expected "x", found "y"`. Long texts are cut to the part around their first
/// difference.
pub fn describe_difference(expected: Option<&str>, found: Option<&str>) -> String {
    let pairs = expected.unwrap_or_default().chars().zip(found.unwrap_or_default().chars());
    let shared = pairs.take_while(|(one, other)| one == other).count();
    let skipped = shared.saturating_sub(CONTEXT_CHARS);
    let [expected, found] = [expected, found].map(|text| {
        let Some(text) = text else { return "nothing".to_owned() };
        let mut rest = text.chars().skip(skipped);
        let shown: String = rest.by_ref().take(2 * CONTEXT_CHARS).collect();
        let dots = |is_cut| if is_cut { "..." } else { "" };
        format!("{}\"{shown}\"{}", dots(skipped > 0), dots(rest.next().is_some()))
    });
    let position = if skipped > 0 { format!(", character {}", shared + 1) } else { String::new() };
    format!("{position}: expected {expected}, found {found}")
}

#[cfg(test)]
mod tests {
    #[test]
    fn numbers_are_found_in_any_text() {
        let found: Vec<_> = super::numbers("-5, x=~2; +07.50 3-4 -0 (0.0) is 6.").collect();
        assert_eq!(found, ["-5", "-2", "7.5", "3", "4", "0", "0", "6"]);
    }
}
