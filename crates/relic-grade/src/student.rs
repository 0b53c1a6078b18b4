//! One student: who they are, and where their work is.

use std::path::{Path, PathBuf};

use crate::files::{Content, Item, Node};

/// A student who is to be graded.
#[derive(Clone)]
pub struct Student {
    pub(crate) identity: Identity,
    /// The name of the platform whose download holds the work, if any does.
    pub(crate) platform: Option<&'static str>,
    pub(crate) is_late: bool,
    /// Notes for the teacher on how the work was chosen, such as which attempt.
    pub(crate) notes: Vec<String>,
    pub(crate) work: Work,
    /// The name and id. No two students of a class have the same label.
    pub(crate) label: String,
}

/// Who a student is, as far as the names of the files or the platform's records say.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Identity {
    pub name: String,
    pub id: Option<String>,
    /// Other ids by which a roster may list the student, the likeliest first.
    pub aliases: Vec<String>,
}

/// Where a student's files are.
#[derive(Clone)]
pub enum Work {
    /// A file or folder that the user named.
    Path(PathBuf),
    /// An entry at the top of a class's folder or zip.
    Entry(Item),
    /// The files and folders of one attempt on a platform, each with its version.
    Uploads(Vec<(Item, Version)>),
}

/// A file's place in the order of uploads, if the platform gives one. Later files have higher
/// numbers.
pub type Version = Option<u64>;

impl Identity {
    pub fn new(name: &str, id: &str) -> Self {
        Self { name: name.to_owned(), id: Some(id.to_owned()), aliases: Vec::new() }
    }
}

impl Student {
    pub(crate) fn new(identity: Identity, work: Work) -> Self {
        let label = match &identity.id {
            Some(id) if *id != identity.name => format!("{} ({id})", identity.name),
            _ => identity.name.clone(),
        };
        Self { identity, platform: None, is_late: false, notes: Vec::new(), work, label }
    }

    /// A student who is known only by the name of a file or folder.
    pub(crate) fn named(name: &str, work: Work) -> Self {
        Self::new(Identity { name: name.to_owned(), ..Identity::default() }, work)
    }

    /// The student as reports name them: `Student One (101)`, with ` [late]` after a late one.
    pub fn title(&self) -> String {
        format!("{}{}", self.label, if self.is_late { " [late]" } else { "" })
    }

    /// The student's files that are on disk directly in a class's folder, not in a folder of their
    /// own.
    pub fn loose_files(&self) -> Vec<&Path> {
        let items = match &self.work {
            Work::Path(_) => Vec::new(),
            Work::Entry(item) => vec![item],
            Work::Uploads(uploads) => uploads.iter().map(|(item, _)| item).collect(),
        };
        let files = items.into_iter().filter_map(|item| match &item.node {
            Node::File(Content::Disk(path)) => Some(path.as_path()),
            _ => None,
        });
        files.collect()
    }
}
