//! Recognises a platform's download by its top-level names, and groups its files by student.

use std::collections::{BTreeMap, HashSet};

use unicode_normalization::UnicodeNormalization;

use crate::cases::Cases;
use crate::files::{Item, names};
use crate::platform::{PLATFORMS, Platform, Upload};
use crate::student::{Student, Work};
use crate::text::fold;

/// The students of one download.
pub struct Download {
    pub students: Vec<Student>,
    /// The files and folders that belong to no student.
    pub strays: Vec<Item>,
    pub warnings: Vec<String>,
}

/// The platform, if any, whose download has the top-level `items`. `parent` is the name of the
/// folder or zip that holds them.
///
/// `are_students` means that the user has called each item a student. Ambiguous names are then not
/// enough to merge them all into one student's upload.
pub fn recognise(
    items: &[Item],
    parent: &str,
    are_students: bool,
    cases: &Cases,
) -> Option<&'static dyn Platform> {
    let scored = PLATFORMS
        .iter()
        .filter_map(|&it| Some((evidence(it, items, parent, are_students, cases)?, it)));
    // One student's file may be named like another platform's, so the most matches win.
    scored.rev().max_by_key(|(count, _)| *count).map(|(_, platform)| platform)
}

/// How many of `items` are uploads to `platform`, or `None` if they do not show that this is its
/// download.
///
/// An ambiguous name such as `test_1_2_in.txt` may also occur in a student's own zip. It counts
/// only with more evidence: the platform's index file, programs from several students, or no other
/// work beside it.
fn evidence(
    platform: &dyn Platform,
    items: &[Item],
    parent: &str,
    are_students: bool,
    cases: &Cases,
) -> Option<usize> {
    let (mut uploads, mut others) = (Vec::new(), Vec::new());
    for item in items {
        match platform.parse(item) {
            Some(upload) => uploads.push(upload),
            None => others.push(item),
        }
    }
    let is_program =
        |name: &str| names::is_archive(name) || cases.programs.iter().any(|it| it.may_be(name));
    let with_programs = uploads.iter().filter(|upload| is_program(&upload.file));
    let authors: HashSet<_> = with_programs.map(|upload| &upload.student.name).collect();
    let students: HashSet<_> = uploads.iter().map(|upload| &upload.student.id).collect();
    let has_own_work = others.iter().any(|item| item.is_folder() || is_program(&item.name));

    let is_sure = uploads.iter().any(|upload| !upload.is_ambiguous)
        || others.iter().any(|item| platform.is_index(&item.name))
        || platform.is_top_folder(parent)
        || authors.len() > 1
        || (authors.len() == 1 && !has_own_work && (students.len() > 1 || !are_students))
        || (students.len() > 1 && others.is_empty());
    (is_sure && !uploads.is_empty()).then_some(uploads.len())
}

/// Sorts the `items` of `platform`'s download by student, and keeps each one's latest attempt.
pub fn read(platform: &'static dyn Platform, items: Vec<Item>) -> Download {
    let (mut uploads, mut indexes, mut strays) = (Vec::with_capacity(items.len()), vec![], vec![]);
    for item in items {
        match platform.parse(&item) {
            Some(upload) => uploads.push((upload, item)),
            None if platform.is_index(&item.name) => indexes.push(item),
            None => strays.push(item),
        }
    }
    let warnings = platform.identify(&mut uploads, &indexes);

    let mut by_student = BTreeMap::<_, Vec<_>>::new();
    for (upload, item) in uploads {
        let key = (fold(&upload.student.name), upload.student.id.clone());
        by_student.entry(key).or_insert_with(|| Vec::with_capacity(1)).push((upload, item));
    }
    let students = by_student.into_values().map(|uploads| student(platform, uploads)).collect();
    Download { students, strays, warnings }
}

/// Builds one student from all their `uploads`, of which there must be at least one.
fn student(platform: &dyn Platform, mut uploads: Vec<(Upload, Item)>) -> Student {
    let attempts: HashSet<_> = uploads.iter().map(|(upload, _)| upload.attempt.clone()).collect();
    let latest = attempts.iter().max().cloned().unwrap_or_default();
    uploads.retain(|(upload, _)| upload.attempt == latest);
    let is_late = uploads.iter().any(|(upload, _)| upload.is_late);
    let mut identity = uploads[0].0.student.clone();
    identity.name = identity.name.nfc().collect();

    let files = uploads.into_iter().filter(|(upload, _)| !upload.is_receipt);
    let mut files: Vec<_> = files
        .map(|(upload, item)| (Item { name: upload.file, node: item.node }, upload.version))
        .collect();
    files.shrink_to_fit();
    let mut student = Student::new(identity, Work::Uploads(files));
    (student.platform, student.is_late) = (Some(platform.name()), is_late);
    if attempts.len() > 1 {
        student.notes.push(format!("the latest of {} attempts is graded", attempts.len()));
    }
    student
}
