//! Brightspace: `N-N - First Last - Mar 29, 2018 1205 PM/FILE`, or flat with ` - FILE`.
//!
//! The pair of numbers distinguishes students with the same name. The sheet has neither number, so
//! students are found there by name.

use super::interface::{Columns, Platform, ScoreColumn, Upload};
use crate::files::Item;
use crate::sheet::Table;
use crate::student::Identity;
use crate::text::{fold, is_digits};

const SEPARATOR: &str = " - ";
/// What follows the assignment's title in the heading of a column of scores.
const SCORE_HEADING: &str = " Points Grade";
/// How each month's name starts in English, French, Spanish, Portuguese, Dutch and German.
const MONTHS: [&[&str]; 12] = [
    &["jan", "ene"],
    &["feb", "fév", "fev"],
    &["mar", "mär", "maa", "mrt"],
    &["apr", "avr", "abr"],
    &["may", "mai", "mei"],
    &["jun", "juin"],
    &["jul", "juil"],
    &["aug", "aoû", "ago"],
    &["sep", "set"],
    &["oct", "okt", "out"],
    &["nov"],
    &["dec", "déc", "dic", "dez"],
];

pub struct Brightspace;

impl Platform for Brightspace {
    fn name(&self) -> &'static str {
        "Brightspace"
    }

    fn parse(&self, item: &Item) -> Option<Upload> {
        let parts: Vec<_> = item.name.split(SEPARATOR).collect();
        let id = parts[0];
        id.split_once('-').filter(|(a, b)| is_digits(a) && is_digits(b))?;
        // The name and the file may both hold the separator, so the date is sought between them.
        let dated = (2..parts.len()).find_map(|at| Some((at, sortable_time(parts[at])?)));
        let has_year = parts.get(2)?.split(|c: char| !c.is_ascii_digit()).any(|it| it.len() == 4);
        // If the date cannot be parsed, all of a student's attempts are treated as one.
        let (at, attempt) = dated.or(has_year.then(|| (2, String::new())))?;
        let student = Identity::new(&parts[1..at].join(SEPARATOR), id);
        Some(Upload {
            student,
            attempt,
            file: parts[at + 1..].join(SEPARATOR),
            ..Upload::default()
        })
    }

    fn is_index(&self, name: &str) -> bool {
        name.eq_ignore_ascii_case("index.html")
    }

    fn identify(&self, uploads: &mut Vec<(Upload, Item)>, _indexes: &[Item]) -> Vec<String> {
        let undated = uploads.iter().filter(|(upload, _)| upload.attempt.is_empty());
        let warn = |(_, item): &(Upload, Item)| {
            format!(
                "the date in `{}` cannot be read, so such attempts are not put in order",
                item.name
            )
        };
        undated.map(warn).take(1).collect()
    }

    fn columns(&self, table: &Table) -> Option<Columns> {
        let score_column = |(index, heading): (usize, &String)| {
            let (title, details) = heading.split_once(SCORE_HEADING)?;
            // As in `Lab 2 Points Grade <Numeric MaxPoints:10 Weight:5>`.
            let maximum =
                details.split_once("MaxPoints:").and_then(|it| it.1.split([' ', '>']).next());
            Some(ScoreColumn { index, title: title.to_owned(), maximum: maximum.map(Into::into) })
        };
        let scores: Vec<_> = table.headings().iter().enumerate().filter_map(score_column).collect();
        let is_brightspace =
            !scores.is_empty() || table.column(&["end-of-line indicator"]).is_some();
        is_brightspace.then_some(Columns { scores, ..Columns::default() })
    }
}

/// `Mar 29, 2018 1205 PM`, `29 March 2018 1205` or `2018-03-29 12_05` as `2018-03-29 12:05`.
fn sortable_time(text: &str) -> Option<String> {
    let text = fold(text).replace('.', "");
    let words: Vec<_> = text.split(|c: char| !c.is_alphabetic()).collect();
    let numbers = text.split(|c: char| !c.is_ascii_digit()).filter(|it| !it.is_empty());
    let numbers: Vec<u32> = numbers.map(str::parse).collect::<Result<_, _>>().ok()?;
    let is_named =
        |starts: &&[&str]| words.iter().any(|word| starts.iter().any(|it| word.starts_with(it)));
    let (year, month, day, time) = match (MONTHS.iter().position(is_named), &numbers[..]) {
        (Some(month), &[day, year, ref time @ ..]) => (year, month as u32 + 1, day, time),
        (None, &[year, month, day, ref time @ ..]) => (year, month, day, time),
        _ => return None,
    };
    let (mut hour, minute) = match *time {
        [hour, minute, ..] if hour < 24 => (hour, minute),
        [both, ..] => (both / 100, both % 100),
        [] => return None,
    };
    if words.contains(&"am") || words.contains(&"pm") {
        hour = hour % 12 + if words.contains(&"pm") { 12 } else { 0 };
    }
    let is_valid = (1000..=9999).contains(&year) && month <= 12 && day <= 31 && hour < 24;
    is_valid.then(|| format!("{year}-{month:02}-{day:02} {hour:02}:{minute:02}"))
}

#[cfg(test)]
mod tests {
    #[test]
    fn dates_are_read_in_each_form() {
        for (text, time) in [
            ("Mar 29, 2018 1205 PM", "2018-03-29 12:05"),
            ("Mar 29, 2018 1205 AM", "2018-03-29 00:05"),
            ("13 September 2025 310 PM", "2025-09-13 15:10"),
            ("Sep 3, 2025 9_07\u{202f}p.m.", "2025-09-03 21:07"),
            ("3 de\u{301}cembre 2025 0005", "2025-12-03 00:05"),
            ("2025-01-31 2359", "2025-01-31 23:59"),
        ] {
            assert_eq!(super::sortable_time(text).as_deref(), Some(time), "{text}");
        }
        assert_eq!(super::sortable_time("01-02-2025 310 PM"), None);
    }
}
