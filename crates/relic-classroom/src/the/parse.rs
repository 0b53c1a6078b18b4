//! Parses THE's sequence, as typed or as pasted from the exam that defines the machine.
//!
//! The exam prints a sequence as a table, with an *index row* under it that counts the positions:
//!
//! ```text
//! 1 5 15 0
//! 0 1  2 3
//! ```
//!
//! Such rows are recognised and dropped. A short one could just as well be part of the program, so
//! doubtful cases give a warning.

use std::num::IntErrorKind;

use super::VALUES;
use crate::findings::Findings;
use crate::text::{quoted, without_comment};

/// The longest sequence: one element for each value of I.
const MAX_LENGTH: usize = 256;
/// Reading stops after this many words. No valid sequence has as many, even with index rows and
/// brackets.
const MAX_WORDS: usize = 8 * MAX_LENGTH;
/// A shorter row may well count 0, 1, 2 by chance.
const MIN_CLEAR_INDEX_ROW: usize = 4;
const BRACKETS: [(&str, &str); 3] = [("[", "]"), ("{", "}"), ("(", ")")];

pub(super) fn sequence(findings: &mut Findings) -> Vec<i64> {
    let mut rows = rows(findings.text());
    if !drop_index_rows_below(&mut rows, findings) {
        drop_index_rows_above(&mut rows, findings);
    }
    let words = rows.concat();
    let mut sequence = Vec::new();
    for &word in unwrap_brackets(&words, findings) {
        if is_bracket(word) {
            let help = "one pair of brackets may stand around the whole sequence";
            findings.error_with_help(word, format!("expected a number, found `{word}`"), help);
            continue;
        }
        if sequence.len() == MAX_LENGTH {
            let message = format!("expected the end: a sequence has at most {MAX_LENGTH} numbers");
            findings.error(word, message);
        }
        findings.place(word);
        sequence.push(number(word).unwrap_or_else(|message| {
            findings.error(word, message);
            0
        }));
    }
    if sequence.is_empty() {
        findings.file_error("there is no sequence in it", "expected numbers, such as 1 5 0");
    }
    sequence
}

fn number(word: &str) -> Result<i64, String> {
    let expected = format!("expected a whole number from {} to {}", VALUES.start(), VALUES.end());
    match word.parse::<i64>() {
        Ok(number) if VALUES.contains(&number) => Ok(number),
        Err(error) if *error.kind() == IntErrorKind::InvalidDigit => {
            Err(format!("{expected}, found {}", quoted(word)))
        }
        _ => Err(format!("{} is out of range: {expected}", quoted(word))),
    }
}

/// The words of each line that has any.
fn rows(text: &str) -> Vec<Vec<&str>> {
    let mut words_left = MAX_WORDS;
    let rows = text.lines().map_while(|line| {
        let row: Vec<_> =
            (words_left > 0).then(|| words(without_comment(line)).take(words_left).collect())?;
        words_left -= row.len();
        Some(row)
    });
    rows.filter(|row| !row.is_empty()).collect()
}

/// Splits a line into words. Each bracket is a word of its own.
fn words(line: &str) -> impl Iterator<Item = &str> {
    let is_bracket = |c| "[]{}()".contains(c);
    line.split(|c: char| c.is_whitespace() || c == ',' || c == ';')
        .flat_map(move |word| word.split_inclusive(is_bracket))
        .flat_map(move |word| {
            let (before, bracket) = word.split_at(word.trim_end_matches(is_bracket).len());
            [before, bracket]
        })
        .filter(|word| !word.is_empty())
}

fn is_bracket(word: &str) -> bool {
    BRACKETS.iter().any(|&(open, close)| word == open || word == close)
}

fn numbers<'a>(row: &[&'a str]) -> Vec<&'a str> {
    row.iter().copied().filter(|word| !is_bracket(word)).collect()
}

/// The index of the table's first row. An opening bracket may stand on a line of its own before it.
fn first_with_numbers(rows: &[Vec<&str>]) -> usize {
    rows.iter().take_while(|row| numbers(row).is_empty()).count()
}

/// Whether `words` are `start`, `start + 1` and so on.
fn counts_from(start: usize, words: &[&str]) -> bool {
    words.iter().zip(start..).all(|(word, position)| word.parse() == Ok(position))
}

/// Removes the index row under the first row, and under each further row if a long sequence is
/// wrapped. Returns whether there was one.
fn drop_index_rows_below(rows: &mut Vec<Vec<&str>>, findings: &mut Findings) -> bool {
    let (mut row, mut position) = (first_with_numbers(rows), 0);
    while let Some([above, below]) = rows.get(row..row + 2) {
        let (above, index) = (numbers(above), numbers(below));
        let counts = counts_from(position, &index);
        // A lone 0 under a lone number is a program with one number to a line.
        if !counts || index.len() != above.len() || position + index.len() < 2 {
            if counts && position == 0 && index.len() >= MIN_CLEAR_INDEX_ROW {
                let (first, second) = (above.len(), index.len());
                let warning = format!(
                    "this line is read as part of the sequence: it counts like an index row, but \
                     has {second} numbers under {first}"
                );
                findings.warn(index[0], &warning);
            }
            break;
        }
        if position == 0 && index.len() < MIN_CLEAR_INDEX_ROW && rows.len() > 2 {
            let warning = "this line is skipped as an index row; if it is part of the sequence, \
                         join it to the line above";
            findings.warn(index[0], warning);
        }
        // A bracket that closes the whole table stays.
        let below = rows.remove(row + 1);
        if !is_bracket(below[0]) {
            rows[row].extend(below.into_iter().filter(|word| is_bracket(word)));
        }
        (row, position) = (row + 1, position + index.len());
    }
    position > 0
}

/// Removes index rows that stand above their numbers. The exam does not print them there, so the
/// first one gives a warning.
fn drop_index_rows_above(rows: &mut Vec<Vec<&str>>, findings: &mut Findings) {
    let (mut row, mut position) = (first_with_numbers(rows), 0);
    while let Some([above, below]) = rows.get(row..row + 2) {
        let (index, below) = (numbers(above), numbers(below));
        if index.is_empty() || !counts_from(position, &index) || position + index.len() < 2 {
            break;
        }
        if index.len() != below.len() {
            if position == 0 && index.len() >= MIN_CLEAR_INDEX_ROW {
                let (first, second) = (index.len(), below.len());
                let warning = format!(
                    "this line is read as part of the sequence: it counts like an index row, but \
                     has {first} numbers above {second}"
                );
                findings.warn(index[0], &warning);
            }
            break;
        }
        if position == 0 {
            let warning = "this line is skipped as an index row; if it is part of the sequence, \
                         join it to the line below";
            findings.warn(index[0], warning);
        }
        // A bracket that opens the whole table stays.
        let above = rows.remove(row);
        if is_bracket(above[0]) && !is_bracket(above[above.len() - 1]) {
            rows[row].insert(0, above[0]);
        }
        (row, position) = (row + 1, position + index.len());
    }
}

fn unwrap_brackets<'a>(words: &'a [&'a str], findings: &mut Findings) -> &'a [&'a str] {
    let Some((first, rest)) = words.split_first() else { return words };
    let Some((_, close)) = BRACKETS.iter().find(|(open, _)| open == first) else { return words };
    match rest.split_last() {
        Some((last, inside)) if last == close => return inside,
        // Either text follows the closing bracket or the sequence is too long. The caller reports
        // both.
        _ if rest.contains(close) || words.len() == MAX_WORDS => {}
        _ => findings.error(first, format!("expected a `{close}` at the end, to close this")),
    }
    rest
}
