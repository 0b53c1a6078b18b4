//! What the module of a platform supplies.

use crate::files::Item;
use crate::sheet::Table;
use crate::student::{Identity, Version};

/// One learning platform's conventions.
pub trait Platform: Sync {
    /// Its name in messages.
    fn name(&self) -> &'static str;

    /// What the name of a file or folder at the top of a download says, if it is this platform's.
    fn parse(&self, item: &Item) -> Option<Upload>;

    /// Whether `name` is a file that the platform adds for the class as a whole.
    fn is_index(&self, _name: &str) -> bool {
        false
    }

    /// Whether `name` is what the platform calls the folder or zip of a download.
    fn is_top_folder(&self, _name: &str) -> bool {
        false
    }

    /// Completes the `uploads` from the platform's own records, such as its `indexes`. Gives
    /// warnings.
    fn identify(&self, _uploads: &mut Vec<(Upload, Item)>, _indexes: &[Item]) -> Vec<String> {
        Vec::new()
    }

    /// Whether a student's id is a name or number of the school, which other sheets have too.
    fn has_public_ids(&self) -> bool {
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
    /// Whether it is the platform's record of an attempt, and no work of the student's.
    pub is_receipt: bool,
    /// Whether a student's own file could well have such a name.
    pub is_doubtful: bool,
}

/// Where a sheet has what.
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
    /// The first row that is a student's.
    pub first_student: usize,
}

/// A column that takes scores.
#[derive(Clone)]
pub struct ScoreColumn {
    pub index: usize,
    /// The assignment's name: the heading without what the platform adds.
    pub title: String,
    /// The most points, as the sheet writes them.
    pub maximum: Option<String>,
}
