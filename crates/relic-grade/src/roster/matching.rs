//! Finds a student's row in a roster.
//!
//! If the download and the sheet share the platform's id, only that id counts: a student whose id
//! is not there is not guessed at by name. Otherwise the school's ids are tried, and then the name.

use std::collections::{BTreeSet, HashMap};

use unicode_normalization::UnicodeNormalization;
use unicode_normalization::char::is_combining_mark;

use crate::platform::{Columns, PLATFORMS, Platform};
use crate::sheet::{Row, Table};
use crate::student::Student;
use crate::text::{fold, is_digits};

/// The headings of columns with the school's own ids, which are the same on every platform.
const ID_HEADINGS: [&str; 12] = [
    "id",
    "sid",
    "username",
    "login",
    "student id",
    "id number",
    "orgdefinedid",
    "org defined id",
    "sis user id",
    "sis login id",
    "email",
    "email address",
];
const FULL_NAME_HEADINGS: [&str; 4] = ["name", "full name", "student", "student name"];
const FIRST_NAME_HEADINGS: [&str; 3] = ["first name", "firstname", "given name"];
const LAST_NAME_HEADINGS: [&str; 4] = ["last name", "lastname", "surname", "family name"];

/// The ways in which a row can be looked up.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Key {
    PlatformId,
    Group,
    SchoolId,
    /// A school's id without its leading zeros, which a spreadsheet may have dropped.
    SchoolNumber,
    /// First name, then last name.
    Name,
    /// The name's words in any order, without accents.
    LooseName,
}

/// Maps each id and name in a table to the rows that have it.
pub struct Index {
    /// The platform of the sheet, if the sheet has the ids of that platform's download.
    id_platform: Option<&'static str>,
    name_columns: Vec<usize>,
    rows: HashMap<(Key, String), BTreeSet<usize>>,
}

/// Whether `table` has a column that says who each student is.
pub fn names_students(table: &Table) -> bool {
    table.column(&ID_HEADINGS).is_some() || !name_columns(table).is_empty()
}

impl Index {
    pub fn new(table: &Table, platform: Option<&dyn Platform>, columns: &Columns) -> Self {
        let id_platform = platform.filter(|_| columns.id.is_some()).map(|it| it.name());
        let name_columns = name_columns(table);
        let mut index = Self { id_platform, name_columns, rows: HashMap::new() };
        let is_school_id = |&column: &usize| match Some(column) == columns.id {
            true => platform.is_some_and(|it| it.has_school_ids()),
            false => ID_HEADINGS.contains(&&*fold(&table.headings()[column])),
        };
        let school_columns: Vec<_> = (0..table.headings().len()).filter(is_school_id).collect();
        for (number, row) in table.0.iter().enumerate().skip(1 + columns.first_student) {
            let mut keys = Vec::new();
            if let Some(id) = columns.id.map(|column| row.cell(column)) {
                keys.push((
                    Key::PlatformId,
                    fold(id.strip_prefix(&columns.id_prefix).unwrap_or(id)),
                ));
            }
            keys.extend(
                columns.group.map(|column| (Key::Group, plain_words(row.cell(column)).join(" "))),
            );
            // Brightspace puts `#` before an id.
            keys.extend(
                school_columns.iter().flat_map(|&it| id_keys(row.cell(it).trim_start_matches('#'))),
            );
            keys.extend(name_keys(&index.name_in(row)));
            for key in keys.into_iter().filter(|(_, text)| !text.is_empty()) {
                index.rows.entry(key).or_default().insert(number);
            }
        }
        index
    }

    /// The rows of a group's members, if `student` is really a group.
    pub fn members_of(&self, student: &Student) -> Option<&BTreeSet<usize>> {
        let key = (Key::Group, plain_words(&student.identity.name).join(" "));
        self.rows.get(&key).filter(|_| self.shares_ids_with(student))
    }

