//! Canvas: `name_USERID_FILEID_FILE`, with `LATE` before the id of a late one.
//!
//! Anonymous grading has `anon_ID` and no name. Typed text and links have no FILEID, and end in
//! `text.html` and `link.html`. File ids grow with time, so they order a student's uploads.

use super::interface::{Columns, Platform, ScoreColumn, Upload};
use crate::files::Item;
use crate::sheet::Table;
use crate::student::Identity;
use crate::text::is_digits;

pub struct Canvas;

impl Platform for Canvas {
    fn name(&self) -> &'static str {
        "Canvas"
    }

    fn parse(&self, item: &Item) -> Option<Upload> {
        let words: Vec<_> = item.name.split('_').collect();
        // The name and the file may both hold `_`, so the first place that fits is the id.
        (1..words.len()).find_map(|at| {
            let (id, is_anonymous) = (words[at], words[at - 1] == "anon");
            let (version, file) = match words[at + 1..] {
                [page @ ("text.html" | "link.html")] => (None, page.to_owned()),
                [number, _, ..] => (Some(number.parse().ok()?), words[at + 2..].join("_")),
                _ => return None,
            };
            let mut name = words[..at].to_vec();
            let late_at = name.iter().rposition(|word| word.eq_ignore_ascii_case("late"));
            // `LATE` is the last word before the id, or before `anon`. As the only word, it is a
            // name.
            let late_at =
                late_at.filter(|&late_at| at > 1 && late_at + 1 + usize::from(is_anonymous) >= at);
            let is_late = late_at.map(|late_at| name.remove(late_at)).is_some();
            let student = Identity::new(&name.join("_"), id);
            let upload =
                Upload { student, version, is_late, file, is_ambiguous: true, ..Upload::default() };
            (is_digits(id) || is_anonymous).then_some(upload)
        })
    }

    fn columns(&self, table: &Table) -> Option<Columns> {
        let id = table.column(&["id"])?;
        // Rows without an id come first. The last of them is `Points Possible`.
        let first_student = table.cells(id).take_while(|cell| cell.is_empty()).count();
        let score_column = |(index, heading): (usize, &String)| {
            let (title, number) = heading.strip_suffix(')')?.rsplit_once(" (")?;
            let maximum = table.cells(index).take(first_student).filter(|it| !it.is_empty()).last();
            let is_read_only = maximum.is_some_and(|cell| cell.starts_with('('));
            let (title, maximum) = (title.to_owned(), maximum.map(Into::into));
            (is_digits(number) && !is_read_only).then_some(ScoreColumn { index, title, maximum })
        };
        let scores: Vec<_> = table.headings().iter().enumerate().filter_map(score_column).collect();
        let is_canvas = !scores.is_empty()
            || table.column(&["sis user id", "sis login id"]).is_some()
            || table.cells(0).take(first_student).any(|cell| cell == "Points Possible");
        is_canvas.then_some(Columns { id: Some(id), scores, first_student, ..Columns::default() })
    }
}
