//! The `EXPECTED STACK` comment of a source.

use relic_core::{Diagnostic, Source};

use crate::parse::numeral;

const HEADING: &str = "EXPECTED STACK:";

/// The words that a source expects on its final stack, top first, each with its line.
///
/// They are the numbers in the comments from the heading on. A comment that holds anything but
/// numbers is skipped as prose. Text after a further `#` in a line is ignored.
///
/// # Errors
///
/// Fails if the heading is missing, or if a word looks like a number but is not one of 64 bits.
pub fn expected_stack(source: &Source) -> Result<Vec<(u64, u32)>, Diagnostic> {
    let mut comments = source.text().lines().filter_map(|line| {
        let comment = line.trim_start().strip_prefix('#')?.trim_start_matches('#');
        comment.split('#').next().map(str::trim)
    });
    let rest_of_heading = comments.find_map(after_heading).ok_or_else(|| {
        Diagnostic::in_file(source.name(), "it has no EXPECTED STACK comment to check against")
            .with_help(
                "end it with a line `### EXPECTED STACK:`, then the words, top first: `### 42`",
            )
    })?;
    let mut stack = Vec::new();
    for comment in [rest_of_heading].into_iter().chain(comments) {
        let words =
            || comment.split(|c: char| c.is_whitespace() || c == ',').filter(|w| !w.is_empty());
        if words().all(looks_like_number) {
            for word in words() {
                let span = source.span_of(word);
                let value = value(word)
                    .ok_or_else(|| source.error(span.clone(), "expected a number of 64 bits"))?;
                stack.push((value, source.line_of(span.start)));
            }
        }
    }
    Ok(stack)
}

fn after_heading(comment: &str) -> Option<&str> {
    HEADING.split(' ').try_fold(comment, |rest, word| rest.trim_start().strip_prefix(word))
}

/// Whether `word` is meant as a number, even a mistyped one. The `5.` of `5. Notes` is not.
fn looks_like_number(word: &str) -> bool {
    let digits = word.strip_prefix('-').unwrap_or(word);
    digits.starts_with(|c: char| c.is_ascii_digit()) && digits.chars().all(char::is_alphanumeric)
}

fn value(word: &str) -> Option<u64> {
    match word.strip_prefix('-') {
        Some(digits) => numeral(digits).ok().map(u64::wrapping_neg),
        None => numeral(word).ok(),
    }
}
