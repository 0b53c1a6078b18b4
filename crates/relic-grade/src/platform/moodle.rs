//! Moodle: `Full Name_ID_assignsubmission_file/FILE`, or flat with `_FILE`.
//!
//! ID is the participant's number in this one assignment. The grading worksheet has it as
//! `Participant ID`, with that word and the headings in the site's language. A group's work has
//! the group's name and number instead.

use super::interface::{Columns, Platform, ScoreColumn, Upload};
use crate::files::Item;
use crate::sheet::{Table, parse_decimal};
use crate::student::Identity;
use crate::text::is_digits;

pub struct Moodle;

impl Platform for Moodle {
    fn name(&self) -> &'static str {
        "Moodle"
    }

    fn parse(&self, item: &Item) -> Option<Upload> {
        let (owner, rest) = item.name.split_once("_assignsubmission_")?;
        // The default team, for students without a group, has no number.
        let student = match owner.rsplit_once('_').filter(|(_, id)| is_digits(id)) {
            Some((name, id)) => Identity::new(name, id),
            None => Identity { name: owner.to_owned(), ..Identity::default() },
        };
        // The plugin's name, such as `file` or `onlinetext`, comes before the file's.
        let file = rest.split_once('_').map_or(rest, |(_, file)| file).to_owned();
        Some(Upload { student, file, ..Upload::default() })
    }

    fn columns(&self, table: &Table) -> Option<Columns> {
        let english_id = table.column(&["identifier"]);
        let id = english_id.unwrap_or(0);
        let first = table.cells(id).find(|cell| !cell.is_empty())?;
        let id_prefix = first.trim_end_matches(|c: char| c.is_ascii_digit()).to_owned();
        let is_participant = |cell: &str| cell.strip_prefix(&id_prefix).is_some_and(is_digits);
        let are_participants = table.cells(id).all(|cell| cell.is_empty() || is_participant(cell));

        // In any language, the grade comes just before the maximum, which is the same in each row.
        let is_maximum = |&column: &usize| {
            let mut cells = table.cells(column).filter(|cell| !cell.is_empty());
            let first = cells.next().filter(|cell| parse_decimal(cell).is_some());
            first.is_some_and(|first| cells.all(|cell| cell == first))
                && table.cells(column - 1).all(|it| it.is_empty() || parse_decimal(it).is_some())
        };
        let maximum = (id + 2..table.headings().len()).rev().find(is_maximum);
        let grade = table.column(&["grade"]).or(maximum.map(|column| column - 1));
        // A short prefix is more likely part of a school's own ids, such as `s1001`.
        let has_word = id_prefix.matches(char::is_alphabetic).count() > 2 || !id_prefix.is_ascii();
        if english_id.is_none() && !(are_participants && has_word) {
            return None;
        }
        let scores = grade.map(|index| ScoreColumn {
            index,
            title: table.headings()[index].clone(),
            maximum: table
                .cells(index + 1)
                .next()
                .filter(|_| is_maximum(&(index + 1)))
                .map(Into::into),
        });
        Some(Columns {
            id: Some(id),
            id_prefix,
            group: table.column(&["group"]),
            scores: scores.into_iter().collect(),
            first_student: 0,
        })
    }
}