    /// The rows of the table that could be `student`'s, by the best key that finds any.
    pub fn rows_of(&self, student: &Student) -> BTreeSet<usize> {
        let identity = &student.identity;
        let ids = identity.id.iter().chain(&identity.aliases);
        let mut keys = Vec::new();
        if self.shares_ids_with(student) {
            keys.extend(ids.clone().map(|id| (Key::PlatformId, fold(id))));
            // A spreadsheet may have dropped the zeros from a user name that is a number.
            let numbers = ids.filter(|id| id.starts_with('0') && is_digits(id));
            keys.extend(numbers.map(|id| (Key::PlatformId, id.trim_start_matches('0').to_owned())));
        } else {
            let platform = PLATFORMS.iter().find(|it| Some(it.name()) == student.platform);
            match platform {
                // A folder may be named after any id of its student.
                None => {
                    keys.extend(id_keys(&identity.name));
                    keys.push((Key::PlatformId, fold(&identity.name)));
                }
                Some(platform) if platform.has_school_ids() => {
                    keys.extend(ids.flat_map(|id| id_keys(id)))
                }
                Some(_) => {}
            }
            keys.extend(name_keys(&identity.name));
        }
        keys.iter().find_map(|key| self.rows.get(key)).cloned().unwrap_or_default()
    }

    /// What to add to the message that `student` matches no row.
    pub fn hint(&self, student: &Student) -> &'static str {
        let lacks_names = self.name_columns.is_empty() && !self.shares_ids_with(student);
        if lacks_names { "; export the sheet with the students' names" } else { "" }
    }

    /// Whether `row` was found by the platform's id, but its name shares no word with the
    /// student's.
    ///
    /// That happens with a group's work when the sheet has no column of groups: the group's number
    /// may equal some participant's.
    pub fn has_other_name(&self, student: &Student, row: &Row) -> bool {
        let (identity, theirs) = (&student.identity, plain_words(&self.name_in(row)));
        let ours = plain_words(&identity.name).concat();
        let is_named = identity.id.as_ref() != Some(&identity.name) && !theirs.is_empty();
        let is_by_id = self.shares_ids_with(student) && self.members_of(student).is_none();
        is_by_id && is_named && !theirs.iter().any(|word| ours.contains(word))
    }

    fn shares_ids_with(&self, student: &Student) -> bool {
        student.platform.is_some() && student.platform == self.id_platform
    }

    /// The student's name in `row`, first name first.
    fn name_in(&self, row: &Row) -> String {
        let name = self.name_columns.iter().map(|&it| row.cell(it)).collect::<Vec<_>>().join(" ");
        match name.split_once(',').filter(|_| self.name_columns.len() == 1) {
            Some((last, first)) => format!("{first} {last}"),
            None => name,
        }
    }
}

fn name_columns(table: &Table) -> Vec<usize> {
    match (table.column(&FIRST_NAME_HEADINGS), table.column(&LAST_NAME_HEADINGS)) {
        (Some(first), Some(last)) => vec![first, last],
        _ => table.column(&FULL_NAME_HEADINGS).into_iter().collect(),
    }
}

fn id_keys(id: &str) -> impl Iterator<Item = (Key, String)> + use<> {
    let number = is_digits(id).then(|| (Key::SchoolNumber, id.trim_start_matches('0').to_owned()));
    [(Key::SchoolId, fold(id))].into_iter().chain(number)
}

fn name_keys(name: &str) -> [(Key, String); 2] {
    let mut words = plain_words(name);
    words.sort();
    let exact = fold(name).split_whitespace().collect::<Vec<_>>().join(" ");
    [(Key::Name, exact), (Key::LooseName, words.join(" "))]
}

/// The words of `name`, without the accents and apostrophes that file names often lose.
fn plain_words(name: &str) -> Vec<String> {
    let is_kept = |c: &char| !is_combining_mark(*c) && !matches!(c, '\'' | '’');
    let plain: String = fold(name).nfd().filter(is_kept).collect();
    plain
        .split(|c: char| !c.is_alphanumeric())
        .filter(|it| !it.is_empty())
        .map(Into::into)
        .collect()
}
