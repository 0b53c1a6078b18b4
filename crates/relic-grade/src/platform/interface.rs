//! The trait that each platform's module implements, and its types.

use crate::files::Item;
use crate::sheet::Table;
use crate::student::{Identity, Version};

/// One learning platform's conventions.
pub trait Platform: Sync {
    /// Its name in messages.
    fn name(&self) -> &'static str;

    /// Parses the name of a top-level `item` of a download. `None` if it does not fit this
    /// platform.
    fn parse(&self, item: &Item) -> Option<Upload>;

    /// Whether `name` is a file that the platform adds for the class as a whole.
    fn is_index(&self, _name: &str) -> bool {
        false
    }

    /// Whether `name` is what the platform calls the folder or zip of a download.
    fn is_top_folder(&self, _name: &str) -> bool {
        false
    }

    /// Completes the `uploads` from the platform's own records, such as its `indexes`, and returns
    /// warnings.
    fn identify(&self, _uploads: &mut Vec<(Upload, Item)>, _indexes: &[Item]) -> Vec<String> {
        Vec::new()
    }

    /// Whether its student ids are the school's own user names or numbers, which other sheets have
    /// too.
    fn has_school_ids(&self) -> bool {
        false
    }

    /// The columns of `table`, if it is this platform's sheet.
    fn columns(&self, _table: &Table) -> Option<Columns> {
        None
    }
}

/// A file or folder that a student handed in.
#[derive(Clone, Debug, Default)]
pub struct Upload {
    pub student: Identity,
    /// The attempt that it belongs to, as text that sorts by time. Empty if there is only one.
    pub attempt: String,
    pub version: Version,
    pub is_late: bool,
    /// The name that the student gave it.
    pub file: String,
    /// Whether it is the platform's record of an attempt, and not the student's work.
    pub is_receipt: bool,
    /// Whether a student's own file could have such a name by chance.
    pub is_ambiguous: bool,
}

/// The meaning of a sheet's columns.
#[derive(Default)]
pub struct Columns {
    /// The column with the ids that the platform's download has too, if there is one.
    pub id: Option<usize>,
    /// What stands before each id in that column, such as `Participant `.
    pub id_prefix: String,
    /// The column with each student's group, if the download names a group's work after it.
    pub group: Option<usize>,
    /// The columns that take scores.
    pub scores: Vec<ScoreColumn>,
    /// How many rows lie between the headings and the first student.
    pub first_student: usize,
}

/// A column that takes scores.
#[derive(Clone)]
pub struct ScoreColumn {
    pub index: usize,
    /// The assignment's name: the heading without what the platform adds.
    pub title: String,
    /// The maximum score, as the sheet writes it.
    pub maximum: Option<String>,
}
