//! Finds the students in the paths that the teacher gave: platforms' downloads, folders of
//! students, and single submissions.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use relic_core::Diagnostic;

use crate::cases::Cases;
use crate::download::{self, Download};
use crate::files::{Content, Item, Node, names};
use crate::student::{Student, Work};
use crate::submission::Submission;
use crate::text::{count, fold, some_of};

/// The most files in a class's zip, or entries at the top of its folder.
const MAX_ENTRIES: usize = 1_000_000;
/// How many nested folders may surround a download. Unpacking it and zipping it again each add one.
const MAX_WRAPPERS: usize = 3;

/// The students to grade.
#[derive(Default)]
pub struct Class {
    /// In the order of the paths, and by name within a download.
    pub students: Vec<Student>,
    /// What was recognised, such as `hw.zip: a download from Moodle, with 30 students`.
    pub notes: Vec<String>,
    /// Warnings, such as for files that belong to no student.
    pub warnings: Vec<String>,
}

impl Class {
    /// Finds the students in `paths`.
    ///
    /// A path counts as a learning platform's download, or a part of one, if its file names follow
    /// that platform's pattern. Otherwise it is one student or, with `are_classes`, a folder or zip
    /// of students.
    ///
    /// # Errors
    ///
    /// If a class cannot be listed, is empty or is too large. A problem with one student's files is
    /// not an error here: it fails that student's cases.
    pub fn find(paths: &[PathBuf], are_classes: bool, cases: &Cases) -> Result<Self, Diagnostic> {
        let mut class = Self::default();
        let paths = class.take_parts_of_download(paths, cases);
        let mut sources = vec![None; class.students.len()];
        for path in paths {
            let name = path.display().to_string();
            let error = |message| Diagnostic::in_file(&name, message);
            if let Some(download) = find_download(path, are_classes, cases) {
                if !download.strays.is_empty() {
                    let strays: Vec<_> = download.strays.iter().map(|item| &item.name).collect();
                    let strays = some_of(&strays);
                    class
                        .warnings
                        .push(format!("{name}: not graded, as it is no student's: {strays}"));
                }
                class.add_download(&name, download);
            } else if are_classes {
                let students = find_entries(path, cases).map_err(error)?;
                class.notes.push(format!("{name}: {}", count(students.len() as u64, "student")));
                class.students.extend(students);
            } else {
                let own_name = path.file_name().unwrap_or(path.as_os_str()).to_string_lossy();
                let own_name = if path.is_dir() { &own_name } else { names::stem(&own_name) };
                class.students.push(Student::named(own_name, Work::Path(path.clone())));
            }
            sources.resize(class.students.len(), Some(path));
        }
        class.make_labels_unique(&sources);
        Ok(class)
    }

    /// Adds the `paths` that are top-level entries of a download, as the shell gives for
    /// `download/*`. Returns the other paths.
    fn take_parts_of_download<'a>(
        &mut self,
        paths: &'a [PathBuf],
        cases: &Cases,
    ) -> Vec<&'a PathBuf> {
        let items: Vec<_> = paths.iter().filter_map(|path| Item::at(path).ok()).collect();
        let Some(platform) = download::recognise(&items, "", true, cases) else {
            return paths.iter().collect();
        };
        let is_part = |item: &Item| platform.parse(item).is_some() || platform.is_index(&item.name);
        let parts = items.into_iter().filter(is_part).collect();
        self.add_download("the submissions", download::read(platform, parts));
        paths.iter().filter(|path| !Item::at(path).is_ok_and(|item| is_part(&item))).collect()
    }

    fn add_download(&mut self, name: &str, download: Download) {
        let platform = download.students.first().and_then(|it| it.platform).unwrap_or_default();
        let students = count(download.students.len() as u64, "student");
        self.notes.push(format!("{name}: a download from {platform}, with {students}"));
        self.warnings.extend(download.warnings.iter().map(|warning| format!("{name}: {warning}")));
        self.students.extend(download.students);
    }

    /// Adds to each duplicate label where its student came from. `sources` has each student's path.
    fn make_labels_unique(&mut self, sources: &[Option<&PathBuf>]) {
        let mut uses = HashMap::new();
        self.students.iter().for_each(|it| *uses.entry(it.label.clone()).or_insert(0) += 1);
        for (student, source) in self.students.iter_mut().zip(sources) {
            let Some(source) = source.filter(|_| uses[&student.label] > 1) else { continue };
            student.label = match &student.work {
                Work::Path(_) => source.display().to_string(),
                Work::Entry(item) => source.join(&item.name).display().to_string(),
                Work::Uploads(_) => format!("{} in {}", student.label, source.display()),
            };
        }
    }
}

/// The top-level entries of a class's folder or zip.
fn list_class(item: Item) -> Result<Vec<Item>, String> {
    item.into_children(MAX_ENTRIES).map_err(|error| format!("cannot list it: {error}"))
}

/// The download at `path`, which may be wrapped in folders. `None` if it is not one, or
/// cannot be listed; grading it as one student then reports the cause.
fn find_download(path: &Path, are_classes: bool, cases: &Cases) -> Option<Download> {
    let (mut folder, mut outside) = (Item::at(path).ok()?, Vec::new());
    for _ in 0..=MAX_WRAPPERS {
        let name = folder.name.clone();
        let mut items = list_class(folder).ok()?;
        if let Some(platform) = download::recognise(&items, &name, are_classes, cases) {
            let mut download = download::read(platform, items);
            download.strays.append(&mut outside);
            return Some(download);
        }
        let mut folders: Vec<_> = items.extract_if(.., |item| item.is_folder()).collect();
        let is_program =
            |item: &Item| cases.programs.iter().any(|it| it.has_requested_name(&fold(&item.name)));
        match folders.pop() {
            Some(only) if folders.is_empty() && !items.iter().any(is_program) => folder = only,
            _ => break,
        }
        outside.append(&mut items);
    }
    None
}

/// A student for each entry at the top of the folder or zip at `path`.
fn find_entries(path: &Path, cases: &Cases) -> Result<Vec<Student>, String> {
    let mut items = list_class(Item::at(path)?)?;
    // Zipping a class's folder puts that folder at the top.
    for _ in 0..MAX_WRAPPERS {
        match &items[..] {
            [only] if can_be_listed(only) && holds_a_class(only, cases) => {
                items = list_class(items.remove(0))?;
            }
            _ => break,
        }
    }
    if items.is_empty() {
        return Err("there is no student in it".to_owned());
    }
    let student = |item: Item| {
        let name = if item.is_folder() { &item.name } else { names::stem(&item.name) }.to_owned();
        Student::named(&name, Work::Entry(item))
    };
    Ok(items.into_iter().map(student).collect())
}

fn can_be_listed(item: &Item) -> bool {
    item.is_folder()
        || (matches!(item.node, Node::File(Content::Disk(_))) && names::is_zip(&item.name))
}

/// Whether `item`, the only entry of a class, is a wrapper around the class and not its only
/// student.
fn holds_a_class(item: &Item, cases: &Cases) -> bool {
    let mut submission = Submission::new(&cases.programs);
    if submission.list(&Work::Entry(item.clone())).is_err() {
        return submission.is_too_large;
    }
    cases.programs.iter().for_each(|program| _ = submission.find(program));
    submission.likely_students().is_some()
}
